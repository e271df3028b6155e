"""One event at a time, on a state that has a book."""

from collections.abc import Callable, Sequence
from datetime import date

from corpact.ledger import standing_alerts
from corpact.ledger.closing import calendar_ends, prices, upkeep
from corpact.ledger.closing.order import close_day, final_open
from corpact.ledger.context import Context
from corpact.ledger.draft import Draft
from corpact.ledger.gate.gaps import joiners_at
from corpact.ledger.gate.inspection import Inspection
from corpact.ledger.intake import book_changes, calendars, judging
from corpact.ledger.intake.delivery import Checked
from corpact.ledger.intake.repeats import Arrival
from corpact.ledger.opening import batch
from corpact.ledger.opening.added_dividends import AddedDividends
from corpact.ledger.opening.order import work_out
from corpact.ledger.outbox import Outbox
from corpact.ledger.shortcuts import scheduling
from corpact.ledger.shortcuts.quiet_days import QuietDays
from corpact.ledger.state import State
from corpact.records.breaks import Break, BreakError, GateMode
from corpact.records.events import CalendarTables, Close, Delivery, Event, tables_in_use
from corpact.records.faults import NO_BOOK, BadInputError, Fault
from corpact.records.messages import Output
from corpact.records.rows import BookRow, Row
from corpact.records.settings import place_in

# Given the context and the event in hand, it may give the context of a corrected state.
Restater = Callable[[Context, Event], Context]


class Engine:
    """Takes a state through events. A restatement reruns the past on engines of its own."""

    def __init__(self, state: State, restate: Restater | None) -> None:
        self.state, self._restate = state, restate
        self.ctx = Context(state, book_changes.parsed(state.toml)) if state.toml else None
        self.intact = True
        self.breaks: list[Break] = []  # those of the last event that were not waived
        self._draft: Draft | None = None
        self._added: AddedDividends | None = None
        self._quiet: QuietDays | None = None

    def draft(self) -> Draft | None:
        if self._draft is None and self.ctx:
            self._draft = work_out(self.ctx)
        return self._draft

    def step(self, event: Event, gate: GateMode = "off") -> Output:
        self.breaks = []
        try:
            return self._step(event, gate)
        except OverflowError:
            problem = (
                f"The figures of {self.state.open_day} are too large to work with. Check the "
                "ratios and share counts of the actions that are due, and cancel what is wrong."
            )
            raise BadInputError(Fault(problem, source="actions")) from None

    def _step(self, event: Event, gate: GateMode) -> Output:
        if not self.intact:
            raise RuntimeError("The last event failed half way. Restore the ledger first.")
        if isinstance(event, CalendarTables):
            return self._take_calendars(event)
        is_first = self.ctx is None
        if is_first and not isinstance(event, Delivery | Close):
            return Output([], [], [])
        ctx = self.ctx or self._first_context(event)
        out = ctx.out = Outbox(ctx.state, ctx.methodology)
        inspection = None
        if isinstance(event, Delivery):
            self._deliver(ctx, event)
        elif not isinstance(event, Close):
            out.reject(event)
        elif not self._close_quietly(ctx, event, gate):
            inspection = self._close(ctx, event, gate)
        self._send_open(event, first=is_first or isinstance(event, Close))
        if isinstance(event, Close) and self._draft:
            self._pass_gate(inspection, self._draft, gate)
        standing_alerts.close_gone(self.ctx or ctx)
        self.intact = True
        return out.output()

    def take_in_time(self, rows: Sequence[Row], stamp: date | None) -> None:
        """Take late rows on the day that they should have come, for a restatement."""
        self._quiet = None
        if self.ctx:
            Checked(self.ctx, rows).take(Arrival(stamp, in_time=True))

    def _take_calendars(self, event: CalendarTables) -> Output:
        if (ctx := self.ctx) is None:
            self.state.calendars = tables_in_use(self.state.calendars, event.tables)
            return Output([], [], [])
        self._quiet = None
        out = ctx.out = Outbox(ctx.state, ctx.methodology)
        day = calendars.open_day_under(ctx, event.tables)
        if moves := day != ctx.state.open_day:
            batch.withdraw(self.draft() or work_out(ctx), until=day)
        calendars.take(ctx, event.tables)
        if moves:
            self._send_open(None, first=True)
            self.intact = True
        return out.output()

    def _first_context(self, event: Event) -> Context:
        rows = event.rows if isinstance(event, Delivery) else ()
        if (book := next((row for row in rows if isinstance(row, BookRow)), None)) is None:
            raise BadInputError(NO_BOOK)
        settings = book_changes.parsed(book.toml)
        state = State(
            toml=book.toml,
            hindsight=isinstance(event, Delivery) and event.hindsight,
            calendars=self.state.calendars,
            open_day=settings.start,
        )
        ctx = Context(state, settings)
        calendar_ends.require(ctx, [settings.calendar], settings.start)
        if not ctx.calendar.is_open(settings.start):
            problem = (
                f"{settings.start} is not a trading day of {settings.calendar}. "
                f"Give the day of the first close, such as {ctx.calendar.after(settings.start)}."
            )
            raise BadInputError(place_in(book.toml, Fault(problem, "start")))
        return ctx

    def _check_day(self, open_day: date, day: date, what: str) -> None:
        if day != open_day:
            problem = f"{what} is for {day}, but the open day is {open_day}."
            raise BadInputError(Fault(f"{problem} Send each trading day in its turn."))

    def _deliver(self, ctx: Context, delivery: Delivery) -> None:
        checked = Checked(ctx, delivery.rows)
        if delivery.day is not None:
            self._check_day(checked.open_day, delivery.day, "The delivery")
        self.intact, self.ctx, self.state = False, ctx, ctx.state
        if moves_back := checked.open_day < ctx.state.open_day:
            batch.withdraw(self.draft() or work_out(ctx), until=checked.open_day)
        filed = len(ctx.state.off_agenda.get(checked.open_day, ()))
        stamp = ctx.state.open_day if delivery.day is None else None
        added = None if ctx.open_is_stale else self._added
        arrival = Arrival(stamp, in_time=ctx.state.hindsight and stamp is None)
        if checked.take(arrival, scheduling.schedule) < len(delivery.rows):
            self._quiet = None
        if ctx.open_is_stale and added and added.send(delivery.rows):
            self._draft, ctx.open_is_stale = None, False
        if len(ctx.state.off_agenda.get(checked.open_day, ())) > filed:
            ctx.open_is_stale = True
        if moves_back:
            self._send_open(delivery, first=True)

    def _close_quietly(self, ctx: Context, close: Close, gate: GateMode) -> bool:
        """Take the shortcut through a quiet day. False, with nothing done, on any other."""
        quiet = None if ctx.open_is_stale else self._quiet or QuietDays.begin(ctx)
        self._quiet, self.intact = None, False
        is_closed = bool(quiet and quiet.close(close, is_gated=self._is_gated(ctx, close, gate)))
        if is_closed:
            self._quiet, self._draft, self._added = quiet, None, None
        self.intact = not is_closed
        return is_closed

    def _is_gated(self, ctx: Context, close: Close, gate: GateMode) -> bool:
        # Waived breaks go out even where the day is not judged, so that a replay gives them too.
        is_wanted = gate != "off" or bool(ctx.state.gate.waivers and self._restate)
        return is_wanted and close.day >= ctx.settings.gate.since

    def _close(self, ctx: Context, close: Close, gate: GateMode) -> Inspection | None:
        self._check_day(ctx.state.open_day, close.day, "The close")
        prices.check(close)
        self.intact = False
        upkeep.forget_idle_ids(ctx)
        judging.follow_due_ids(ctx)
        self._send_open(None, first=False)
        draft = final_open(ctx, self.draft() or work_out(ctx), close)
        inspection = Inspection(draft, close) if self._is_gated(ctx, close, gate) else None
        closed_on = close_day(ctx, draft, close)
        if inspection:
            inspection.day.closed_on = closed_on
        ctx.open_is_stale = True
        return inspection

    def _pass_gate(self, inspection: Inspection | None, next_open: Draft, gate: GateMode) -> None:
        if inspection:
            self.breaks = inspection.conclude(next_open, as_if_waived=gate == "list")
        if self.breaks and gate == "stop":
            raise BreakError(self.breaks)
        self.state.gate.joining = joiners_at(next_open) if next_open.holdings else []

    def _send_open(self, event: Event | None, *, first: bool) -> None:
        if self.ctx is None or not self.ctx.open_is_stale:
            return
        self.intact, self._quiet = False, None
        if event is not None and self._restate:
            self.ctx = self._restate(self.ctx, event)
            self.state = self.ctx.state
        self._draft = work_out(self.ctx)
        self._added = AddedDividends(self._draft)
        batch.send(self._draft, first=first)
        self.ctx.open_is_stale = False
