"""How long a book has nothing due but dividends and splits, so that no other rule bears on it."""

from datetime import date
from operator import attrgetter

from corpact.ledger import share_reviews
from corpact.ledger.closing.upkeep import IDLE_IDS_MAX
from corpact.ledger.context import Context
from corpact.model.calendars import DAY
from corpact.records.actions import Split

# Of a quiet day's closes and dividends, as parts of their opening prices.
MOVE_MAX, DIVIDEND_MAX = 0.2, 0.08
_UNCHECKED_MOVE = MOVE_MAX + DIVIDEND_MAX + 0.01  # which the book's own bounds must allow
_SPELL_MAX = 31 * DAY

# The fields of the state that give an open or a close other work. All the others are listed in
# tests/simulation/test_shortcuts.py, so that a new field must be put in one list or the other.
MUST_BE_EMPTY = (
    *("waiting_lists", "share_reviews", "halts", "children", "rates.usd_per_unit", "adjustments"),
    *("waiting_rows", "to_follow", "estimates", "issues", "write_offs", "frozen_awfs", "baseline"),
    *("closes_given", "rates_given", "gate.replaced", "floats.entering", "floats.unjudged"),
    *("floats.decided_before", "floats.weeklies", "floats.reviews"),
)
_other_work = attrgetter(*MUST_BE_EMPTY)


def last_day(ctx: Context) -> date | None:
    """The last day of the spell that starts with the open day. None if that has other work."""
    state, settings, today = ctx.state, ctx.settings, ctx.state.open_day
    if any(_other_work(state)) or ctx.derived or settings.float_rulebook or not state.indexes:
        return None
    if ctx.first_other_due() <= today:
        return None
    if len(state.indexes) + len(state.ended) < len(settings.indexes):
        return None
    busy = [end := today + _SPELL_MAX, *state.off_agenda]
    busy += (e.due for e in ctx.others_due_by(end) if e.due and type(e.action) is not Split)
    busy += filter(None, (settings.indexes[name].end for name in state.indexes))
    for review in share_reviews.reviews_from(ctx, today):
        busy.append(review.cutoff if review.cutoff >= today else review.opens)
    last = min(busy) - DAY
    is_quiet = last > today and len(state.market.slots) <= IDLE_IDS_MAX
    return last if is_quiet and _checks_are_idle(ctx, last) else None


def _checks_are_idle(ctx: Context, last: date) -> bool:
    """Whether no calendar is near its end, and no bound on a move is tight enough to matter."""
    values, today = ctx.parameters.doubles, ctx.state.open_day
    ahead = last + DAY * max(values("calendar_warning_days"))
    return (
        max(values("close_ratio_min")) < 1 - _UNCHECKED_MOVE
        and min(values("close_ratio_max")) > 1 + _UNCHECKED_MOVE
        and ctx.settings.gate.least("move_max") > _UNCHECKED_MOVE
        and all(ctx.calendars.of(each).has_table_for(today, ahead) for each in ctx.exchanges())
    )
