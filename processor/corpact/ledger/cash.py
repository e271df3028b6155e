"""How a cash distribution is treated, whether it is known in time or comes after its ex-date."""

from datetime import date
from math import prod

from corpact.ledger.action_state import ActionState
from corpact.ledger.context import Context
from corpact.methodologies.actions.base import CashClass, ReferenceClose
from corpact.methodologies.actions.common import (
    distributions,
    tax,
)
from corpact.methodologies.actions.common.distributions import D
from corpact.model.figures import ONE, show
from corpact.model.security import Security
from corpact.records.actions import (
    STATUSES_WITHOUT_TERMS,
    DealCash,
    Dividend,
    Irregular,
    StockDividend,
)
from corpact.records.fields import Fraction

ORDINARY = CashClass(special=False, reason="")


class NoCloseError(Exception):
    """A payment cannot be sized, since its security has never had a price."""


def classify(
    ctx: Context, entry: ActionState, security: Security, *, ex_date: date, previous_close: date
) -> CashClass:
    """Whether a payment is special or ordinary, by the book's methodology."""
    action = entry.action
    if not isinstance(action, Irregular | DealCash):
        return ORDINARY

    def reference_close() -> ReferenceClose:
        sized_on = ctx.methodology.sizing_day(entry.sized_on, previous_close)
        currency = ctx.currency_of(action, security)
        for day in (sized_on, previous_close):
            if close := ctx.close_on(security, day, currency):
                between = (s for s in security.distributions(after=day) if s.as_of < ex_date)
                paf = prod((step.paf for step in between), start=ONE)
                return ReferenceClose(day, close * paf, currency)
        raise NoCloseError

    terms: Irregular | DealCash = per_share(ctx, action, security, ex_date)[0]
    earlier = (
        other.done_on
        for other in ctx.actions_on(entry.security)
        if isinstance(other.done_as, Irregular) and not other.changed_nothing
        if other is not entry and other.done_on and other.done_on < ex_date
    )
    return ctx.methodology.classify_cash(terms, security.country, ex_date, reference_close, earlier)


def per_share(ctx: Context, action: D, security: Security, ex_date: date) -> tuple[D, str]:
    """Spread a dividend over bonus shares that miss it, and give a clause that says so."""
    if action.excludes is None:
        return action, ""
    named = ctx.state.actions.get(action.excludes)
    if not (
        named
        and (named.done_on or named.outcome not in STATUSES_WITHOUT_TERMS)
        and isinstance(bonus := named.done_as or named.action, StockDividend)
        and not bonus.ineligible
        # On one ex-date all cash is divided by SAF anyway.
        and ctx.calendars.ex_date(security.exchange, bonus.effective) < ex_date
    ):
        return action, f"; {action.excludes} is no earlier bonus issue, so it dilutes nothing"
    spread = distributions.spread_over_bonus(action, bonus)
    return spread, (
        f"; the {show(action.amount)} declared is spread over all shares, as those of "
        f"{named.id} are not entitled"
    )


def ordinary(ctx: Context, action: Dividend, security: Security, ex_date: date) -> tax.TaxedCash:
    """An ordinary dividend's gross and net cash for each share."""
    action, clause = per_share(ctx, action, security, ex_date)
    cash = tax.ordinary_cash(action, security, ctx.settings.withholding_tax, ex_date)
    return cash._replace(reason=cash.reason + clause) if clause else cash


def too_large(paid: Fraction, close: Fraction) -> str:
    """The reason for holding a payment that takes the whole price."""
    return (
        f"It pays out {show(paid)} a share, which leaves nothing of the previous close of "
        f"{show(close)}. Check the amount and its currency, and send a corrected version."
    )
