"""A book's folder, which is run again whenever its files change."""

import time
from datetime import date
from pathlib import Path

from corpact.dashboard.replica import Replica
from corpact.dashboard.store import Json
from corpact.dashboard.watched import Watched
from corpact.folder.book import read_settings
from corpact.folder.float_book import read_survey
from corpact.methodologies.free_float.report import FloatReport
from corpact.records.faults import BadInputError, StoppedError
from corpact.records.rows import TABLES
from corpact.sources.folder import FolderSource
from corpact.sources.replay import Replay
from corpact.tables.reading import find_table

LOOK_SECONDS = 0.3
FAULTS_SHOWN_MAX = 20
Stamp = list[tuple[str, int, int, int]]


class WatchedFolder(Watched):
    source = "folder"

    def __init__(self, folder: Path) -> None:
        super().__init__(read_settings(folder)[1].name, [str(folder.absolute())])
        self._folder = folder
        self._survey: FloatReport | BadInputError | None = None

    def progress(self) -> Json:
        day = self._position["open_day"]
        waiting_for = f"the closes of {day}, in the prices file." if day else "its first close."
        return {"lag": None, "workers": None, "waiting_for": waiting_for}

    def survey(self, replica: Replica, security: str) -> FloatReport | None:
        if isinstance(self._survey, BadInputError):
            raise BadInputError(*self._survey.faults)
        return self._survey

    def _stamp(self) -> Stamp:
        try:
            paths = [p for p in self._folder.iterdir() if p.name.lower().split(".")[0] in TABLES]
            found = ((path.name, path.stat()) for path in sorted(paths))
            return [(name, s.st_ino, s.st_size, s.st_mtime_ns) for name, s in found]
        except OSError:
            return []

    def follow(self) -> None:
        tried, seen, is_sound = None, self._stamp(), False
        while not self.stopping.is_set():
            stamp, last = self._stamp(), seen
            seen = stamp
            if stamp == tried and is_sound:
                self.confirm()
            elif stamp != tried:
                self._tell_of_loading()
                if stamp == last:  # or a file is still being written
                    is_sound = self._load(stamp)
                    tried = stamp if self._stamp() == stamp else None
                    continue
            self.stopping.wait(LOOK_SECONDS)

    def _tell_of_loading(self, how_far: str = "") -> None:
        what = "The files have changed, and are" if self._replica else "The files are"
        self.lapse(f"{what} being read{how_far}.", loading=True)

    def _load(self, stamp: Stamp) -> bool:
        try:
            replica = self._replay(stamp)
        except (BadInputError, StoppedError, OSError) as error:
            faults = str(error).splitlines()
            if (more := len(faults) - FAULTS_SHOWN_MAX) > 0:
                faults[FAULTS_SHOWN_MAX:] = [f"and {more:,} more, which `corpact run` lists."]
            self.lapse(
                "The files cannot be run as they are. Mend them, and this page follows.", faults
            )
            return False
        if replica:
            survey = self._read_survey(replica)
            with self._lock:
                old, self._survey = self._replica, survey
                self.show(replica)
            if old:
                old.store.close()
        return replica is not None

    def _replay(self, stamp: Stamp) -> Replica | None:
        """None if the files changed meanwhile."""
        source = FolderSource(self._folder)
        replay, looked_at = Replay(source, source.start(date.min)), time.monotonic()
        replica = Replica(replay.ledger)
        while event := replay.peek():
            replica.take(event, replay.take)
            if time.monotonic() - looked_at > LOOK_SECONDS:
                looked_at = time.monotonic()
                self._tell_of_loading(f": at {replay.ledger.open_day}, of {source.last_close}")
                if self.stopping.is_set() or self._stamp() != stamp:
                    replica.store.close()
                    return None
        return replica

    def _read_survey(self, replica: Replica) -> FloatReport | BadInputError | None:
        try:
            if find_table(self._folder, "holdings"):
                return read_survey(self._folder, day=replica.ask.open_day, view=None, warn=_quiet)
        except BadInputError as error:
            return error  # a book with no rulebook runs without its holdings
        return None


def _quiet(_: str) -> None:
    pass
