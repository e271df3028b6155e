"""Restating a price, a ratio or a count from one day's shares to another's.

Terms are for shares as they stand on their own day. The shares in use differ from those by any
distribution that still waits, as in a suspension, and by any that has been applied since.
"""

from collections.abc import Container, Iterator
from datetime import date
from itertools import groupby
from typing import NamedTuple

from corpact.ledger.action_state import ActionState
from corpact.ledger.context import Context
from corpact.methodologies.actions.common import distributions
from corpact.methodologies.actions.common.distributions import DistributionTerms
from corpact.model.calendars import DAY
from corpact.model.figures import ONE, ZERO, exact
from corpact.model.rates import NoRateError
from corpact.model.security import Security
from corpact.model.shares import Rank
from corpact.records.actions import (
    WITH_INELIGIBLE,
    Dividend,
    NewIdentity,
    Rights,
    SpinOff,
    Split,
    StockDividend,
)
from corpact.records.fields import Fraction

_DISTRIBUTIONS = Dividend, Split, NewIdentity, StockDividend, Rights, SpinOff


class ShareBasis(NamedTuple):
    """What one share of one day is on another: so many shares, and so much value paid out."""

    saf: Fraction = ONE
    outstanding: Fraction = ONE  # the SAF, less partly paid shares
    paid_out: Fraction = ZERO  # less what is paid in, in the trading currency
    paf: Fraction = ONE  # what that did to the price, or would do to the one in use
    has_unvalued_child: bool = False  # which `paid_out` lacks

    def then(self, later: "ShareBasis") -> "ShareBasis":
        return ShareBasis(
            self.saf * later.saf,
            self.outstanding * later.outstanding,
            self.paid_out + self.saf * later.paid_out,
            self.paf * later.paf,
            self.has_unvalued_child or later.has_unvalued_child,
        )

    def backwards(self) -> "ShareBasis":
        paid_out = -self.paid_out / self.saf
        return ShareBasis(1 / self.saf, 1 / self.outstanding, paid_out, 1 / self.paf)

    def price_after(self, price: Fraction) -> Fraction:
        return max(ZERO, (price - self.paid_out) / self.saf)

    def price_before(self, price: Fraction) -> Fraction:
        return max(ZERO, price * self.saf + self.paid_out)


def basis_for(ctx: Context, security: Security, day: date) -> ShareBasis:
    """From the shares in use to those held just before an ex-date."""
    return applied_basis(ctx, security, day).then(waiting_basis(ctx, security, day))


def applied_basis(
    ctx: Context, security: Security, day: date, at_close: date = date.max
) -> ShareBasis:
    """The part of `basis_for` that has been applied. It can start from a past close's shares."""
    undone = found = ShareBasis()
    for step in security.steps:
        is_before, is_in_use = (step.declared or step.as_of) < day, step.applied <= at_close
        if step.rank == Rank.DISTRIBUTION and is_before != is_in_use:
            paid_out = step.paid_out * _fx(ctx, security.currency_on(step.applied), security)
            each = ShareBasis(step.saf + step.partly_paid, step.saf, paid_out, step.paf)
            undone, found = (undone, found.then(each)) if is_before else (undone.then(each), found)
    return undone.backwards().then(found)


def waiting_basis(
    ctx: Context,
    security: Security,
    day: date,
    price: Fraction | None = None,
    done: Container[str] = (),
) -> ShareBasis:
    """From the shares in use, through the distributions that wait with ex-dates before `day`.

    Within an open, `price` is the one in use by now, and `done` has what the open has dealt with.
    """
    found = ShareBasis()
    waiting = [
        entry
        for entry in ctx.actions_on(security.id)
        if entry.due and entry.due < day and entry.id not in done
        if isinstance(entry.action, _DISTRIBUTIONS)
    ]
    if waiting and price is None:
        # An exit price may have replaced the carried one, and must not change its own basis.
        market = ctx.state.market
        price = exact(market.close(security.id) or market.price(security.id) or 0)
        price *= security.paf_since(market.last_traded(security.id))
    for each in _of_waiting(ctx, security, waiting, price or ZERO):
        found = found.then(each)
    return found


def ex_dates_after(ctx: Context, acquirer: Security, deal_day: date) -> date:
    """The first ex-date that a deal comes before: its ratio is in the shares of the last close."""
    return ctx.calendars.last_session_before(acquirer.exchange, deal_day) + DAY


def received_since(ctx: Context, security: Security, ex_date: date) -> ShareBasis:
    """What a share handed out on `ex_date` has become by the open day, with its dividends."""
    first = basis_for(ctx, security, ex_date + DAY).backwards()
    found = first.then(basis_for(ctx, security, ctx.state.open_day + DAY))
    for entry in ctx.actions_on(security.id):
        if (paid := entry.payment) and entry.action.effective > ex_date:
            shares = first.saf * basis_for(ctx, security, paid.ex_date + DAY).saf
            cash = shares * paid.gross * _fx(ctx, paid.currency, security)
            found = found._replace(paid_out=found.paid_out + cash)
    return found


def placeholder_price(ctx: Context, name: str, price: Fraction) -> Fraction:
    """A placeholder's price, from that of the listed share for which it stands."""
    placeholder, entered = ctx.state.securities[name], ctx.state.children[name].ex_date
    if (listed := ctx.state.securities.get(placeholder.priced_as or "")) is None:
        return price
    # It was counted in shares as they stood when it entered, and has followed them since.
    price = waiting_basis(ctx, listed, entered + DAY).price_after(price)
    own, its = (applied_basis(ctx, each, entered + DAY).saf for each in (placeholder, listed))
    missed = own / its  # 1, unless it entered under format 1, which followed no split
    return price * missed * _fx(ctx, listed.currency, placeholder)


def listed_price(ctx: Context, action: SpinOff, parent: Security, day: date) -> Fraction | None:
    """A child's price before the ex-date `day`, in the parent's currency. None if it has none."""
    if child := ctx.ids.child(action, parent.id):
        if not (close := ctx.state.market.price(child.id)):
            return None
        price = basis_for(ctx, child, day).price_after(exact(close))
        return price * _fx(ctx, child.currency, parent)
    if ctx.ids.was_held_by(action.other, action.effective):
        return None
    return exact(close) if (close := ctx.state.market.price(action.other)) else None


def _fx(ctx: Context, currency: str, security: Security) -> Fraction:
    day = ctx.state.last_close or ctx.state.open_day
    return ctx.state.rates.exact(currency, security.currency, day)


def _of_waiting(
    ctx: Context, security: Security, waiting: list[ActionState], price: Fraction
) -> Iterator[ShareBasis]:
    """What the distributions that wait will do, an ex-date at a time."""
    shares = security.count.shares
    waiting.sort(key=lambda entry: (entry.due, entry.id))
    for _, together in groupby(waiting, lambda entry: entry.due):
        whole, has_unvalued_child = DistributionTerms(), False
        for entry in together:
            try:
                terms = _terms(ctx, entry, security, price, shares)
            except NoRateError:
                continue  # it will be held
            if terms is None:
                has_unvalued_child = True
            elif not price or terms.paid_out < price:
                whole = whole.beside(terms)
        after = max(ZERO, whole.opening_price(price))
        paf = after / price if after and price else 1 / whole.saf
        paid_out = whole.paid_out - whole.paid_in
        yield ShareBasis(whole.saf, whole.outstanding_factor, paid_out, paf, has_unvalued_child)
        price, shares = after, shares and shares * whole.outstanding_factor


def _terms(
    ctx: Context, entry: ActionState, security: Security, price: Fraction, shares: Fraction | None
) -> DistributionTerms | None:
    """One waiting action's terms, with all its cash as paid out. None for a child of no value."""
    action, nothing = entry.action, DistributionTerms()
    if isinstance(action, WITH_INELIGIBLE) and action.ineligible:
        return nothing
    if isinstance(action, Split | NewIdentity):
        return distributions.split(action)[0]
    if isinstance(action, StockDividend):
        return distributions.stock_dividend(action)[0]
    fx = _fx(ctx, ctx.currency_of(action, security), security)
    if isinstance(action, Dividend):
        return DistributionTerms(paid_out=action.amount * fx)
    if isinstance(action, SpinOff):
        value = (action.price or ZERO) * fx or listed_price(ctx, action, security, action.effective)
        return DistributionTerms(paid_out=action.new / action.old * value) if value else None
    if isinstance(action, Rights) and entry.due == action.effective:
        r = distributions.rights_per_share(action, shares)
        if r and (terms := ctx.methodology.rights_on_ex_date(action, r=r, close=price, fx=fx)[0]):
            return terms
    return nothing
