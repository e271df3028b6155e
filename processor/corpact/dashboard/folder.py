"""A book's folder, which is run again whenever its files change."""

import time
from datetime import date
from pathlib import Path

from corpact.dashboard.replica import Replica
from corpact.dashboard.store import Json
from corpact.dashboard.watched import Watched
from corpact.folder.book import read_settings
from corpact.folder.float_book import read_float_report
from corpact.methodologies.free_float.report import FloatReport
from corpact.records.breaks import BreakError
from corpact.records.faults import BadInputError, StoppedError
from corpact.records.rows import TABLES
from corpact.sources.folder import FolderSource
from corpact.sources.replay import Replay
from corpact.tables.reading import find_table

LOOK_SECONDS = 0.3
FAULTS_SHOWN_MAX = 20
FileStats = list[tuple[str, int, int, int]]


class WatchedFolder(Watched):
    source = "folder"

    def __init__(self, folder: Path) -> None:
        super().__init__(read_settings(folder)[1].name, [str(folder.absolute())])
        self._folder = folder
        self._floats: FloatReport | BadInputError | None = None

    def progress(self) -> Json:
        day = self._position["open_day"]
        waiting_for = f"the closes of {day}, in the prices file." if day else "its first close."
        return {"lag": None, "workers": None, "waiting_for": waiting_for}

    def float_report(self, replica: Replica, security: str) -> FloatReport | None:
        """With no float rulebook the ledger has no filings, so the folder's own are shown."""
        if isinstance(self._floats, BadInputError):
            raise BadInputError(*self._floats.faults)
        return self._floats or super().float_report(replica, security)

    def _stats(self) -> FileStats:
        try:
            paths = [p for p in self._folder.iterdir() if p.name.lower().split(".")[0] in TABLES]
            pairs = ((path.name, path.stat()) for path in sorted(paths))
            return [(name, s.st_ino, s.st_size, s.st_mtime_ns) for name, s in pairs]
        except OSError:
            return []

    def follow(self) -> None:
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

    def _tell_of_loading(self, how_far: str = "") -> None:
        what = "The files have changed, and are" if self._replica else "The files are"
        self.mark_not_live(f"{what} being read{how_far}.", loading=True)

    def _load(self, stats: FileStats) -> bool:
        try:
            replica = self._replay(stats)
        except (BadInputError, StoppedError, OSError) as error:
            faults = str(error).splitlines()
            if (more := len(faults) - FAULTS_SHOWN_MAX) > 0:
                faults[FAULTS_SHOWN_MAX:] = [f"and {more:,} more, which `corpact run` lists."]
            self.mark_not_live(
                "The files cannot be run as they are. Mend them, and this page follows.", faults
            )
            return False
        if replica:
            floats = self._read_floats(replica)
            with self._lock:
                old, self._floats = self._replica, floats
                self.show(replica)
            if old:
                old.store.close()
        return replica is not None

    def _replay(self, stats: FileStats) -> Replica | None:
        """Run the folder into a new replica. It is None if the files changed meanwhile."""
        source = FolderSource(self._folder)
        if source.last_close is None:  # there are no figures to show the breaks beside
            raise BreakError([each for each in source.breaks() if each.date == source.open_day])
        replay, looked_at = Replay(source, source.start(date.min)), time.monotonic()
        replica = Replica(replay.ledger)
        while event := replay.peek():
            replica.take(event, replay.take)
            if time.monotonic() - looked_at > LOOK_SECONDS:
                looked_at = time.monotonic()
                self._tell_of_loading(f": at {replay.ledger.open_day}, of {source.last_close}")
                if self.stopping.is_set() or self._stats() != stats:
                    replica.store.close()
                    return None
        return replica

    def _read_floats(self, replica: Replica) -> FloatReport | BadInputError | None:
        try:
            if not replica.settings.float_rulebook and find_table(self._folder, "holdings"):
                return read_float_report(
                    self._folder, day=replica.ask.open_day, view=None, warn=lambda _: None
                )
        except BadInputError as error:
            return error  # a book with no rulebook runs without its holdings
        return None
