"""A book folder as a source of events, alone or with the output of its last run."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import cached_property
from pathlib import Path

from corpact.folder import append, book_files, mistakes
from corpact.folder.book import BookFolder, read_settings
from corpact.folder.runs import nightly, read_output, resuming
from corpact.folder.runs.break_search import BreakSearch, search_for_breaks
from corpact.folder.runs.dated import FOLDER, DatedCheckpoints
from corpact.folder.runs.output import CHECKPOINT, DECISIONS
from corpact.folder.runs.run import FolderLog, Runner
from corpact.ledger import Ledger
from corpact.ledger.queries.actions import GOING_BACK
from corpact.records.actions import Action
from corpact.records.breaks import Break
from corpact.records.events import Close, Delivery, Event
from corpact.records.faults import BadInputError, Fault
from corpact.records.messages import Level, Message, Output
from corpact.records.rows import BookRow, Row, validate_row
from corpact.records.settings import Settings
from corpact.runtime.gate import gate_mode
from corpact.sources.base import BookSource
from corpact.sources.replay import Replay
from corpact.tables.headers import Warn, quiet
from corpact.tables.reading import read_cells


class FolderSource(FolderLog, BookSource):
    """A book's folder, opened for questions.

    It has closed the days of its prices up to the first break or, with `run`, that run's.
    """

    def __init__(self, folder: Path, run: Path | None = None, warn: Warn = quiet) -> None:
        self.folder, self._run, self._warn = folder, run, warn
        self._parsed = run / FOLDER if run else None
        _, self._settings = read_settings(folder)
        self._checkpoint = _checkpoint_in(run) if run else None
        if self._checkpoint:
            self.last_close = self._checkpoint.days[-1].day
            return
        breaks = self._break_search.breaks
        self.stop_before(breaks[0].date if breaks else self.open_day)

    def stop_before(self, day: date) -> None:
        self.book.stop_before(day)
        self.last_close = self.book.last_day if self.book.last_day >= self._settings.start else None

    @cached_property
    def _break_search(self) -> BreakSearch:
        if gate_mode() == "off":
            return BreakSearch([], {})
        if not (earlier := self._checkpoint):
            return search_for_breaks(Runner(self.book), keep_states=True)
        book = BookFolder.read(self.folder, hindsight=earlier.hindsight, parsed_in=self._parsed)
        book.keep_calendars(self.book.calendars_used)
        book.keep_settings(self.book.tomls)
        return search_for_breaks(
            Runner(book, self.last_close, earlier.ledger, self), keep_states=False
        )

    def prices_so_far(self) -> Close:
        return self.book.close(self.open_day)

    def breaks(self) -> list[Break]:
        breaks, _, fault = self._break_search
        if fault and not breaks:
            raise fault
        if fault:
            self._warn(f"Later days were not reached: {fault}")
        return breaks

    @cached_property
    def book(self) -> BookFolder:
        if not (earlier := self._checkpoint):
            book = BookFolder.read(self.folder, warn=self._warn)
            if faults := list(mistakes.stray_close(book)):
                raise BadInputError(*faults, Fault("After such a run, name its folder.", "--run"))
            return book
        book = BookFolder.read(
            self.folder,
            hindsight=earlier.hindsight,
            through=self.last_close,
            warn=self._warn,
            parsed_in=self._parsed,
        )
        nightly.go_on(book, earlier)
        if not (self._was_run_on(book.hashes) or resuming.is_plainly_as_closed(book, earlier)):
            resuming.check_past(book, earlier, Ledger.restore(earlier.ledger))
        return book

    @property
    def open_day(self) -> date:
        return self.book.calendar.after(self.book.last_day)

    def settings(self) -> Settings:
        return self._settings

    def checkpoint(self, through: date) -> tuple[date, bytes] | None:
        if not (self._run and (saved := self._checkpoint)):
            return max(
                (kept for kept in self._break_search.states.items() if kept[0] <= through),
                default=None,
            )
        needs_book = all(was.day != through for was in saved.days[-2:])
        if needs_book or not self._is_as_it_was_run:
            _ = self.book  # which refuses a past that has changed
        for ledger, days in ((saved.ledger, saved.days), (saved.eve, saved.days[:-1])):
            if ledger and days[-1].day <= through:
                return days[-1].day, ledger
        return DatedCheckpoints(self._run, saved.dated).latest(through)

    def published(self) -> Iterable[Level]:
        return resuming.levels_of(self._run, self._checkpoint) if self._run else ()

    @cached_property
    def _is_as_it_was_run(self) -> bool:
        """Whether the files are those of the run. Hashing them is much quicker than reading."""
        paths = book_files.table_paths(self.folder, self._settings)
        return self._was_run_on(book_files.hashes(self.folder, paths.values()))

    def _was_run_on(self, hashes: book_files.Hashes) -> bool:
        manifest = read_output.read_manifest(self._run) if self._run else {}
        return (manifest.get("input"), manifest.get("through")) == (hashes, str(self.last_close))

    def events_after(self, close: date | None) -> Iterator[Event]:
        book, day = self.book, self.open_day
        yield from super().events_after(close)
        rows = [BookRow(toml=book.tomls[day])] if day in book.tomls else []
        if delivered := [*rows, *book.rows(day)]:
            yield Delivery(delivered, day)

    def _outputs(self) -> Iterator[Output]:
        """The outputs that no run has written."""
        start = self.start(date.max if self._run else date.min)
        return (output for _, output in Replay(self, start).steps())

    def decisions(self, naming: str = "") -> Iterable[Message]:
        later = self._outputs()
        if self._run and self._checkpoint:
            size = self._checkpoint.files[DECISIONS].size
            yield from read_output.read_messages(self._run / DECISIONS, size=size, naming=naming)
        yield from (message for output in later for message in output.decisions)

    def levels(self) -> Iterable[Level]:
        later = self._outputs()
        yield from self.published()
        yield from (row for output in later for row in output.levels)

    def foreseen(self, action: str) -> Action | None:
        path, reading = self.book.paths.get("actions"), self._settings.reading
        lines = read_cells(path, "actions", reading=reading, warn=quiet) if path else ()
        rows = [validate_row("actions", row) for _, row in lines if row["id"] == action]
        actions = (row for row in reversed(rows) if isinstance(row, Action))
        return max(actions, key=lambda row: row.announced or row.effective, default=None)

    def as_delivered(self, rows: Sequence[Row], ledger: Ledger) -> Sequence[Row]:
        """The rows without those that repeat a version. Dated today, one would undo amendments."""
        kept = []
        for row in rows:
            if not (isinstance(row, Action) and (same := ledger.ask.actions.repeated_version(row))):
                kept.append(row)
            elif same == "earlier":
                self._warn(f"An earlier version of {row.id} is left out. {GOING_BACK}")
        return kept

    def placed(self, error: BadInputError) -> BadInputError:
        return self.book.placed(error)

    def send(self, rows: Sequence[Row]) -> str:
        return append.append(self.book, rows, self.open_day)


def _checkpoint_in(run: Path) -> resuming.Checkpoint:
    if found := resuming.read_checkpoint(run):
        return found
    problem = f"{run} has no {CHECKPOINT}. Name the --out of a `corpact run`, or leave it out."
    raise BadInputError(Fault(problem, "--run"))
