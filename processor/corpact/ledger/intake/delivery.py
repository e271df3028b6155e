"""A delivery: checked whole, and then taken table by table."""

from collections.abc import Callable, Sequence

from corpact.ledger.context import Context
from corpact.ledger.intake import (
    book_changes,
    corrections,
    filings,
    member_lists,
    securities,
    timing,
    versions,
)
from corpact.ledger.intake.repeats import Arrival, is_news
from corpact.ledger.stored.gate_state import Waiver
from corpact.records.actions import Action
from corpact.records.breaks import BREAK_ID
from corpact.records.rows import (
    AckRow,
    BookRow,
    MemberRow,
    PriceRow,
    RateRow,
    Row,
    SecurityRow,
    subject_of,
)
from corpact.records.settings import Settings

# Takes an action as `versions.take` would, if it can do so faster, and says whether it has.
Shortcut = Callable[[Context, Action, Arrival], bool]


class Checked:
    """A delivery that has passed every check. Checking it changes nothing."""

    def __init__(self, ctx: Context, rows: Sequence[Row]) -> None:
        self._ctx = ctx
        self._book: tuple[str, Settings] | None = None
        self._actions: list[Action] = []
        self._others: list[Row] = []
        self._acks: list[AckRow] = []
        members: list[MemberRow] = []
        for row in rows:
            if type(row) is MemberRow:
                members.append(row)
            elif isinstance(row, Action):
                self._actions.append(row)
            elif isinstance(row, AckRow):
                self._acks.append(row)
            elif not isinstance(row, BookRow):
                self._others.append(row)
            elif row.toml != ctx.state.toml:
                self._book = row.toml, book_changes.checked(ctx, row.toml)
        settings = self._book[1] if self._book else ctx.settings
        self.open_day = book_changes.open_day(ctx, settings) if self._book else ctx.state.open_day
        self._lists = member_lists.grouped(members, settings) if members else []
        self._filings = filings.checked(ctx, self._others) if self._others else []

    def take(self, arrival: Arrival, shortcut: Shortcut | None = None) -> int:
        """Apply the rows to the state, table by table, and count those that the shortcut took."""
        ctx, count = self._ctx, 0
        if self._book:
            ctx.state.toml = self._book[0]
            ctx.configure(self._book[1])
            timing.follow_calendars(ctx)
        for row in self._others:
            if isinstance(row, SecurityRow):
                securities.take(ctx, row, arrival)
        for row in self._others:
            if isinstance(row, PriceRow):
                corrections.take_close(ctx, row, arrival)
            elif isinstance(row, RateRow):
                corrections.take_rate(ctx, row, arrival)
        for action in self._actions:
            if shortcut and shortcut(ctx, action, arrival):
                count += 1
            else:
                versions.take(ctx, action, arrival)
        for security, filing in self._filings:
            filings.take(ctx, security, filing, arrival)
        for rows in self._lists:
            member_lists.take(ctx, rows, arrival)
        for ack in self._acks:
            called = f"The ack of {ack.alert} by {ack.by}"
            if is_news(ctx, subject_of(ack), ack.note, ack.announced, called=called):
                _acknowledge(ctx, ack)
        if self._book or self._others or self._lists:
            ctx.open_is_stale = True
        return count


def _acknowledge(ctx: Context, ack: AckRow) -> None:
    """Send an ack at once. That of a break is a waiver, and waits for the break's day to close."""
    gate = ctx.state.gate
    if BREAK_ID.fullmatch(ack.alert) and ack.alert not in gate.waived:
        gate.waivers.setdefault(ack.alert, []).append(Waiver(ack.by, ack.note))
    else:
        ctx.out.acknowledge(ack.alert, ack.by, ack.note)
