"""One pass over a folder's days for their breaks, each as if the earlier ones were waived."""

from datetime import date
from typing import NamedTuple

from corpact.folder.runs.run import Runner
from corpact.records.breaks import Break
from corpact.records.events import Close
from corpact.records.faults import BadInputError


class BreakSearch(NamedTuple):
    breaks: list[Break]
    states: dict[date, bytes]  # of the last two closes, so that a question need not run it again
    fault: BadInputError | None = None  # what ended the pass early


def search_for_breaks(runner: Runner, *, keep_states: bool) -> BreakSearch:
    found, book = BreakSearch([], {}), runner.book
    eve = book.calendar.before(book.last_day) if keep_states else date.max
    try:
        for event, _ in runner.steps("list"):
            found.breaks.extend(runner.ledger.breaks)
            if isinstance(event, Close) and event.day >= eve and not found.breaks:
                found.states[event.day] = runner.ledger.save()
    except BadInputError as error:
        return found._replace(fault=error)
    return found
