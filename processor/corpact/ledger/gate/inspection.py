"""One close's breaks, and what becomes of them.

Some are plain only once the close has been worked out, with its exit prices and the next open. So
a close that is stopped is one that failed half way, and its runner goes back to before it.
"""

from collections.abc import Iterator

from corpact.ledger.context import Context
from corpact.ledger.draft import Draft
from corpact.ledger.gate import actions, gaps, moves, rates, twins
from corpact.ledger.gate.day import InspectedDay
from corpact.records.breaks import Break
from corpact.records.events import Close


class Inspection:
    """Make it when the open is final, and `conclude` it once the next open is worked out."""

    def __init__(self, draft: Draft, close: Close) -> None:
        self._day = InspectedDay(draft)
        self._found = list(_at_open(self._day, close))

    def conclude(self, next_open: Draft, *, as_if_waived: bool) -> list[Break]:
        """Send each waived break with its waiver, and give the others."""
        day, ctx, unwaived = self._day, next_open.ctx, []
        found = {each.id: each for each in reversed([*self._found, *_at_close(day, next_open)])}
        for each in sorted(found.values(), key=_in_order):
            if not (is_waived := _send_if_waived(ctx, each)):
                unwaived.append(each)
            if (is_waived or as_if_waived) and each.id in day.spells:
                ctx.state.gate.spells.update([day.spells[each.id]])
        return unwaived


def _at_open(day: InspectedDay, close: Close) -> Iterator[Break]:
    applied, expected = actions.applied(day), day.state.gate.joining
    yield from actions.not_applied(day)
    yield from actions.unused_terms(day, applied)
    yield from actions.misnamed(day)
    yield from actions.untaxed(day, applied)
    yield from actions.reused_ids(day)
    yield from twins.twins(day, applied)
    yield from moves.late_exits(day)
    yield from gaps.days_off(day, close)
    if expected is not None and day.draft.holdings:  # the last close could not see today's lists
        unexpected = sorted({*gaps.joiners_at(day.draft)} - {*expected})
        yield from gaps.stale_joiners(day, day.draft, unexpected)


def _at_close(day: InspectedDay, next_open: Draft) -> Iterator[Break]:
    indexes = day.state.indexes
    first = {name for i in indexes.keys() - day.draft.running for name in indexes[i].holdings}
    yield from gaps.coverage(day)
    yield from moves.closes(day)
    yield from gaps.stale_joiners(day, next_open, sorted({*gaps.joiners_at(next_open), *first}))
    yield from gaps.stale_members(day)
    yield from rates.rates(day, next_open)
    if not day.previous:  # there were no members until now
        yield from actions.reused_ids(day)
    yield from actions.caps(day)


def _in_order(each: Break) -> tuple[str, ...]:
    subject = each.index, each.security, each.currency, each.action
    return each.code, *(name or "" for name in subject), each.id


def _send_if_waived(ctx: Context, each: Break) -> bool:
    if waivers := ctx.state.gate.waivers.pop(each.id, None):
        ctx.state.gate.waived[each.id] = None
        ctx.out.waived(each, waivers)
    return bool(waivers)
