"""One close's breaks, and what becomes of them.

Some are plain only once the close has been worked out, with its exit prices and the next open. So
a close that is stopped is one that failed half way, and its runner goes back to before it.
"""

from collections.abc import Iterator

from corpact.ledger.context import Context
from corpact.ledger.draft import Draft
from corpact.ledger.gate import actions, gaps, moves, rates, twins
from corpact.ledger.gate.day import InspectedDay
from corpact.records.actions import Halt
from corpact.records.breaks import Break
from corpact.records.events import Close


class Inspection:
    """Make it when the open is final, and `conclude` it once the next open is worked out.

    Most days give most tests nothing to look at, so those are not even called.
    """

    def __init__(self, draft: Draft, close: Close) -> None:
        self.day = InspectedDay(draft)
        self._found = list(_at_open(self.day, close))

    def conclude(self, next_open: Draft, *, as_if_waived: bool) -> list[Break]:
        """Send each waived break with its waiver, and give the others."""
        day, ctx, unwaived = self.day, next_open.ctx, list[Break]()
        self._found += _at_close(day, next_open)
        if not self._found:
            return unwaived
        for each in sorted({b.id: b for b in reversed(self._found)}.values(), key=_in_order):
            if not (is_waived := _send_if_waived(ctx, each)):
                unwaived.append(each)
            if (is_waived or as_if_waived) and each.id in day.spells:
                ctx.state.gate.spells.update([day.spells[each.id]])
        return unwaived


def _at_open(day: InspectedDay, close: Close) -> Iterator[Break]:
    draft, state = day.draft, day.state
    applied = [v.entry for v in draft.verdicts.values() if v.done and v.outcome != "ignored"]
    if draft.alerts or state.off_agenda:
        applied += actions.late_dividends(day)
        yield from actions.not_applied(day)
        yield from actions.misnamed(day)
        yield from actions.untaxed(day, applied)
    yield from actions.unused_terms(day, applied)
    if state.halts:  # a suspension is in force, and never done
        halts = (v.entry for v in draft.verdicts.values() if v.outcome == "applied")
        yield from actions.unused_terms(day, (e for e in halts if isinstance(e.action, Halt)))
    yield from twins.twins(day, applied)
    if day.replaced:
        yield from actions.reused_ids(day)
    if draft.repricings:
        yield from moves.late_exits(day)
    if len(close.quotes) != 1 or close.quotes[0].day != day.date or state.closes_given:
        yield from gaps.days_off(day, close)
    if draft.holdings and state.gate.joining is not None:  # by lists that came after the close
        unexpected = sorted({*gaps.joiners_at(draft)} - {*state.gate.joining})
        yield from gaps.stale_joiners(day, draft, unexpected)


def _at_close(day: InspectedDay, next_open: Draft) -> Iterator[Break]:
    indexes, running = day.state.indexes, day.draft.running
    yield from moves.closes(day)
    if next_open.holdings or len(indexes) > len(running):
        first = {name for index in indexes.keys() - running for name in indexes[index].holdings}
        yield from gaps.stale_joiners(day, next_open, sorted({*gaps.joiners_at(next_open), *first}))
    if day.closed_on.untraded:
        yield from gaps.coverage(day)
        yield from gaps.stale_members(day)
    if day.state.rates.usd_per_unit:
        yield from rates.rates(day, next_open)
    if day.draft.alerts or day.ctx.out.alerts:
        yield from actions.caps(day)
    if not day.previous:  # there were no members until now
        yield from actions.reused_ids(day)


def _in_order(each: Break) -> tuple[str, ...]:
    subject = each.index, each.security, each.currency, each.action
    return each.code, *(name or "" for name in subject), each.id


def _send_if_waived(ctx: Context, each: Break) -> bool:
    if waivers := ctx.state.gate.waivers.pop(each.id, None):
        ctx.state.gate.waived[each.id] = None
        ctx.out.waived(each, waivers)
    return bool(waivers)
