"""What a view is asked, and how much of a long answer one page holds."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import TypeVar

from corpact.dashboard.store import Json
from corpact.model.calendars import months_after
from corpact.records.faults import quoted
from corpact.records.fields import parse_day

T = TypeVar("T")
PAGE_ROWS = 50
POINTS_MAX = 400
MARKS_MAX = 300  # more than a year has opens, so a year shows every mark
TEXT_CHARS_MAX = 500
SPAN_MONTHS = {"3m": 3, "1y": 12, "5y": 60, "all": 1200}


class QueryError(Exception):
    """A question with no answer. The message says why, and `code` is the HTTP status."""

    def __init__(self, code: int, message: str) -> None:
        super().__init__(message)
        self.code = code


def missing(kind: str, name: str) -> QueryError:
    return QueryError(404, f"The book has no {kind} {quoted(name)}.")


def _bad(name: str, given: str, cure: str) -> QueryError:
    return QueryError(400, f"{name}: cannot use {quoted(given)}. {cure}")


class Query:
    """A request's parameters. A value that cannot be used raises `QueryError`."""

    def __init__(self, given: Mapping[str, str]) -> None:
        self._given = given

    def text(self, name: str) -> str:
        if len(text := self._given.get(name, "")) > TEXT_CHARS_MAX:
            raise _bad(name, text, f"Give at most {TEXT_CHARS_MAX} characters.")
        return text

    def choice(self, name: str, choices: Collection[str], default: str = "") -> str:
        if (text := self.text(name)) and text not in choices:
            raise _bad(name, text, f"Use one of {', '.join(choices)}.")
        return text or default

    def day(self, name: str) -> date | None:
        try:
            return parse_day(text) if (text := self.text(name)) else None
        except ValueError as error:
            raise _bad(name, self.text(name), str(error)) from None

    def period(self, earliest: date, latest: date) -> Json:
        """The days that a chart covers, `span` back from `to`, and the `to` of its neighbours."""
        months = SPAN_MONTHS[self.choice("span", SPAN_MONTHS, "1y")]
        last = max(earliest, min(self.day("to") or latest, latest))
        first = max(earliest, months_after(last, -months))
        return {
            "from": first,
            "to": last,
            "earlier": first if first > earliest else None,
            "later": min(latest, months_after(last, months)) if last < latest else None,
        }

    @property
    def skipped(self) -> int:
        """How many rows come before this page."""
        text = self.text("page") or "1"
        if not (text.isascii() and text.isdigit() and 0 < int(text) < 10**9):
            raise _bad("page", text, "Give a whole number from 1.")
        return (int(text) - 1) * PAGE_ROWS

    def page(self, rows: Sequence[object], total: int) -> Json:
        return {"total": total, "skipped": self.skipped, "page_rows": PAGE_ROWS, "rows": rows}

    def page_of(self, rows: Sequence[object]) -> Json:
        return self.page(rows[self.skipped : self.skipped + PAGE_ROWS], len(rows))


def thinned(rows: Sequence[T], dates: Sequence[str], keep: Collection[str]) -> list[T]:
    """Evenly spaced rows, with the first, the last, and those of the days to keep."""
    step, last = -(-len(rows) // POINTS_MAX), len(rows) - 1
    return [
        row for n, row in enumerate(rows) if (last - n) % step == 0 or not n or dates[n] in keep
    ]
