"""A book that the dashboard follows, whatever its source, and how far it can be trusted."""

import datetime as dt
import logging
import threading
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Literal, NamedTuple

from corpact.dashboard.query import Json, Query, QueryError
from corpact.dashboard.questions import Questions
from corpact.dashboard.replica import Replica

log = logging.getLogger(__name__)
BUSY_SECONDS = 5
STOP_SECONDS = 3
# With the first two there are no figures. With the last, there are but they may be out of date.
Condition = Literal["loading", "empty", "live", "stale"]


class Health(NamedTuple):
    condition: Condition
    explanation: str = ""
    details: Sequence[str] = ()
    is_loading: bool = False  # so it needs nobody


class Watched(ABC):
    """A book that a thread keeps a replica of. Views read it under a lock."""

    source: str

    def __init__(self, name: str, arguments: Sequence[str]) -> None:
        self.name = name
        self.arguments = arguments  # by which a command names this book
        self.today: Callable[[], dt.date] = dt.date.today
        self.stopping = threading.Event()
        self._lock = threading.Lock()
        self._replica: Replica | None = None
        self._position: Json = {"last_close": None, "open_day": None, "seq": 0}
        self._health = Health("loading", "The book is being read.")
        self._confirmed: dt.datetime | None = None
        self._revision = uuid.uuid4().int % 10**12  # unlike that of an earlier process
        self.questions = Questions(self.touch)
        self._thread = threading.Thread(target=self._run, daemon=True)

    @abstractmethod
    def follow(self) -> None:
        """Keep up with the source until `stopping` is set."""

    @abstractmethod
    def progress(self) -> Json:
        """The `lag`, the `workers`, and what the ledger is `waiting_for`."""

    def hindrance(self) -> str | None:
        """What keeps the ledger from its input."""
        return None

    def live_level(self, index: str) -> Json | None:
        return None

    def rejected(self) -> Json | None:
        return None

    def topics(self, query: Query) -> Json:
        raise QueryError(404, "This book is read from a folder, so it has no topics.")

    def start(self) -> None:
        self._thread.start()
        self.questions.thread.start()

    def join(self) -> None:
        self.questions.stop()
        if self._thread.is_alive():
            self._thread.join(STOP_SECONDS)

    def _run(self) -> None:
        try:
            self.follow()
        except Exception as error:
            log.exception("The dashboard no longer follows %s.", self.name)
            cure = "Start it again, and please report this."
            self.mark_not_live(f"The dashboard no longer follows this book. {cure}", [repr(error)])

    def touch(self) -> None:
        """Tell open pages to ask again."""
        self._revision += 1

    def show(self, replica: Replica | None) -> None:
        """Make this the replica that views read. The caller holds the lock."""
        self._replica = replica if replica and replica.ledger.last_close else None
        if replica:
            ledger = replica.ledger
            self._position = {name: getattr(ledger, name) for name in self._position}
        self.touch()

    def confirm(self) -> None:
        """Mark the figures as live: they have just been checked against the source."""
        self._confirmed = dt.datetime.now(dt.UTC).replace(microsecond=0)
        self._health = Health("live")

    def mark_not_live(
        self, explanation: str, details: Sequence[str] = (), *, loading: bool = False
    ) -> None:
        condition: Condition = "stale" if self._replica else "loading" if loading else "empty"
        self._health = Health(condition, explanation, details, loading)

    def health(self) -> Health:
        return self._health

    def status(self) -> Json:
        """The status that every view carries. It takes no lock, so it never waits."""
        position, health = self._position, self.health()
        is_live = health.condition == "live"
        doubt = self.hindrance() or (self._doubt(position["open_day"]) if is_live else "Not known.")
        return {
            "book": self.name,
            "source": self.source,
            **health._asdict(),
            "up_to_date": not doubt,
            "verdict": doubt or "Yes.",
            "confirmed_at": self._confirmed,
            "revision": self._revision,
            **position,
            **self.progress(),
        }

    def _doubt(self, open_day: dt.date | None) -> str | None:
        if open_day and (days := (self.today() - open_day).days) > 0:
            ago = "yesterday" if days == 1 else f"{days:,} days ago"
            return f"No: the open day was {ago}, and has not closed."
        return None

    @contextmanager
    def reading(self) -> Iterator[Replica]:
        if not self._lock.acquire(timeout=BUSY_SECONDS):
            raise QueryError(503, "The ledger is at work on a long event. Ask again shortly.")
        try:
            if self._replica is None:
                raise QueryError(503, self.health().explanation)
            yield self._replica
        finally:
            self._lock.release()
