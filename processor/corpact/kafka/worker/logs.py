"""A worker's log: one JSON object a line, and each kind of line at most once a minute."""

import datetime as dt
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import orjson

from corpact.records.faults import StoppedError

REPEAT_SECONDS = 60
KINDS_MAX = 1_000


class JsonLines(logging.Formatter):
    """Formats a record as one JSON object, with any `facts` that it was given."""

    def __init__(self, book: str) -> None:
        super().__init__()
        self._book = book

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": dt.datetime.fromtimestamp(record.created, dt.UTC),
            "level": record.levelname.lower(),
            "book": self._book,
            "source": record.name,
            "message": record.getMessage(),
            **getattr(record, "facts", {}),
        }
        if repeats := getattr(record, "repeats", 0):
            line["repeats"] = repeats
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return orjson.dumps(line, default=str).decode()


class RateLimit(logging.Filter):
    """Holds back repeats of a warning or error, of which an outage gives hundreds a second."""

    def __init__(self) -> None:
        super().__init__()
        self._last: dict[tuple[str, object], tuple[float, int]] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING:
            return True
        if record.name.startswith("aiokafka") and "CoordinatorNotAvailable" in record.getMessage():
            return False  # usual on a new cluster; if it lasts, the worker says so itself
        # Ours differ by their cause; a library's, which name nodes and offsets, by their place.
        is_ours = record.name.startswith("corpact")
        kind = record.name, record.getMessage() if is_ours else record.lineno
        logged_at, repeats = self._last.get(kind, (0.0, 0))
        if record.created - logged_at < REPEAT_SECONDS:
            self._last[kind] = logged_at, repeats + 1
            return False
        if len(self._last) >= KINDS_MAX:
            self._last.clear()
        self._last[kind], record.repeats = (record.created, 0), repeats
        return True


def log_as_json(book: str) -> None:
    """Send the whole process's log to stderr in that form."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(JsonLines(book))
    handler.addFilter(RateLimit())
    # The libraries warn of each ordinary rebalance, and their debug lines can hold a password.
    logging.basicConfig(level=logging.ERROR, handlers=[handler], force=True)
    logging.getLogger("corpact").setLevel(logging.INFO)
    logging.captureWarnings(True)


@contextmanager
def as_a_service(book: str) -> Iterator[None]:
    """Log as JSON, and end with exit code 1 and a last line if the work cannot go on."""
    log_as_json(book)
    try:
        yield
    except StoppedError as error:
        logging.getLogger(__name__).critical("%s", error)
        logging.disable()  # so that no client that is torn down has the last word
        sys.exit(1)
