"""What one distribution gives the holder of one share, by its family."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from corpact.ledger.draft import Draft
from corpact.ledger.opening import spin_offs
from corpact.ledger.opening.actions import share_changes
from corpact.ledger.opening.spin_offs import SpinOffEntry
from corpact.ledger.stored.action_state import ActionState
from corpact.ledger.terms import cash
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
    """What one action gives the holder of one share."""

    entry: ActionState
    terms: DistributionTerms
    reason: str
    paid_out_total: Fraction = ZERO  # all that it takes out of a share, ordinary cash included
    cash: tax.TaxedCash | None = None  # to reinvest, or a charge on the net return
    is_ordinary: bool = False
    new_child: SpinOffEntry | None = None


class _Case(NamedTuple):
    draft: Draft
    entry: ActionState
    security: Security
    ex_date: date

    def fx(self, day: date | None = None) -> Fraction:
        """From the currency of the terms to the security's."""
        currency = self.draft.ctx.currency_of(self.entry.action, self.security)
        return self.draft.state.rates.exact(
            currency, self.security.currency, day or self.draft.close
        )


def of(draft: Draft, entry: ActionState, security: Security, ex_date: date) -> Entitlement | None:
    """Work out an entitlement. None if the action is ignored, held or dealt with otherwise."""
    if isinstance(entry.action, WITH_INELIGIBLE) and entry.action.ineligible:
        reason = "What it hands out is not eligible for the index, so nothing is adjusted."
        draft.finish(entry, "ignored", reason)
        return None
    try:
        return _FAMILIES[type(entry.action)](entry.action, _Case(draft, entry, security, ex_date))
    except NoRateError as error:
        draft.hold_for_rate(entry, error)
    except cash.NoCloseError:
        draft.finish(entry, "ignored", f"{security.id} has no price, so there is none to adjust.")
    return None


def _at_conversion_rate(case: _Case, convert: Callable[[date], Fraction]) -> Fraction:
    """Convert a special dividend at the rates of the day that the methodology names."""
    draft = case.draft
    try:
        return convert(draft.ctx.methodology.conversion_day(case.security, draft.close))
    except NoRateError:
        return convert(draft.close)  # a book's first close has no day before it


def _ordinary_fx(case: _Case) -> Fraction | None:
    """The rate that tests an ordinary dividend. None while it waits for the close to bring one."""
    draft, entry, security, _ = case
    try:
        return case.fx()
    except NoRateError:
        currency = draft.ctx.currency_of(entry.action, security)
        if draft.closing_rates is not None:
            return draft.closing_rates.exact(currency, security.currency, draft.day)
        draft.awaits_rates = True
        draft.postpone(
            entry, f"It waits for this day's close to give {currency} a rate.", draft.day
        )
        return None


def _cash(action: Dividend, case: _Case) -> Entitlement | None:
    draft, entry, security, ex_date = case
    ctx = draft.ctx
    verdict = cash.classify(ctx, entry, security, ex_date=ex_date, previous_close=draft.close)
    declared, (action, spread) = action, cash.per_share(ctx, action)
    if not (verdict.special and isinstance(action, Irregular | DealCash)):
        found = cash.ordinary(ctx, declared, security, ex_date)
        if (fx := _ordinary_fx(case)) is None:
            return None
        paid_out_total = action.amount * fx
        reason = f"{verdict.reason}. {found.reason}" if verdict.reason else found.reason
        return Entitlement(
            entry, DistributionTerms(), reason, paid_out_total, found, is_ordinary=True
        )
    if not draft.price(security.id):
        raise cash.NoCloseError
    amount = action.amount * _at_conversion_rate(case, case.fx)
    charge = ctx.methodology.special_charge(action, security, ex_date)
    converted = "" if amount == action.amount else f"converted to {security.currency}, "
    reason = f"{verdict.reason}: {converted}{show(amount)} comes off the price"
    reason += f", and {charge.reason}" if charge else ""
    return Entitlement(entry, DistributionTerms(paid_out=amount), reason + spread, amount, charge)


def _split(action: Split | NewIdentity, case: _Case) -> Entitlement:
    return Entitlement(case.entry, *distributions.split(action))


def _stock_dividend(action: StockDividend, case: _Case) -> Entitlement:
    ctx, (terms, reason) = case.draft.ctx, distributions.stock_dividend(action)
    charge = ctx.methodology.stock_dividend_charge(action, case.security, case.ex_date)
    if charge and charge.net:
        case.fx()  # the close will have to convert it
    reason += f", and {charge.reason}" if charge else ""
    return Entitlement(case.entry, terms, reason, cash=charge)


def _rights(action: Rights, case: _Case) -> Entitlement | None:
    draft, entry, security, _ = case
    r = distributions.rights_per_share(action, security.count.shares)
    close, rules = draft.price(security.id), draft.ctx.methodology
    if r is None:
        cure = "Set them with an override, or send a version without `shares`."
        draft.hold(entry, f"It declares `shares`, but those of {security.id} are unknown. {cure}")
    elif not close:
        cure = "Set its shares with an override, and cancel this."
        reason = f"{security.id} has no close to test the rights against. {cure}"
        draft.hold(entry, reason, facts=("close",))
    elif entry.due != action.effective:
        adds, reason = rules.rights_priced_late(action, r=r, close=close, fx=case.fx())
        if adds:
            share_changes.add_rights_shares(draft, entry, security, r)
        draft.finish(entry, "applied" if adds else "ignored", f"{reason}.")
    else:
        terms, reason = rules.rights_on_ex_date(action, r=r, close=close, fx=case.fx())
        if terms:
            return Entitlement(entry, terms, reason)
        draft.finish(entry, "ignored", f"{reason}.")
    return None


def _spin_off(action: SpinOff, case: _Case) -> Entitlement | None:
    draft, entry, parent, _ = case
    if spin_offs.comes_as_cash(draft, action, parent):
        amount = _at_conversion_rate(case, partial(spin_offs.value_in_cash, draft, action, parent))
        why = "Holders get cash by default" if action.cash_default else "The child has left"
        reason = (
            f"{why}, so {show(action.new)} {action.other} for {show(action.old)}, worth "
            f"{show(amount)} a share, is a special dividend"
        )
        return Entitlement(entry, DistributionTerms(paid_out=amount), reason, amount)
    if isinstance(new_child := spin_offs.entering(draft, action, parent), str):
        draft.hold(entry, new_child, facts=(action.other,))
        return None
    return Entitlement(
        entry,
        DistributionTerms(paid_out=new_child.paid_out),
        new_child.reason,
        new_child.paid_out,
        new_child=new_child,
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
