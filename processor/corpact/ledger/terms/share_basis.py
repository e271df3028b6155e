"""Restating a price, a ratio or a count from one day's shares to another's.

Terms are for shares as they stand on their own day. The shares in use differ from those by any
distribution that still waits, as in a suspension, and by any that has been applied since.
"""

from collections.abc import Collection, Iterator
from datetime import date
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from corpact.ledger.context import Context
from corpact.ledger.stored.action_state import ActionState
from corpact.methodologies.actions.common import distributions
from corpact.methodologies.actions.common.distributions import DistributionTerms
from corpact.model.calendars import DAY
from corpact.model.figures import ONE, ZERO, exact
from corpact.model.rates import NoRateError
from corpact.model.security import Security
from corpact.model.shares import Rank
from corpact.records.actions import (
    STATUSES_WITHOUT_TERMS,
    WITH_INELIGIBLE,
    Dividend,
    NewIdentity,
    Rights,
    SpinOff,
    Split,
    StockDividend,
)
from corpact.records.fields import Fraction

DISTRIBUTIONS = Dividend, Split, NewIdentity, StockDividend, Rights, SpinOff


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


def basis_for(
    ctx: Context,
    security: Security,
    day: date,
    at_close: date = date.max,
    done: Collection[str] = (),
) -> ShareBasis:
    """From the shares in use, now or at a past close, to those held just before an ex-date."""
    found = applied_basis(ctx, security, day, at_close)
    for entry in ctx.actions_on(security.id):
        paid, is_before = entry.payment, entry.action.effective < day
        if paid and is_before != (paid.ex_date <= at_close):
            # An ordinary dividend is paid on the shares that its open has left.
            shares = found.saf / applied_basis(ctx, security, day, paid.ex_date).saf
            cash = shares * paid.gross * _fx(ctx, paid.currency, security)
            found = found._replace(paid_out=found.paid_out + (cash if is_before else -cash))
    return found.then(waiting_basis(ctx, security, day, done=done))


def applied_basis(
    ctx: Context, security: Security, day: date, at_close: date = date.max
) -> ShareBasis:
    """The part of `basis_for` that has been applied, less ordinary dividends."""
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
    done: Collection[str] = (),
) -> ShareBasis:
    """From the shares in use, through the distributions that wait with ex-dates before `day`.

    Within an open, `price` is the one in use by now, and `done` has what the open has dealt with.
    """
    found = ShareBasis()
    waiting = [
        (ex_date, entry)
        for entry in ctx.actions_on(security.id)
        if isinstance(entry.action, DISTRIBUTIONS) and entry.id not in done
        if (ex_date := _waits_since(entry, security)) and ex_date < day
    ]
    if waiting and price is None:
        # An exit price may have replaced the carried one, and must not change its own basis.
        market = ctx.state.market
        price = exact(market.close(security.id) or market.price(security.id) or 0)
        price *= security.paf_since(market.last_traded(security.id))
    for each in _of_waiting(ctx, security, waiting, price or ZERO, done):
        found = found.then(each)
    return found


def _waits_since(entry: ActionState, security: Security) -> date | None:
    """The ex-date of an action that waits, or that still did when its security left."""
    if entry.due or not security.left:
        return entry.due
    was_dropped = entry.done_on >= security.left if entry.done_on else entry.outcome == "ignored"
    was_dropped &= entry.action.status not in STATUSES_WITHOUT_TERMS
    ex_date = entry.action.effective
    return ex_date if was_dropped and security.entered < ex_date < security.left else None


def ex_dates_after(ctx: Context, acquirer: Security, deal_day: date) -> date:
    """The first ex-date that a deal comes before: its ratio is in the shares of the last close."""
    return ctx.calendars.last_session_before(acquirer.exchange_on(deal_day - DAY), deal_day) + DAY


def placeholder_price(ctx: Context, name: str, price: Fraction) -> Fraction:
    """A placeholder's price, from that of the listed share for which it stands."""
    placeholder, child = ctx.state.securities[name], ctx.state.children[name]
    if (listed := ctx.state.securities.get(placeholder.priced_as or "")) is None:
        return price
    # It was counted in shares as they stood on its ex-date, and has followed them since.
    next_day = child.own_ex_date + DAY
    price = waiting_basis(ctx, listed, next_day).price_after(price)
    if child.declared is None:  # it entered under format 1, which followed no split
        own, its = (applied_basis(ctx, each, next_day).saf for each in (placeholder, listed))
        price *= own / its
    return price * _fx(ctx, listed.currency, placeholder)


def listed_price(
    ctx: Context, action: SpinOff, parent: Security, done: Collection[str] = ()
) -> tuple[Fraction, str]:
    """What a child's share was worth when it was handed out, and the currency of that.

    Shares are handed out as they trade on the ex-date. Cash in their place is fixed the day before.
    `done` keeps two companies that hand out each other's shares from going round for ever.
    """
    market, day = ctx.state.market, action.effective + DAY * (not action.cash_default)
    is_past = day <= (ctx.state.last_close or date.min)
    if child := ctx.ids.child(action, parent.id):
        at_close, close = date.max, exact(market.price(child.id) or 0)
        if is_past and (then := ctx.close_on(child, day - DAY, child.currency)):
            at_close, close = day - DAY, then
        price = close and basis_for(ctx, child, day, at_close, done).price_after(close)
        return price or ZERO, child.currency
    if ctx.ids.was_held_by(action.other, action.effective):
        return ZERO, parent.currency
    bare = market.price_on(action.other, day - DAY) if is_past else market.price(action.other)
    return exact(bare or 0), ctx.ids.trading_currency(action, parent)


def _fx(ctx: Context, currency: str, security: Security) -> Fraction:
    day = ctx.state.last_close or ctx.state.open_day
    return ctx.state.rates.exact(currency, security.currency, day)


def _of_waiting(
    ctx: Context,
    security: Security,
    waiting: list[tuple[date, ActionState]],
    price: Fraction,
    done: Collection[str],
) -> Iterator[ShareBasis]:
    """What the distributions that wait will do, an ex-date at a time."""
    shares = security.count.shares
    for _, together in groupby(sorted(waiting, key=itemgetter(0)), itemgetter(0)):
        whole, has_unvalued_child = DistributionTerms(), False
        for _, entry in together:
            try:
                terms = _terms(ctx, entry, security, price, shares, done)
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
    ctx: Context,
    entry: ActionState,
    security: Security,
    price: Fraction,
    shares: Fraction | None,
    done: Collection[str],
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
        if not (value := (action.price or ZERO) * fx):
            value, currency = listed_price(ctx, action, security, {*done, entry.id})
            value *= _fx(ctx, currency, security)
        return DistributionTerms(paid_out=action.new / action.old * value) if value else None
    if isinstance(action, Rights) and entry.due in (None, action.effective):
        r = distributions.rights_per_share(action, shares)
        if r and (terms := ctx.methodology.rights_on_ex_date(action, r=r, close=price, fx=fx)[0]):
            return terms
    return nothing
