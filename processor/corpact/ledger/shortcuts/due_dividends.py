"""Working out a day's dividends, if each is plain and is all that its security has."""

from datetime import date
from operator import attrgetter

from msgspec import Struct

from corpact.ledger.context import Context
from corpact.ledger.shortcuts.quiet_spell import DIVIDEND_MAX
from corpact.ledger.stored.action_state import ActionState, Payment
from corpact.methodologies.actions.common import tax
from corpact.model.figures import percent
from corpact.model.security import Security
from corpact.records.actions import Dividend
from corpact.records.fields import fraction
from corpact.records.plain_dividends import is_plain

_SECURITY = attrgetter("security")


class DueDividend(Struct, frozen=True, gc=False):
    """A plain dividend, worked out for its ex-date."""

    entry: ActionState
    slot: int
    payment: Payment
    reason: str
    gross: float
    net: float


class _Withholding(Struct, frozen=True, gc=False):
    """The part of a dividend that is left after tax, and that tax in words."""

    numerator: int
    denominator: int
    working: str


def due_today(ctx: Context) -> list[DueDividend] | None:
    """The open day's dividends, by security. None if any must wait, or be looked at by a rule."""
    state, day, previous = ctx.state, ctx.state.open_day, None
    if min(state.agenda, default=day) < day:
        return None  # those of a day off move to this one
    securities, slots, prices = state.securities, state.market.slots, state.market.prices
    found: list[DueDividend] = []
    taxes: dict[tuple[str, str | None, bool], _Withholding | None] = {}
    for entry in sorted(map(state.actions.__getitem__, state.agenda.get(day, ())), key=_SECURITY):
        action, name = entry.versions[-1].action, entry.security
        if type(action) is not Dividend or not is_plain(action) or entry.announce_on:
            return None
        security, slot = securities.get(name), slots.get(name)
        if not security or security.left or security.entered > day or name == previous:
            return None
        currency, previous = action.currency or ctx.ids.trading_currency(action, security), name
        if (kind := (security.exchange, security.country, security.reit)) not in taxes:
            taxes[kind] = _withholding(ctx, security, day)
        if currency != security.currency or slot is None or (left := taxes[kind]) is None:
            return None
        top, bottom = (amount := action.amount).as_integer_ratio()
        if not 0 < (gross := top / bottom) < DIVIDEND_MAX * prices.item(slot):
            return None
        top, bottom = top * left.numerator, bottom * left.denominator
        payment, net = Payment(day, currency, amount, fraction(top, bottom)), top / bottom
        reason = f"{tax.in_words(currency, gross, net, left.working)}."
        found.append(DueDividend(entry, slot, payment, reason, gross, net))
    return found


def _withholding(ctx: Context, security: Security, day: date) -> _Withholding | None:
    """The tax on a security's plain dividends. None if it has no rate, or does not trade today."""
    rate = tax.tax_rate("earnings", security, ctx.settings.tax_table, day)
    if rate is None or not ctx.calendars.both_trade(security.exchange, day):
        return None
    taken, whole = rate.as_integer_ratio()
    return _Withholding(whole - taken, whole, f"{percent(rate)} tax" if taken else "no tax")
