"""What one distribution gives the holder of one share, by its family."""

from collections.abc import Callable
from datetime import date
from typing import Any, NamedTuple

from corpact.ledger import cash
from corpact.ledger.action_state import ActionState
from corpact.ledger.opening import children, share_changes
from corpact.ledger.opening.children import SpinOffEntry
from corpact.ledger.opening.draft import Draft
from corpact.methodologies.actions.common import (
    distributions,
    tax,
)
from corpact.methodologies.actions.common.distributions import DistributionTerms
from corpact.model.figures import ZERO, show
from corpact.model.rates import NoRateError
from corpact.model.security import Security
from corpact.records.actions import (
    WITH_INELIGIBLE,
    DealCash,
    Dividend,
    Irregular,
    NewIdentity,
    Rights,
    SpinOff,
    Split,
    StockDividend,
)
from corpact.records.fields import Fraction


class Entitlement(NamedTuple):
    tracked: ActionState
    terms: DistributionTerms
    reason: str
    paid_out_total: Fraction = ZERO  # all that it takes out of a share, ordinary cash included
    cash: tax.TaxedCash | None = None  # to reinvest, or a charge on the net return
    is_ordinary: bool = False
    birth: SpinOffEntry | None = None


class _Case(NamedTuple):
    draft: Draft
    tracked: ActionState
    security: Security
    ex_date: date

    def fx(self, day: date | None = None) -> Fraction:
        """From the currency of the terms to the security's."""
        currency = self.draft.ctx.currency_of(self.tracked.action, self.security)
        return self.draft.state.rates.exact(
            currency, self.security.currency, day or self.draft.close
        )


def of(draft: Draft, tracked: ActionState, security: Security, ex_date: date) -> Entitlement | None:
    """None if the action has been ignored, held or dealt with in another way."""
    if isinstance(tracked.action, WITH_INELIGIBLE) and tracked.action.ineligible:
        reason = "What it hands out is not eligible for the index, so nothing is adjusted."
        draft.finish(tracked, "ignored", reason)
        return None
    try:
        return _FAMILIES[type(tracked.action)](
            tracked.action, _Case(draft, tracked, security, ex_date)
        )
    except NoRateError as error:
        draft.hold(tracked, f"It cannot be valued: {error.faults[0].problem}", facts=error.facts)
    except cash.NoCloseError:
        draft.finish(tracked, "ignored", f"{security.id} has no price, so there is none to adjust.")
    return None


def _cash(action: Dividend, case: _Case) -> Entitlement:
    draft, tracked, security, ex_date = case
    ctx = draft.ctx
    verdict = cash.classify(ctx, tracked, security, ex_date=ex_date, previous_close=draft.close)
    declared, (action, spread) = action, cash.per_share(ctx, action, security, ex_date)
    if not (verdict.special and isinstance(action, Irregular | DealCash)):
        found = cash.ordinary(ctx, declared, security, ex_date)
        try:
            paid_out_total = action.amount * case.fx()
        except NoRateError:
            paid_out_total = (
                ZERO  # it is converted at the day's own close, which may bring the rate
            )
        reason = f"{verdict.reason}. {found.reason}" if verdict.reason else found.reason
        return Entitlement(
            tracked, DistributionTerms(), reason, paid_out_total, found, is_ordinary=True
        )
    if not draft.price(security.id):
        raise cash.NoCloseError
    day = ctx.methodology.conversion_day(security.country, draft.close)
    try:
        amount = action.amount * case.fx(day)
    except NoRateError:
        amount = action.amount * case.fx()  # a book's first close has no day before it
    charge = ctx.methodology.special_charge(action, security, ex_date)
    converted = "" if amount == action.amount else f"converted to {security.currency}, "
    reason = f"{verdict.reason}: {converted}{show(amount)} comes off the price"
    reason += f", and {charge.reason}" if charge else ""
    return Entitlement(tracked, DistributionTerms(paid_out=amount), reason + spread, amount, charge)


def _split(action: Split | NewIdentity, case: _Case) -> Entitlement:
    return Entitlement(case.tracked, *distributions.split(action))


def _stock_dividend(action: StockDividend, case: _Case) -> Entitlement:
    ctx, (terms, reason) = case.draft.ctx, distributions.stock_dividend(action)
    charge = ctx.methodology.stock_dividend_charge(action, case.security, case.ex_date)
    reason += f", and {charge.reason}" if charge else ""
    return Entitlement(case.tracked, terms, reason, cash=charge)


def _rights(action: Rights, case: _Case) -> Entitlement | None:
    draft, tracked, security, _ = case
    r = distributions.rights_per_share(action, security.count.shares)
    close, rules = draft.price(security.id), draft.ctx.methodology
    if r is None:
        cure = "Set them with an override, or send a version without `shares`."
        draft.hold(tracked, f"It declares `shares`, but those of {security.id} are unknown. {cure}")
    elif not close:
        cure = "Set its shares with an override, and cancel this."
        reason = f"{security.id} has no close to test the rights against. {cure}"
        draft.hold(tracked, reason, facts=("close",))
    elif tracked.due != action.effective:
        adds, reason = rules.rights_priced_late(action, r=r, close=close, fx=case.fx())
        if adds:
            share_changes.add_rights_shares(draft, tracked, security, r)
        draft.finish(tracked, "applied" if adds else "ignored", f"{reason}.")
    else:
        terms, reason = rules.rights_on_ex_date(action, r=r, close=close, fx=case.fx())
        if terms:
            return Entitlement(tracked, terms, reason)
        draft.finish(tracked, "ignored", f"{reason}.")
    return None


def _spin_off(action: SpinOff, case: _Case) -> Entitlement | None:
    draft, tracked, parent, _ = case
    if action.cash_default and children.is_listed(draft, action):
        amount = children.value_in_cash(draft, action, parent)
        reason = (
            f"Holders get cash by default, so {show(action.new)} {action.other} for "
            f"{show(action.old)}, worth {show(amount)} a share, is a special dividend"
        )
        return Entitlement(tracked, DistributionTerms(paid_out=amount), reason, amount)
    born = children.birth(draft, action, parent)
    if draft.child(born.child.id) or any(draft.holders(born.child.id)):
        reason = f"{born.child.id} is being spun off already. Cancel one of the two actions."
        draft.hold(tracked, reason, facts=(born.child.id,))
        return None
    return Entitlement(
        tracked, DistributionTerms(paid_out=born.paid_out), born.reason, born.paid_out, birth=born
    )


_FAMILIES: dict[type, Callable[[Any, _Case], Entitlement | None]] = {
    Dividend: _cash,
    Irregular: _cash,
    DealCash: _cash,
    Split: _split,
    NewIdentity: _split,
    StockDividend: _stock_dividend,
    Rights: _rights,
    SpinOff: _spin_off,
}
