"""An index's first close: its members, its divisor and its base levels."""

from corpact.ledger.closing import commit
from corpact.ledger.context import Context
from corpact.ledger.draft import Draft
from corpact.ledger.opening import batch, children, divisors
from corpact.ledger.opening.indexes import empty_indexes
from corpact.ledger.opening.indexes.families import Families
from corpact.ledger.opening.indexes.members import Members
from corpact.ledger.opening.indexes.membership import Lists
from corpact.ledger.opening.indexes.weights import Striker
from corpact.ledger.state import PastOpen
from corpact.model.calendars import DAY
from corpact.model.index import Holding, Index, cash_id
from corpact.records.faults import BadInputError, Fault, gathering

BASE_LEVEL = 1000


def start_due(ctx: Context) -> None:
    """Start the indexes that are due, parents first."""
    state, settings = ctx.state, ctx.settings
    waiting = settings.indexes.keys() - state.indexes.keys() - {*state.ended}
    due = {name for name in waiting if settings.start_of(name) <= state.open_day}
    faults: list[Fault] = []
    for name in sorted(due.difference(ctx.derived)):
        with gathering(faults):
            _start_by_lists(ctx, name)
    if faults:
        raise BadInputError(*dict.fromkeys(faults))
    if derived := [name for name in ctx.derived if name in due]:
        _start_by_parents(ctx, derived)


def _start_by_lists(ctx: Context, name: str) -> None:
    state = ctx.state
    state.indexes[name] = Index({}, 0.0, 0.0, 0.0, 0.0, 0.0)
    draft = Draft(ctx)
    listings = state.standing_lists.get(ctx.settings.source_of(name) or name, [])
    Lists(Members(draft, name, Striker(draft), starting=True)).apply(listings)
    children.follow_parents(draft)
    commit.take_holdings(draft)
    for alert in draft.alerts:
        ctx.out.alert(alert)
    if not (value := divisors.market_value(draft, name, state.market.prices)) > 0:
        problem = (
            f"{name} has no member with a value at its first close, {state.open_day}. "
            "List its members, with an empty `effective` or one on or before that day."
        )
        raise BadInputError(Fault(problem, "index", "members"))
    _set_base(ctx, name, value)


def _start_by_parents(ctx: Context, names: list[str]) -> None:
    state, draft = ctx.state, Draft(ctx)
    families = Families(draft, Striker(draft))
    for name in names:
        index = state.indexes[name] = Index({}, 0.0, 0.0, 0.0, 0.0, 0.0)
        draft.running = [name]
        index.holdings = families.first_holdings(name)
        draft.holdings.clear()
        if not (value := divisors.market_value(draft, name, state.market.prices)):
            value = _start_in_cash(ctx, name)
        _set_base(ctx, name, value)
    for alert in draft.alerts:
        ctx.out.alert(alert)
    ctx.forget_roster()


def _start_in_cash(ctx: Context, name: str) -> float:
    state, settings = ctx.state, ctx.settings.indexes[name]
    value = float((settings.divisor or 1) * (settings.base_level or BASE_LEVEL))
    if (cash := cash_id(settings.currency)) not in state.securities:
        state.securities[cash] = empty_indexes.placeholder(
            settings.currency, ctx.settings.calendar, state.open_day
        )
        state.market.set_price(cash, 1.0)
        ctx.out.change("close_override", {"actions": [], "security": cash, "price": 1.0})
    state.indexes[name].holdings[cash] = Holding(value, settings.currency)
    ctx.baskets.pop(name)
    ctx.out.alert(empty_indexes.in_cash(name, starts_filtered=bool(settings.where)))
    return value


def _set_base(ctx: Context, name: str, value: float) -> None:
    """Give the index its divisor and levels, and send them with its holdings."""
    state, settings, day = ctx.state, ctx.settings.indexes[name], ctx.state.open_day
    index = state.indexes[name]
    if settings.divisor:
        index.divisor, index.level = float(settings.divisor), value / float(settings.divisor)
    else:
        index.level = float(settings.base_level or BASE_LEVEL)
        index.divisor = value / index.level
    index.market_value = value
    index.total_return = float(settings.base_total_return or index.level)
    index.net_return = float(settings.base_net_return or index.level)
    # It held nothing at this day's open, so this day's dividends can never be its.
    state.past_opens.append(PastOpen(day + DAY, {name: 0.0}, {}))
    for member, holding in sorted(index.holdings.items()):
        if holding.index_shares:
            fields = batch.share_change(
                name, settings.weighting, state.securities[member], None, holding
            )
            ctx.out.change("share_change", {"actions": []} | fields)
    ctx.out.change(
        "divisor_change",
        {
            "actions": [],
            "index": name,
            "before": 0.0,
            "after": index.divisor,
            "currency": settings.currency,
            "market_value_before": 0.0,
            "market_value_after": value,
            "total_return": index.total_return,
            "net_return": index.net_return,
        },
    )
