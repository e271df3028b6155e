"""The days ahead, if no price moved. The ledger itself works them out, so no rule is here."""

from datetime import timedelta

from corpact.ledger.queries import Queries
from corpact.records.events import Close
from corpact.records.faults import BadInputError
from corpact.records.messages import Output
from corpact.sources.replay import Replay

REACH = timedelta(days=370)  # far enough for a year's reviews


class FlatDays:
    """Closes one day after another at its opening prices. It uses up the replay it is given."""

    def __init__(self, replay: Replay) -> None:
        self._replay, ask = replay, replay.ledger.ask
        self._horizon, self._limit = ask.schedule.horizon(), ask.open_day + REACH
        self.fault: BadInputError | None = None  # of a day that could not be closed

    @property
    def ask(self) -> Queries:
        """Queries on the open that it has come to."""
        return self._replay.ledger.ask

    @property
    def has_more(self) -> bool:
        """Whether anything is planned for the open day or later."""
        ask = self._replay.ledger.ask
        day = ask.open_day
        return day <= self._limit and (day <= self._horizon or day <= ask.schedule.last_due())

    def close(self) -> Output:
        """Close the open day."""
        quotes = self._replay.ledger.ask.market.opening_quotes()
        try:
            return self._replay.suppose(Close(quotes.day, [quotes]))
        except BadInputError as error:
            self.fault = error
            raise
