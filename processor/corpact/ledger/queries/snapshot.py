"""The book as a calculator needs it to join late."""

from corpact.ledger.queries.base import QueryTopic
from corpact.model.security import DESCRIPTION
from corpact.records.messages import Message


class SnapshotQueries(QueryTopic):
    def tables(self) -> Message:
        """The last close, and the open after it as the messages of `changes` that now hold."""
        state, indexes = self._state, sorted(self._state.indexes.items())
        day = state.last_close or state.open_day
        rates = {name: state.rates.on(name, day) for name in sorted(state.rates.usd_per_unit)}
        return {
            "indexes": {
                name: {
                    "currency": self._ctx.settings.indexes[name].currency,
                    "divisor": index.divisor,
                    "level": index.level,
                    "total_return": index.total_return,
                    "net_return": index.net_return if self._ctx.settings.net_return else None,
                    "index_shares": {
                        member: shares
                        for member in sorted(index.holdings)
                        if (shares := index.holdings[member].index_shares)
                    },
                }
                for name, index in indexes
            },
            "securities": self._securities(),
            "rates": {name: rate for name, rate in rates.items() if rate},
            "open": [
                {"type": key[0], "effective": state.open_day}
                | {name: value for name, value in fields.items() if name != "actions"}
                for key, fields in sorted(state.sent.items())
            ],
        }

    def _securities(self) -> Message:
        """An id outside the book has only a price, at which it would enter."""
        state, found = self._state, dict[str, Message]()
        known = self._draft.securities | state.securities
        for name in sorted(known.keys() | state.market.slots.keys()):
            price = state.market.price(name)
            if security := known.get(name):
                fields = ("currency", *DESCRIPTION, *(["priced_as"] if security.priced_as else ()))
                found[name] = {"price": price} | {key: getattr(security, key) for key in fields}
            elif price:
                found[name] = {"price": price}
        return found
