"""An open's messages: the net of its actions, against what was last published."""

from collections.abc import Iterable
from datetime import date

from corpact.ledger.draft import Draft
from corpact.ledger.filings import filing_decisions
from corpact.ledger.opening import divisors
from corpact.ledger.state import Baseline, MessageKey
from corpact.methodologies.actions.common.weighting import awf_of
from corpact.model.figures import ZERO, double, exact, same_but_for_rounding, spoken
from corpact.model.index import Holding
from corpact.model.security import DESCRIPTION, Security
from corpact.records.index_settings import Weighting
from corpact.records.messages import Message

_ORDER = (
    *("restatement", "security_change", "price_adjustment"),
    *("share_change", "dividend", "divisor_change"),
)
_PLACE = {kind: place for place, kind in enumerate(_ORDER)}
_NO_BASELINE = Baseline()


def send(draft: Draft, *, first: bool) -> None:
    """Send the open's messages or, if they have gone out, those that now differ."""
    _send_changes(draft, {*_Messages(draft).keys(), *draft.state.sent}, first=first)
    filing_decisions.send(draft)
    for alert in draft.alerts:
        draft.ctx.out.alert_of_open(alert)


def send_dividends(part: Draft) -> None:
    """Send a draft that holds only some dividends, beside an open that has gone out."""
    _send_changes(part, [("dividend", "", *key) for key in part.dividends], first=False)
    for alert in part.alerts:
        part.ctx.out.alert_of_open(alert)


def _send_changes(draft: Draft, keys: Iterable[MessageKey], *, first: bool) -> None:
    """Send those of the messages that differ, and the decisions behind them."""
    out, sent = draft.ctx.out, draft.state.sent
    messages = _Messages(draft)
    differs = False
    for key in sorted(keys, key=lambda key: (_PLACE[key[0]], key)):
        fields, moves = messages.fields(key)
        if (moves or key in sent) and sent.get(key) != fields:
            sent[key], differs = fields, True
            out.change(key[0], fields)
    if first or differs:
        out.change("open_complete", {"actions": []})
    for each in draft.verdicts.values():
        out.decide(each.entry, each.outcome, each.reason, each.effective, each.announce_on)


def withdraw(draft: Draft, *, until: date) -> None:
    """Take back an open that has gone out, since the next session has proved to be another day."""
    state, out = draft.state, draft.ctx.out
    send(Draft(draft.ctx), first=False)
    state.open_day, out.day, state.sent, state.raised = until, until, {}, []
    for entry in (verdict.entry for verdict in draft.verdicts.values()):
        if entry.due and entry.due > until:
            out.decide(
                entry, "scheduled", f"The session of {spoken(until)} comes first.", draft.day
            )


def dividend(actions: list[str], name: str, currency: str, gross: float, net: float) -> Message:
    """The fields of a `dividend` message."""
    return {"actions": actions, "security": name, "currency": currency, "gross": gross, "net": net}


def share_change(
    index: str, kind: Weighting, security: Security, before: Holding | None, after: Holding | None
) -> Message:
    """The fields of a `share_change` message."""
    count = security.count
    fields = {
        "index": index,
        "security": security.id,
        "before": before.index_shares if before else 0.0,
        "after": after.index_shares if after else 0.0,
        "currency": security.currency,
        "shares": None if count.shares is None else float(count.shares),
        "float": float(count.free_float),
        "awf": awf_of(kind, after, security) if after else 0.0,
    }
    return fields | {"priced_as": security.priced_as} if security.priced_as else fields


class _Messages:
    """Builds an open's messages. A method gives the fields, and whether they change anything."""

    def __init__(self, draft: Draft) -> None:
        self._draft, self._state = draft, draft.state
        self._baseline = draft.state.baseline or _NO_BASELINE

    def keys(self) -> list[MessageKey]:
        draft, baseline = self._draft, self._baseline
        keys = [("dividend", "", name, currency) for name, currency in draft.dividends]
        keys += [("security_change", "", name, "") for name in draft.descriptions]
        keys += [("price_adjustment", "", n, "") for n in (*draft.prices, *baseline.prices)]
        for index, changed in (*draft.holdings.items(), *baseline.holdings.items()):
            if index in draft.running:
                keys += [("share_change", index, name, "") for name in changed]
        keys += [("divisor_change", n, "", "") for n in (*draft.divisors, *baseline.divisors)]
        return keys + [("restatement", n, "", "") for n in baseline.since if n in draft.running]

    def fields(self, key: MessageKey) -> tuple[Message, bool]:
        kind, index, security, currency = key
        if kind == "dividend":
            return self._dividend(security, currency)
        if kind == "share_change":
            return self._share_change(index, security)
        if kind == "price_adjustment":
            return self._price_adjustment(security)
        if kind == "divisor_change":
            return self._divisor_change(index)
        return self._security_change(security) if security else self._restatement(index)

    def _actions(self, actions: Iterable[str], restated: bool) -> Message:
        return {"actions": sorted({*actions, *(self._baseline.actions if restated else ())})}

    def _dividend(self, name: str, currency: str) -> tuple[Message, bool]:
        payments = self._draft.dividends.get((name, currency), ())
        if len(payments) == 1:
            actions, gross, net = [payments[0][0]], payments[0][1].gross, payments[0][1].net
        else:
            actions = sorted(action for action, paid in payments if paid.gross or paid.net)
            gross = sum((paid.gross for _, paid in payments), ZERO)
            net = sum((paid.net for _, paid in payments), ZERO)
        fields = dividend(actions, name, currency, double(gross), double(net))
        return fields, bool(fields["gross"] or fields["net"])

    def _share_change(self, index: str, name: str) -> tuple[Message, bool]:
        draft, published = self._draft, self._baseline.holdings.get(index, {})
        before = published.get(name, self._state.indexes[index].holdings.get(name))
        after = draft.holding(index, name)
        security = draft.securities.get(name) or self._state.securities.get(name)
        if security is None:  # a child or a new id that is withdrawn
            earlier = self._state.sent.get(("share_change", index, name, ""), {})
            currency = before.currency if before else earlier["currency"]
            shares = before.index_shares if before else 0.0
            fields = {"index": index, "security": name, "before": shares, "after": 0.0}
            fields |= {"currency": currency, "shares": None, "float": 1.0, "awf": 0.0}
        else:
            fields = share_change(index, draft.weighting(index), security, before, after)
        moves = not same_but_for_rounding(fields["before"], fields["after"])  # type: ignore[arg-type]
        moves |= bool(before and after and before.currency != after.currency)
        actions = draft.holding_actions.get((index, name), ()) if moves else ()
        return self._actions(actions, name in published) | fields, moves

    def _price_adjustment(self, name: str) -> tuple[Message, bool]:
        draft = self._draft
        is_new = name in draft.new_ids or bool(
            (child := draft.children.get(name)) and child.ex_date == draft.day
        )
        before = self._baseline.prices.get(name, self._state.market.price(name) or 0.0)
        before, after = 0.0 if is_new else before, draft.price(name) or ZERO
        moves = is_new or float(after) != before or self._baseline.prices.get(name) == 0
        fields = {
            "security": name,
            "before": before,
            "after": float(after),
            "factor": float(after / exact(before)) if before else None,
        }
        actions = draft.price_actions.get(name, ()) if moves else ()
        return self._actions(actions, name in self._baseline.prices) | fields, moves

    def _divisor_change(self, name: str) -> tuple[Message, bool]:
        draft, index = self._draft, self._state.indexes[name]
        new, published = draft.divisors.get(name), self._baseline.divisors.get(name)
        if new:
            after, value_before, value_after = new[:3]
        else:
            value_after = divisors.market_value(draft, name, divisors.opening_prices(draft))
            after, value_before = index.divisor, value_after
        before, value_before = published or (index.divisor, value_before)
        fields = {
            "index": name,
            "before": before,
            "after": after,
            "currency": draft.ctx.settings.indexes[name].currency,
            "market_value_before": value_before,
            "market_value_after": value_after,
        }
        return self._actions(new.actions if new else (), bool(published)) | fields, after != before

    def _security_change(self, name: str) -> tuple[Message, bool]:
        values, actions = self._draft.descriptions.get(name, ({}, set()))
        earlier = self._state.sent.get(("security_change", "", name, ""), {})
        security = self._draft.security(name)
        # A withdrawn change gives the old values again.
        shown = {
            key: getattr(security, key, None)
            for key in DESCRIPTION
            if key in values or key in earlier
        }
        return {"actions": sorted(actions), "security": name, **shown}, bool(values)

    def _restatement(self, name: str) -> tuple[Message, bool]:
        index = self._state.indexes[name]
        fields = {
            "index": name,
            "from": self._baseline.since[name].isoformat(),
            "level": index.level,
            "total_return": index.total_return,
            "net_return": index.net_return,
        }
        return self._actions((), restated=True) | fields, True
