"""An index with no member of any value holds cash, so that its levels are carried."""

from datetime import date
from itertools import chain
from math import fsum

from corpact.ledger.alerts import NewAlert
from corpact.ledger.draft import Cause, Draft
from corpact.ledger.opening.divisors import DRIFT_MAX
from corpact.model.figures import ONE
from corpact.model.index import Holding, cash_id
from corpact.model.security import Security
from corpact.model.shares import ShareCount


def hold_cash(draft: Draft) -> None:
    """Put each index that has lost its last member into cash, and end the cash of any refilled."""
    for index in filter(draft.holdings.__contains__, draft.running):
        _settle(draft, index)
    if draft.state.children or draft.prices:  # a member at zero may have gained a value
        for index in draft.running:
            if index not in draft.holdings and _cash_of(draft, index) in _held(draft, index):
                _settle(draft, index)


def _cash_of(draft: Draft, index: str) -> str:
    return cash_id(draft.ctx.settings.indexes[index].currency)


def _held(draft: Draft, index: str) -> dict[str, Holding]:
    return draft.state.indexes[index].holdings


def _settle(draft: Draft, index: str) -> None:
    cash, at_close = _cash_of(draft, index), draft.state.indexes[index].market_value
    names = chain(_held(draft, index), draft.holdings.get(index, ()))
    if any(draft.value(index, name) for name in names if name != cash):
        if draft.holding(index, cash):
            draft.cause = Cause((), cash, "cash", f"{index} has a member again, for its cash.")
            draft.set_holding(index, cash, None)
        return
    value = fsum([at_close, *(move.net for move in draft.repricings.get(index, {}).values())])
    if value > DRIFT_MAX * at_close:
        currency = draft.ctx.settings.indexes[index].currency
        if cash not in draft.state.securities:
            draft.securities[cash] = placeholder(currency, draft.ctx.settings.calendar, draft.day)
        draft.cause = Cause(
            (), cash, "cash", f"{index} has no member, and holds its worth as cash."
        )
        draft.set_price(cash, ONE)
        draft.set_holding(index, cash, Holding(value, currency))
        if cash not in _held(draft, index):
            draft.alerts.append(in_cash(index))
    elif _held(draft, index) and not draft.members(index):
        reason = (
            f"The last member of {index} has left at zero, so the index is worth nothing and "
            "cannot recover. Give it an `end` in book.toml."
        )
        draft.alerts.append(NewAlert("index_empty", reason, facts=(index, 0)))


def placeholder(currency: str, exchange: str, entered: date) -> Security:
    """The cash of every index in that currency. Its price is always 1."""
    count = ShareCount(None, ONE)
    return Security(
        id=cash_id(currency),
        currency=currency,
        exchange=exchange,
        name=f"Cash in {currency}",
        entered=entered,
        is_cash=True,
        first_count=count,
        count=count,
    )


def in_cash(index: str, *, starts_filtered: bool = False) -> NewAlert:
    reason = (
        f"{index} has no member with a value, so it holds cash and its levels are carried. "
        "Add a member, or give the index an `end` in book.toml."
    )
    if starts_filtered:
        reason += " Check its `where` too, which must match the securities' spelling and case."
    return NewAlert("index_empty", reason, facts=(index,))
