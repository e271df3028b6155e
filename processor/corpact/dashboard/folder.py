"""A book's folder. It is shown from a run's output: the desk's own, or one that is kept up here."""

import time
from contextlib import suppress
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from corpact.dashboard.published import LineFile, PublishedOutput
from corpact.dashboard.query import Json
from corpact.dashboard.replica import GateFindings, Replica
from corpact.dashboard.watched import Watched
from corpact.folder.book import BookFolder, read_settings
from corpact.folder.book_files import versions
from corpact.folder.market_data import last_date
from corpact.folder.runs import dated
from corpact.folder.runs.nightly import run_to_folder
from corpact.folder.runs.output import CHECKPOINT, FILES
from corpact.folder.runs.resuming import Checkpoint, read_checkpoint
from corpact.ledger import Ledger
from corpact.records.breaks import BreakError
from corpact.records.events import Close
from corpact.records.faults import BadInputError, Fault, PastChangedError, StoppedError
from corpact.records.messages import Output
from corpact.runtime.gate import gate_mode
from corpact.sources.folder import FolderSource
from corpact.sources.replay import Replay

LOOK_SECONDS = 0.3
FAULTS_SHOWN_MAX = 20
# The breaks that no price can bring about or cure.
FORESEEABLE = ("gate_action", "gate_cap", "gate_reused_id", "gate_tax", "gate_twin")


class _OutdatedError(Exception):
    """The files have changed again, or the dashboard is stopping."""


class WatchedFolder(Watched):
    source = "folder"

    def __init__(self, folder: Path, run: Path | None = None) -> None:
        place = [str(folder.absolute()), *(["--run", str(run.absolute())] if run else [])]
        super().__init__(read_settings(folder)[1].name, place)
        self._folder, self._run_given = folder, run
        self._own_run: tuple[TemporaryDirectory[str], str] | None = None  # with its book.toml
        if run and not (run / CHECKPOINT).is_file():
            problem = f"{run} has no {CHECKPOINT}. Name the --out of a `corpact run`."
            raise BadInputError(Fault(problem, "--run"))

    def progress(self) -> Json:
        day = self._position["open_day"]
        waiting_for = f"the closes of {day}, in the prices file." if day else "its first close."
        if (gate := self._replica and self._replica.gate) and gate.is_ended:
            is_stopped = any(each.date == day for each in gate.breaks)
            waiting_for = f"a person: the gate has stopped {day}." if is_stopped else "a run."
        return {"lag": None, "workers": None, "waiting_for": waiting_for}

    def _stats(self) -> object:
        with suppress(OSError):
            run = self._run_given and (self._run_given / CHECKPOINT).stat()
            return versions(self._folder), run and (run.st_ino, run.st_ctime_ns)
        return ()

    def follow(self) -> None:
        if self._run_given:
            with suppress(BadInputError, StoppedError, OSError):  # the full reading says why
                saved = _checkpoint_in(self._run_given)
                self._show(Replica(Ledger.restore(saved.ledger), _output(self._run_given, saved)))
        tried, seen, is_sound = None, self._stats(), False
        while not self.stopping.is_set():
            stats, last = self._stats(), seen
            seen = stats
            if stats == tried and is_sound:
                self.confirm()
            elif stats != tried:
                self._tell_of_loading()
                if stats == last:  # or a file is still being written
                    is_sound = self._load(stats)
                    tried = stats if self._stats() == stats else None
                    continue
            self.stopping.wait(LOOK_SECONDS)

    def _show(self, replica: Replica) -> None:
        with self._lock:
            self.show(replica)

    def _tell_of_loading(self, how_far: str = "") -> None:
        has_changed = self._replica and self._replica.source
        what = "The files have changed, and are" if has_changed else "The files are"
        self.mark_not_live(f"{what} being read{how_far}.", loading=True)

    def _load(self, stats: object) -> bool:
        try:
            self._show(self._read(self._run_given or self._keep_up(stats)))
        except _OutdatedError:
            return False
        except (BadInputError, StoppedError, OSError) as error:
            faults = str(error).splitlines()
            if (more := len(faults) - FAULTS_SHOWN_MAX) > 0:
                faults[FAULTS_SHOWN_MAX:] = [f"and {more:,} more, which `corpact run` lists."]
            cure = "Mend them" + ", or waive with `corpact ack`" * isinstance(error, BreakError)
            self.mark_not_live(
                f"The files cannot be run as they are. {cure}, and this page follows.", faults
            )
            return False
        return True

    def _keep_up(self, stats: object) -> Path:
        """Resume the dashboard's own run. Only a change to a closed day starts it again."""
        looked_at = time.monotonic()

        def on_close(day: date) -> None:
            nonlocal looked_at
            if time.monotonic() - looked_at > LOOK_SECONDS:
                looked_at = time.monotonic()
                self._tell_of_loading(f": at {day}")
                if self.stopping.is_set() or self._stats() != stats:
                    raise _OutdatedError

        run = Path(self._own_run[0].name) if self._own_run else None
        book = BookFolder.read(self._folder, parsed_in=run and run / dated.FOLDER)
        # The commands take an edited book.toml from the start, when they are given no --run.
        if run and self._own_run and self._own_run[1] == book.toml:
            with suppress(PastChangedError):
                run_to_folder(book, run, resume=True, on_close=on_close)
                return run
            book = BookFolder.read(self._folder)
        fresh = TemporaryDirectory(prefix="corpact-dashboard-")
        try:
            run_to_folder(book, Path(fresh.name), resume=False, on_close=on_close)
        except BaseException:
            fresh.cleanup()
            raise
        self._drop_own_run()
        self._own_run = fresh, book.toml
        return Path(fresh.name)

    def _drop_own_run(self) -> None:
        if self._own_run:
            self._own_run[0].cleanup()

    def join(self) -> None:
        super().join()
        self._drop_own_run()

    def _read(self, run: Path) -> Replica:
        source, later = FolderSource(self._folder, run), Output([], [], [])
        replay = Replay(source, source.start(date.max))
        published = _output(run, _checkpoint_in(run), later)
        for _, output in replay.steps():
            later.changes.extend(output.changes)
            later.decisions.extend(output.decisions)
            later.levels.extend(output.levels)
        replica = Replica(replay.ledger, published, lambda: source)
        replica.gate = _findings(source, replay.ledger)
        return replica


def _checkpoint_in(run: Path) -> Checkpoint:
    if (saved := read_checkpoint(run)) is None:
        raise StoppedError(f"{run} has no {CHECKPOINT}. Run the book again.")
    return saved


def _output(run: Path, saved: Checkpoint, later: Output | None = None) -> PublishedOutput:
    changes, decisions, levels = (
        LineFile((run / n).open("rb"), saved.files[n].size) for n in FILES
    )
    return PublishedOutput(changes, decisions, levels, later)


def _findings(source: FolderSource, ledger: Ledger) -> GateFindings:
    close = source.prices_so_far()
    is_ended = bool(close.quotes or ledger.ask.market.corrections().closes)
    found = GateFindings(close, is_ended=is_ended, is_on=gate_mode() != "off")
    try:
        if (last_date(source.book.prices) or date.min) >= close.day:  # or there is no day to judge
            found = found._replace(breaks=source.breaks())
        if found.is_on and not (is_ended or found.breaks):
            flat = ledger.ask.gate.breaks_at(Close(close.day, [ledger.ask.market.opening_quotes()]))
            found = found._replace(foreseen=[each for each in flat if each.code in FORESEEABLE])
    except BadInputError as error:
        return found._replace(fault=str(error))
    return found
