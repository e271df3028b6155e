"""What a view is asked, and how much of a long answer one page holds."""

import unicodedata
from collections.abc import Collection, Hashable, Mapping, Sequence
from concurrent.futures import Future
from datetime import date
from typing import Any, NamedTuple, TypeVar

from corpact.model.calendars import months_after
from corpact.records.faults import quoted, suggested
from corpact.records.fields import parse_day
from corpact.reports.level_history import Basis

Json = dict[str, Any]
T = TypeVar("T")
PAGE_ROWS = 50
POINTS_MAX = 400
MARKS_MAX = 300  # more than a year has opens, so a year shows every mark
TEXT_CHARS_MAX = 500
SPAN_MONTHS = {"1m": 1, "3m": 3, "1y": 12, "5y": 60, "all": 1200}
_PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe"})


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
        self.awaited: dict[Hashable, Future[Any]] = {}  # the questions that it has asked

    def allow(self, names: Collection[str]) -> None:
        """Refuse any other parameter, as an answer that ignored it would mislead."""
        for name in (name for name in self._given if name not in names):
            cure = suggested(name, names, otherwise=f"It takes {', '.join(names) or 'none'}.")
            raise QueryError(400, f"This view has no parameter {quoted(name)}. {cure}")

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

    def basis(self, default: Basis) -> Basis:
        is_restated = self.choice("basis", ("published", "restated"), default) == "restated"
        return "restated" if is_restated else "published"

    def period(self, earliest: date, latest: date, span: str = "1y") -> Json:
        """The days that a chart covers, `span` back from `to`, and the `to` of its neighbours."""
        months = SPAN_MONTHS[span := self.choice("span", SPAN_MONTHS, span)]
        last = max(earliest, min(self.day("to") or latest, latest))
        first = max(earliest, months_after(last, -months))
        return {
            "span": span,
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


class Download(NamedTuple):
    """A view's answer as a CSV file."""

    name: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]


def thinned(rows: Sequence[T], dates: Sequence[date], keep: Collection[date]) -> list[T]:
    """Evenly spaced rows, with the first, the last, and those of the days to keep."""
    step, last = -(-len(rows) // POINTS_MAX), len(rows) - 1
    return [
        row for n, row in enumerate(rows) if (last - n) % step == 0 or not n or dates[n] in keep
    ]


def folded(text: str) -> str:
    """The text as a search compares it: without case or accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_PLAIN_LETTERS)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
