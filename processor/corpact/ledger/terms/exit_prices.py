"""Which securities leave the book at an open, and at what price. The close before uses it too."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.state import WriteOff
from corpact.ledger.stored.action_state import ActionState
from corpact.ledger.terms import share_basis
from corpact.methodologies.actions.common import (
    deals,
)
from corpact.methodologies.actions.common.deals import ExitPrice
from corpact.model.figures import ZERO, exact, show, spoken
from corpact.model.rates import NoRateError
from corpact.model.security import Security
from corpact.records.actions import Deal, Delisting
from corpact.records.fields import Fraction


class Exit(NamedTuple):
    """A security's departure: the action behind it, and its price."""

    action: str
    entry: ActionState | None  # None for a write-off
    price: ExitPrice | None  # None for a security that never had one
    alert: NewAlert | None = None


def write_off_stands(ctx: Context, name: str, write_off: WriteOff, day: date) -> bool:
    """Whether the suspension, or the lack of trading, behind a write-off still holds."""
    if write_off.of_child:
        child = ctx.state.children.get(name)
        return child is not None and child.closes == 0
    # A suspension that begins after trading has resumed counts its own days.
    halts = ctx.suspensions(name, max(day, write_off.opens))
    return any(halt.id == write_off.action for halt in halts)


def lacks_shares(ctx: Context, entry: ActionState) -> bool:
    """Whether the acquirer's new shares are needed, and cannot be counted."""
    action, target = entry.action, ctx.state.securities[entry.security]
    if not (isinstance(action, Deal) and deals.pays_stock(action)):
        return False
    acquirer = ctx.ids.acquirer(action)
    return bool(
        acquirer and not acquirer.left and acquirer.count.shares and not target.count.shares
    )


def _pending_deals(ctx: Context, target: Security) -> list[Deal]:
    """The pending deals that have terms, the latest to arrive first."""
    pending = (entry for entry in ctx.actions_on(target.id) if entry.outcome == "pending")
    latest = (e.action for e in sorted(pending, key=lambda entry: -entry.versions[-1].serial))
    found = (action for action in latest if isinstance(action, Deal))
    return [deal for deal in found if deals.has_terms(deal) or deal.price is not None]


class _Pricer:
    def __init__(self, ctx: Context, day: date, due: dict[str, list[ActionState]]) -> None:
        self._ctx, self._day, self._due = ctx, day, due
        self._close = ctx.state.last_close or day
        self._found: dict[str, ExitPrice | None] = {}
        self.unrated: dict[str, NoRateError] = {}

    def price(self, name: str) -> ExitPrice | None:
        if name not in self._found:
            self._found[name] = None  # two companies may each be down to buy the other
            try:
                self._found[name] = self._work_out(self._ctx.state.securities[name])
            except NoRateError as error:
                self.unrated[name] = error
        return self._found[name]

    def _work_out(self, security: Security) -> ExitPrice | None:
        ctx, market = self._ctx, self._ctx.state.market
        if (last_price := market.price(security.id)) is None:
            return None
        actions = [entry.action for entry in self._due[security.id]]
        priced = (a for a in actions if isinstance(a, Deal | Delisting) and a.price is not None)
        given = (self._given_price(action, security) for action in priced)
        session = ctx.calendars.last_session_before(security.exchange, self._day)
        traded = market.last_traded(security.id)
        close = market.close(security.id) if traded >= session else None
        # A delisting that comes before its deal closes still leaves at the deal's price.
        if all(action.type != "bankruptcy" for action in actions):
            actions += [t.action for t in ctx.actions_on(security.id) if t.outcome == "scheduled"]
            actions += _pending_deals(ctx, security)
        deal = next((action for action in actions if isinstance(action, Deal)), None)
        price = next(given, None)
        needs_deal = deal is not None and price is None and close is None
        return ctx.methodology.exit_price(
            given=price,
            market_close=None if close is None else exact(close) * security.paf_since(traded),
            has_deal=deal is not None,
            deal=self._deal_price(deal, security) if deal and needs_deal else None,
            last_price=exact(last_price),
        )

    def _given_price(self, action: Deal | Delisting, security: Security) -> Fraction:
        fx = self._fx(self._ctx.currency_of(action, security), security)
        return self._on_shares_in_use(action, security, (action.price or ZERO) * fx)

    def _on_shares_in_use(
        self, action: Deal | Delisting, security: Security, price: Fraction
    ) -> Fraction:
        """A price for a share as the action knows it, restated for one that an index holds."""
        state, basis = self._ctx.state, share_basis.basis_for(self._ctx, security, action.effective)
        links = (link for child in state.children.values() for link in child.within)
        has_child = basis.has_unvalued_child or any(link.parent == security.id for link in links)
        if has_child and price and action.type != "bankruptcy":
            # As after any fall on an ex-date, the child is worth the rest. The two leave together.
            return max(basis.price_before(price), exact(state.market.price(security.id) or 0))
        return basis.price_before(price)

    def _fx(self, currency: str, security: Security) -> Fraction:
        return self._ctx.state.rates.exact(currency, security.currency, self._close)

    def _deal_price(self, deal: Deal, target: Security) -> ExitPrice | None:
        ctx, close = self._ctx, None
        if deal.price is not None and not deals.has_terms(deal):
            given = self._given_price(deal, target)
            return ExitPrice(given, f"at the deal price of {show(given)}, as it no longer trades")
        acquirer = ctx.ids.acquirer(deal)
        name = acquirer.id if acquirer else deal.other or ""
        if name in self._due and (own := self.price(name)):
            close = own.price
        elif price := ctx.state.market.price(name):
            close = exact(price)
        if close is not None and acquirer and deals.exchange_ratio(deal):
            day = ctx.calendars.ex_date(target.exchange, deal.effective)
            day = share_basis.ex_dates_after(ctx, acquirer, day)
            # A close from after it left the book already shows what was waiting then.
            is_later = ctx.state.market.last_traded(name) >= (acquirer.left or date.max)
            shown = [each.id for each in ctx.actions_on(name)] if is_later else []
            close = share_basis.basis_for(ctx, acquirer, day, done=shown).price_after(close)
            close *= self._fx(acquirer.currency, target)
        fx = self._fx(ctx.currency_of(deal, target), target) if deal.cash else ZERO
        found = deals.deal_price(deal, fx=fx, acquirer_close=close)
        if found and (held := self._on_shares_in_use(deal, target, found.price)) != found.price:
            reason = f"{found.reason}, which is {show(held)} for a share as the index holds it"
            return ExitPrice(held, reason)
        return found


def exits_at(
    ctx: Context, day: date, hold: Callable[[ActionState, NoRateError], None] | None = None
) -> dict[str, Exit]:
    """The securities that leave at that open. A removal whose price lacks a rate goes to `hold`."""
    due: dict[str, list[ActionState]] = {}
    for entry in ctx.others_due_by(day):
        if type(entry.action) in _REMOVALS:
            security = ctx.state.securities[entry.security]
            is_open = ctx.calendars.trades(security.exchange, day)
            if security.left is None and is_open and not lacks_shares(ctx, entry):
                due.setdefault(security.id, []).append(entry)
    if not (due or ctx.state.write_offs):
        return {}
    found, pricer = {}, _Pricer(ctx, day, due)
    for name in sorted(due):
        due[name].sort(key=lambda entry: not isinstance(entry.action, Deal))
    for name, (first, *others) in sorted(due.items()):
        price, alert = pricer.price(name), None
        if error := pricer.unrated.get(name):
            for entry in (first, *others):
                if hold:
                    hold(entry, error)
            continue
        if price and price.alert:
            reason = (
                f"{name} leaves on {spoken(day)} {price.reason}. To set the price, send a "
                f"version of {first.id} with `price`."
            )
            alert = NewAlert(price.alert, reason, name, first.id, facts=(day, price.price))
        found[name] = Exit(first.id, first, price, alert)
    for name, write_off in sorted(ctx.state.write_offs.items()):
        if write_off.opens <= day and write_off_stands(ctx, name, write_off, day):
            price = None if ctx.state.market.price(name) is None else ExitPrice(ZERO, "at zero")
            found.setdefault(name, Exit(write_off.action, None, price))
    return found


_REMOVALS = frozenset((Deal, *Deal.__subclasses__(), Delisting))
