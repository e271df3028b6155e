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


# The numerator and denominator of the part that is left after tax, and the tax in words.
_AfterTax = tuple[int, int, str]


def due_today(ctx: Context) -> list[DueDividend] | None:
    """The open day's dividends, by security. None if any must wait, or be looked at by a rule."""
    state, day, previous = ctx.state, ctx.state.open_day, None
    if min(state.agenda, default=day) < day:
        return None  # those of a day off move to this one
    securities, slots, prices = state.securities, state.market.slots, state.market.prices
    found: list[DueDividend] = []
    taxes: dict[tuple[str, str | None, bool], _AfterTax | None] = {}
    for entry in sorted(map(state.actions.__getitem__, state.agenda.get(day, ())), key=_SECURITY):
        action, name = entry.versions[-1].action, entry.security
        if type(action) is not Dividend or not is_plain(action) or name == previous:
            return None
        security, slot, previous = securities.get(name), slots.get(name), name
        if not security or slot is None or security.left or security.entered > day:
            return None
        if entry.announce_on:
            return None
        currency = action.currency or ctx.ids.trading_currency(action, security)
        if currency != security.currency:
            return None
        kind = security.exchange, security.country, security.reit
        if not (
            after_tax := taxes.get(kind) or taxes.setdefault(kind, _after_tax(ctx, security, day))
        ):
            return None
        (kept, of, working), (top, bottom) = after_tax, (amount := action.amount).as_integer_ratio()
        gross, net = top / bottom, top * kept / (bottom * of)
        if not 0 < gross < DIVIDEND_MAX * prices.item(slot):
            return None
        payment = Payment(day, currency, amount, fraction(top * kept, bottom * of))
        reason = f"{tax.in_words(currency, gross, net, working)}."
        found.append(DueDividend(entry, slot, payment, reason, gross, net))
    return found


def _after_tax(ctx: Context, security: Security, day: date) -> _AfterTax | None:
    """What is left of a security's plain dividends. None if it has no rate, or does not trade."""
    rate = tax.tax_rate("earnings", security, ctx.settings.tax_table, day)
    if rate is None or not ctx.calendars.both_trade(security.exchange, day):
        return None
    taken, of = rate.as_integer_ratio()
    return of - taken, of, f"{percent(rate)} tax" if taken else "no tax"
