"""A run from folder to folder, from the start or from where the last one ended."""

from collections import Counter
from collections.abc import Callable, Iterable
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from corpact.folder import mistakes
from corpact.folder.book import BookFolder
from corpact.folder.runs import dated, resuming
from corpact.folder.runs.output import OutputFolder
from corpact.folder.runs.resuming import Checkpoint, DayInput
from corpact.folder.runs.run import Runner, first_open_day
from corpact.folder.runs.went_out import WentOut
from corpact.ledger import STATE_FORMAT, Ledger, outline_of
from corpact.records.breaks import BreakError, GateMode
from corpact.records.events import Close
from corpact.records.messages import Level
from corpact.runtime.calendars import CalendarsUsed, library_version
from corpact.runtime.gate import gate_mode
from corpact.runtime.second_process import SecondProcess
from corpact.tables.headers import quiet

LONG_RUN_DAYS_MIN = 300
_Digests = tuple[list[DayInput], bytes]


class Finished(NamedTuple):
    ledger: Ledger
    days: int  # closed by this run
    alerts: Counter[str]  # of this run, by code
    stop: BreakError | None = None


class _FolderRunner(Runner):
    """A run that keeps dated checkpoints in its output folder, and restates from them."""

    def __init__(self, book: BookFolder, out: OutputFolder, earlier: Checkpoint | None) -> None:
        super().__init__(book, *((earlier.days[-1].day, earlier.ledger) if earlier else ()))
        self._out, self._earlier = out, earlier
        self._saved = -1, b""
        self._months_apart = dated.months_apart(len(book.prices.securities))

    def checkpoint(self, through: date) -> tuple[date, bytes] | None:
        return self._out.dated.latest(through)

    def published(self) -> Iterable[Level]:
        return resuming.levels_of(self._out.path, self._earlier)

    def month_closed(self, ledger: Ledger) -> None:
        open_day = self.book.calendar.after(self.book.last_day)
        if (day := ledger.last_close) and dated.is_worth_saving(day, open_day, self._months_apart):
            self._out.keep(day, self.saved(), self._months_apart)

    def saved(self) -> bytes:
        """The ledger's state, which is wanted twice if the run ends near a month's end."""
        if self._saved[0] != self._driver.place:
            self._saved = -1, b""  # so that the last is not held beside it
            self._saved = self._driver.place, self.ledger.save()
        return self._saved[1]


def run_to_folder(
    book: BookFolder,
    out: Path,
    *,
    resume: bool,
    replace: bool = False,
    on_close: Callable[[date], object] = bool,
) -> Finished:
    """Run up to the first day with a break. If that is the book's first, raise `BreakError`."""
    run = partial(_run, book, out, resume=resume, replace=replace and not resume, on_close=on_close)
    try:
        return run(gate_mode())
    except BreakError as error:
        if error.day == book.settings.start:
            raise
        stop = error.with_traceback(None)
    # The ledger is half way through that day. The days before it have passed the gate.
    book.stop_before(stop.day)
    book.warn = quiet  # it has all been said
    return run("off")._replace(stop=stop)


def _run(
    book: BookFolder,
    out: Path,
    gate: GateMode,
    *,
    resume: bool,
    replace: bool,
    on_close: Callable[[date], object],
) -> Finished:
    # It starts before the folder is locked, or it would keep the lock if this run were killed.
    digesting = None if resume else _start_digests(book)
    with OutputFolder(out) as folder:
        earlier = resuming.read_checkpoint(folder.path) if resume else None
        went_out = None if replace else WentOut(folder.path, earlier)
        if earlier:
            folder.go_on_from(earlier.files, earlier.dated)
        runner = _FolderRunner(book, folder, earlier)
        days: list[DayInput] = []
        if earlier:
            folder.wait()
            go_on(book, earlier)
            is_plain = resuming.is_plainly_as_closed(book, earlier)
            days += earlier.days if is_plain else _checked_days(book, earlier, runner.ledger)
        last_out = (went_out and went_out.last_day) or runner.ledger.last_close
        mistakes.check(book, last_out)
        closed, alerts = list[date](), Counter[str]()
        eve, day_before = None, book.calendar.before(book.last_day)
        if earlier:
            eve = earlier.ledger if runner.ledger.last_close == day_before else earlier.eve
        for event, output in runner.steps(gate, last_out):
            folder.write(output)
            for message in output.decisions:
                if "code" in message:
                    alerts[message["code"]] += 1
            if isinstance(event, Close):
                closed.append(event.day)
                on_close(event.day)
                if event.day == day_before:
                    eve = runner.saved()
        if went_out:
            went_out.check_kept_in(folder.new_levels())
        last = closed[-1] if closed else days[-1].day
        new_days, rows = (digesting and digesting.result()) or _digests(book, closed, last)
        days += new_days
        ledger = runner.ledger
        tomls = {day: toml for day, toml in book.tomls.items() if day <= last}
        saved = Checkpoint(book.hindsight, tomls, days, folder.written(), runner.saved(), eve)
        saved.dated, saved.rows = folder.dated.hashes, rows
        saved.prices = book.hashes[book.paths["prices"].name]
        folder.keep_parsed(book)
        folder.checkpoint = saved.pieces()
        folder.manifest = _manifest(book, ledger) | {"input": book.hashes}
    return Finished(ledger, len(closed), alerts)


def _start_digests(book: BookFolder) -> SecondProcess[_Digests] | None:
    """Have a whole run's digests worked out on another core, if it is long."""
    if (book.last_day - book.settings.start).days < LONG_RUN_DAYS_MIN:
        return None
    return SecondProcess(lambda: _digests(book, book.days(), book.last_day))


def _digests(book: BookFolder, days: Iterable[date], last: date) -> _Digests:
    """The digests of each day's input, and one of all the rows through the last day."""
    return [resuming.day_input(book, book.close(day)) for day in days], book.rows_digest(last)


def _checked_days(book: BookFolder, earlier: Checkpoint, ledger: Ledger) -> list[DayInput]:
    """Check the closed days one by one, and take the attributes that an older release skipped."""
    resuming.check_past(book, earlier, ledger)
    if not (skipped := resuming.skipped_attributes(book, earlier)):
        return earlier.days
    ledger.take_skipped_attributes(skipped)
    earlier.ledger = ledger.save()
    return [resuming.day_input(book, book.close(was.day)) for was in earlier.days]


def go_on(book: BookFolder, earlier: Checkpoint) -> None:
    """Keep the calendars that were used, and take an edit to book.toml as a new `book` row."""
    was = outline_of(earlier.ledger)
    book.keep_calendars(CalendarsUsed(was.calendars, was.last_close or was.open_day, was.open_day))
    tomls = dict(earlier.tomls)
    if book.toml != was.toml and (
        day := first_open_day(book, ledger := Ledger.restore(earlier.ledger))
    ):
        ledger.check_book(book.toml)
        tomls[day] = book.toml
    book.keep_settings(tomls)


def _manifest(book: BookFolder, ledger: Ledger) -> dict[str, Any]:
    tables = ledger.ask.schedule.calendar_tables()
    calendars = f"exchange_calendars {library_version()}" if tables else None
    return {
        "book": book.settings.name,
        "start": book.settings.start,
        "through": ledger.last_close,
        "hindsight": book.hindsight,
        "gate": gate_mode() != "off",
        "seq": ledger.seq,
        "formats": {"checkpoint": resuming.FORMAT, "ledger": STATE_FORMAT},
        "calendars": calendars,
    }
