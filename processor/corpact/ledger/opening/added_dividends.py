"""Adding dividends to an open that has gone out, at a cost that does not grow with the open."""

from collections.abc import Sequence
from functools import cached_property

from corpact.ledger.draft import Draft
from corpact.ledger.opening import batch
from corpact.ledger.opening.actions import distributions
from corpact.ledger.stored.action_state import ActionState
from corpact.records.actions import Dividend
from corpact.records.rows import Row


class AddedDividends:
    """Sends what working out the whole open again would, where it can tell that from one action."""

    def __init__(self, whole: Draft) -> None:
        self._whole = whole

    @cached_property
    def _touched(self) -> set[str]:
        """The securities that the open changes, and those that stand behind a placeholder in it."""
        whole = self._whole
        behind = (security.priced_as for security in whole.securities.values())
        return {*whole.securities, *whole.prices, *whole.children, *filter(None, behind)}

    def send(self, rows: Sequence[Row]) -> bool:
        """Send the messages of rows just taken. False if the open must be worked out whole."""
        ctx = self._whole.ctx
        entries = [self._if_alone(row) for row in rows]
        if ctx.state.last_close is None or not all(entries):
            return False
        part, due = Draft(ctx), {entry.id: entry for entry in entries if entry}
        distributions.apply(part, [due[name] for name in sorted(due)])
        if part.securities or part.prices or part.holdings or part.children:
            return False
        if {name for name, _ in part.dividends} != {entry.security for entry in due.values()}:
            return False
        batch.send_dividends(part)
        return True

    def _if_alone(self, row: Row) -> ActionState | None:
        """The row's action, if it is a new dividend, and all that its security has at this open."""
        ctx, day = self._whole.ctx, self._whole.day
        if type(row) is not Dividend or (entry := ctx.state.actions.get(row.id)) is None:
            return None
        if len(entry.versions) > 1 or entry.due != day or entry.security in self._touched:
            return None
        others = (other for other in ctx.actions_on(entry.security) if other is not entry)
        return None if any(other.due and other.due <= day for other in others) else entry
