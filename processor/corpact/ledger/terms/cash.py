"""How a cash distribution is treated, whether it is known in time or comes after its ex-date."""

from contextlib import suppress
from datetime import date

from msgspec.structs import replace

from corpact.ledger.context import Context
from corpact.ledger.stored.action_state import ActionState
from corpact.ledger.terms.share_basis import applied_basis
from corpact.methodologies.actions.base import CashClass, ReferenceClose
from corpact.methodologies.actions.common import (
    distributions,
    tax,
)
from corpact.methodologies.actions.common.distributions import D
from corpact.model.figures import ZERO, show
from corpact.model.rates import NoRateError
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
        parts = other_parts(ctx, entry)
        sized_on = max(
            ctx.methodology.sizing_day(each.sized_on, previous_close) for each in (entry, *parts)
        )
        currency = ctx.currency_of(action, security)
        for day in (sized_on, previous_close):
            if close := ctx.close_on(security, day, currency):
                paf = applied_basis(ctx, security, action.effective, day).paf
                reference = ReferenceClose(day, close * paf, currency)
                return _with_parts(ctx, reference, parts, security)
        raise NoCloseError

    terms: Irregular | DealCash = per_share(ctx, action)[0]
    earlier = (
        other.done_on
        for other in ctx.actions_on(entry.security)
        if isinstance(other.done_as, Irregular) and not other.changed_nothing
        if other is not entry and other.done_on and other.done_on < ex_date
    )
    days = set(earlier)  # the parts of one ex-date are one payment
    return ctx.methodology.classify_cash(terms, security.country, ex_date, reference_close, days)


def other_parts(ctx: Context, entry: ActionState) -> list[ActionState]:
    """The other irregular cash of a payment's ex-date, with which it is sized."""
    return [
        other
        for other in ctx.actions_on(entry.security)
        if isinstance(part := other.action, Irregular) and other is not entry
        if part.treat_as is None and part.status not in STATUSES_WITHOUT_TERMS
        if other.due
        or other.stage in ("done", "paid")
        or ("actions", other.id, "") in ctx.state.late
        if part.effective == entry.action.effective
    ]


def _with_parts(
    ctx: Context, reference: ReferenceClose, parts: list[ActionState], security: Security
) -> ReferenceClose:
    """Add up the other parts. One with no rate, or above the close, is held and does not count."""
    total = ZERO
    for each in parts:
        if not isinstance(part := each.action, Irregular):
            continue
        with suppress(NoRateError):
            currency = ctx.currency_of(part, security)
            amount = per_share(ctx, part)[0].amount
            amount *= ctx.state.rates.exact(currency, reference.currency, reference.day)
            total += amount if amount < reference.close else ZERO
    return reference._replace(other_parts=total)


def per_share(ctx: Context, action: D) -> tuple[D, str]:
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
        and bonus.effective < action.effective
    ):
        return action, f"; {action.excludes} is no earlier bonus issue, so it dilutes nothing"
    spread = distributions.spread_over_bonus(action, bonus)
    return spread, (
        f"; the {show(action.amount)} declared is spread over all shares, as those of "
        f"{named.id} are not entitled"
    )


def ordinary(ctx: Context, action: Dividend, security: Security, ex_date: date) -> tax.TaxedCash:
    """An ordinary dividend's gross and net cash for each share."""
    action, clause = per_share(ctx, action)
    cash = tax.ordinary_cash(action, security, ctx.settings.tax_table, ex_date)
    return replace(cash, reason=cash.reason + clause) if clause else cash


def too_large(paid: Fraction, close: Fraction) -> str:
    """The reason for holding a payment that takes the whole price."""
    return (
        f"It pays out {show(paid)} a share, which leaves nothing of the previous close of "
        f"{show(close)}. Check the amount and its currency, and send a corrected version."
    )
