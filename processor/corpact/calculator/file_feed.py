"""For the reference calculator: a run's changes.jsonl, and the prices and rates of its book."""

import hashlib
import weakref
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cached_property
from pathlib import Path

import orjson

from corpact.calculator.calculator import Calculator, ChangeMessage, Marks
from corpact.calculator.runner import Cursor, another_history
from corpact.folder.book import read_settings
from corpact.folder.market_data import read_rates
from corpact.folder.prices.price_table import Prices
from corpact.folder.runs.output import CHANGES
from corpact.folder.runs.read_output import damaged, read_manifest
from corpact.model.calendars import Calendars
from corpact.records.faults import BadInputError, Fault
from corpact.records.rows import PriceRow, RateRow
from corpact.runtime.calendars import table_for
from corpact.runtime.disk import blocks_up_to
from corpact.tables.headers import Warn, quiet
from corpact.tables.reading import find_table


class FileFeed:
    def __init__(self, book: Path, run: Path, warn: Warn = quiet) -> None:
        self._book, self._path, self._warn = book, run / CHANGES, warn
        self._settings, manifest = read_settings(book)[1], read_manifest(run)
        self._hindsight = bool(manifest.get("hindsight"))
        # What a killed run wrote beyond this is not final.
        self._size: int | None = manifest.get("output", {}).get(CHANGES, {}).get("bytes")

    def join(self, cursor: Cursor, seq: int) -> None:
        """Give no snapshot, since a file never loses its start."""

    def changes(self, cursor: Cursor) -> Iterator[ChangeMessage]:
        digest, number = hashlib.blake2b(digest_size=16), 0
        with self._path.open("rb") as file:
            for block in blocks_up_to(file, cursor.changes):
                digest.update(block)
                number += block.count(b"\n")
            if cursor.changes and digest.hexdigest() != cursor.history:
                raise another_history(self._path)
            for line in file:
                number, end = number + 1, cursor.changes + len(line)
                if not line.endswith(b"\n") or end > (self._size or end):
                    return
                try:
                    message = orjson.loads(line)
                    book = message["book"]
                except (ValueError, LookupError, TypeError):
                    raise damaged(self._path, number) from None
                if "net_return" in message and not self._settings.net_return:
                    message["net_return"] = None  # no tax was taken, so it would be false
                if book != self._settings.name:
                    raise BadInputError(
                        Fault(f"is of the book {book}. Name that one's folder.").at(str(self._path))
                    )
                digest.update(line)
                cursor.changes, cursor.history = end, digest.hexdigest()
                yield message

    @cached_property
    def _prices(self) -> Prices:
        path = find_table(self._book, "prices") or self._book / "prices.csv"
        prices = Prices.read(path, reading=self._settings.reading, warn=self._warn)
        weakref.finalize(self, prices.close)
        return prices

    @cached_property
    def _corrections(self) -> dict[date, list[PriceRow]]:
        by_day = defaultdict[date, list[PriceRow]](list)
        for _, row in sorted(
            self._prices.corrections, key=lambda pair: pair[1].announced or date.min
        ):
            by_day[row.date].append(row)
        return by_day

    @cached_property
    def _rates(self) -> dict[str, list[RateRow]]:
        by_currency, path = defaultdict[str, list[RateRow]](list), find_table(self._book, "fx")
        rows = read_rates(path, reading=self._settings.reading, warn=self._warn) if path else []
        for _, row in sorted(rows, key=lambda pair: (pair[1].date, pair[1].announced or date.min)):
            by_currency[row.currency].append(row)
        return by_currency

    def marks(self, day: date, calculator: Calculator) -> Marks:
        earlier: dict[str, float] = {}
        if day == self._settings.start:
            for past in sorted({*self._prices.days, *self._corrections}):
                earlier |= self._closes(past, known=day) if past < day else {}
        rates = {}
        for currency, rows in self._rates.items():
            for at in reversed(range(bisect_right(rows, day, key=lambda row: row.date))):
                if self._counts(rows[at], calculator):
                    rates[currency] = float(rows[at].usd_per_unit)
                    break
        return Marks(self._closes(day, known=day), rates, earlier)

    def _closes(self, day: date, known: date) -> dict[str, float]:
        """The closes, with corrections announced by `known`."""
        closes, days = {}, self._prices.days
        if (at := bisect_right(days, day)) and days[at - 1] == day:
            quotes = self._prices.quotes(day)
            closes = quotes.by_security()
        for row in self._corrections.get(day, ()):
            if self._hindsight or (row.announced or known) <= known:
                closes[row.security] = float(row.close)
        return closes

    def _counts(self, rate: RateRow, calculator: Calculator) -> bool:
        """Whether a rate is in use. A late one is only once a restatement has covered it."""
        if self._hindsight or not rate.announced:
            return True
        due = max(rate.date, self._settings.start)
        if rate.announced <= due or rate.announced <= self._first_close_from(due):
            return True
        return any(first <= due and rate.announced <= on for first, on in calculator.restatements)

    def _first_close_from(self, day: date) -> date:
        name = self._settings.calendar
        table = table_for(name, day.year, day.year + 1)
        return Calendars(self._settings, {name: table} if table else {}).book.on_or_after(day)
