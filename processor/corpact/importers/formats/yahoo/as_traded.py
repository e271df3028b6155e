"""Yahoo adjusts closes and dividends for later splits. This puts them back as they were."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np

from corpact.folder.prices.price_store import Ints
from corpact.importers.entries import (
    ImportedRow,
    NoActionError,
    NotUnderstoodError,
    Options,
    PriceBlock,
    VendorEntry,
    action,
    hold_back,
)
from corpact.importers.formats.yahoo.checks import Bars, broken_closes, doubt_of_dividend
from corpact.importers.prices.histories import LAST_DECIMAL, split_of, split_ratio
from corpact.importers.prices.rows import PriceRows, rows_of
from corpact.importers.values import figure_text, optional_number, positive
from corpact.importers.vendor_file import VendorFile
from corpact.records.events import Doubles
from corpact.records.fields import Fraction, decimal_text

_SINGLE_PRECISION = 2.0**-24  # closes were held in 32 bits
_FACTOR_MAX = 1e12
_WITH_CURRENCY = re.compile(r"(\S+) ([A-Za-z]{3})")
_NO_SPLITS = (
    "Its figures are adjusted for splits that the file does not list. Import the file of splits "
    "with it, or give --later-splits 1 if there has been none."
)
_NO_ADJ_CLOSE = (
    "Its close has dividends taken out, since there is no Adj Close beside it. "
    "Download it with auto_adjust=False."
)


class EventCells(NamedTuple):
    line: int
    day: int  # an ordinal, or 0 if the date cannot be read
    dividend: str
    gains: str
    split: str
    currency: str


@dataclass
class YahooPart:
    """What one file has of one security."""

    source: VendorFile
    fields: set[str]
    rows: PriceRows
    bars: Bars
    events: list[EventCells]


class LaterSplits:
    """By how much Yahoo has divided the figures of each day, where that is known."""

    def __init__(self, parts: list[YahooPart], after_the_file: Fraction | None) -> None:
        self.splits: dict[int, Fraction] = {}
        self.known_from, self.problem = 0, ""
        for event in (event for part in parts for event in part.events):
            try:
                ratio = split_ratio(event.split)
                if ratio and not event.day:
                    raise NotUnderstoodError
                self.splits |= {event.day: ratio} if ratio else {}
            except NotUnderstoodError:
                problem = "Its figures are adjusted for a later split that cannot be read."
                self._unknown_before(event.day, f"{problem} Correct that row.")
        if not after_the_file and not any("stocksplits" in part.fields for part in parts):
            self._unknown_before(0, _NO_SPLITS)
        self._days, factors = sorted(self.splits), [after_the_file or Fraction(1)]
        for day in reversed(self._days):
            factors.append(factors[-1] * self.splits[day])
            if not 1 / _FACTOR_MAX < factors[-1] < _FACTOR_MAX:
                self._unknown_before(
                    day, "The splits after it multiply past all sense. Check them."
                )
                factors[-1] = Fraction(1)
        self._factors = np.array([float(factor) for factor in reversed(factors)])

    def _unknown_before(self, day: int, problem: str) -> None:
        if (day := day or date.max.toordinal()) >= self.known_from:
            self.known_from, self.problem = day, problem

    def put_back(self, figures: Doubles, days: Ints) -> Doubles:
        """The shortest figures that Yahoo could have shown so, after the splits."""
        factors = self._factors[np.searchsorted(self._days, days, side="right")]
        is_cut = np.round(figures, 6) == figures
        slack = np.maximum(figures * _SINGLE_PRECISION, is_cut * float(LAST_DECIMAL)) * factors
        found: Doubles = figures * factors
        # Below 16, 32 bits hold all six decimals.
        left = np.flatnonzero(~np.isnan(figures) & ~(is_cut & (factors == 1) & (figures < 16)))
        for digits in range(1, 16):
            exact = found[left]
            places = digits - 1 - np.floor(np.log10(exact))
            up, down = 10 ** np.maximum(places, 0), 10 ** np.maximum(-places, 0)
            short = np.round(exact * up / down) * down / up
            fits = np.abs(short - exact) <= slack[left] * (1 + 1e-7)
            found[left[fits]], left = short[fits], left[~fits]
        return found

    def amount(self, shown: Fraction, day: int) -> str:
        """A dividend is for a share held the evening before, so that day's split counts too."""
        if day - 1 < self.known_from:
            raise NotUnderstoodError(self.problem)
        return figure_text(self.put_back(np.array([float(shown)]), np.array([day - 1])).item())


def put_back(security: str, parts: list[YahooPart], options: Options) -> Iterator[VendorEntry]:
    later = LaterSplits(parts, options.later_splits)
    for part in parts:
        for row, problem in list(broken_closes(part.bars, later.splits)):
            part.bars.closes[row] = np.nan
            part.rows.refuse(int(part.bars.lines[row]), problem)
    columns = [np.concatenate(column) for column in zip(*(p.bars for p in parts), strict=True)]
    order = np.argsort(columns[1], kind="stable")
    order = order[~np.isnan(columns[2][order] + columns[4][order])]
    priced = Bars._make(column[order] for column in columns)
    for part in parts:
        for event in (event for event in part.events if event.day):
            entry = part.rows.entry(event.line)
            entry.label = "" if options.security else security
            _read_events(security, event, later, priced, entry)
            for found in entry.drafts:
                found.has_our_ids = bool(options.security)
        yield from _closes(security, part, later, has_our_ids=bool(options.security))


def _closes(
    security: str, part: YahooPart, later: LaterSplits, *, has_our_ids: bool
) -> Iterator[VendorEntry]:
    lines, days, closes, opens, _ = part.bars
    is_lost = ~np.isnan(closes) & (days > 0)
    problem = _NO_ADJ_CLOSE
    if "adjclose" in part.fields:
        is_lost, problem = is_lost & (days < later.known_from), later.problem
    if count := int(is_lost.sum()):
        yield VendorEntry(part.source.name, int(lines[is_lost].min()), count=count, problem=problem)
    figures = (later.put_back(column, days) for column in (closes, opens))
    block = PriceBlock(lines, days, [(security,)] * len(lines), next(figures), next(figures))
    yield from part.rows.finish(rows_of(block._replace(has_our_ids=has_our_ids), ~is_lost))


def _read_events(
    security: str, event: EventCells, later: LaterSplits, priced: Bars, entry: VendorEntry
) -> None:
    """Each cell by itself, so that one that cannot be read costs no other."""
    day = date.fromordinal(event.day)
    readers: dict[str, tuple[str, Callable[..., list[ImportedRow]]]] = {
        "split": (event.split, _split),
        "capital_gain": (event.gains, partial(_gains, later)),
        "dividend": (event.dividend, partial(_dividend, later, priced)),
    }
    for kind, (text, reader) in readers.items():
        found = action(f"yahoo-{security}-{day}-{kind}", kind, (security,), day)
        entry.concerns(found.cells["id"], (security,), day, f"A {kind} of {text}")
        entry.read(partial(reader, event, found))


def _split(event: EventCells, found: ImportedRow, entry: VendorEntry) -> list[ImportedRow]:
    if not (ratio := split_ratio(event.split)):
        return []
    head = found.cells["id"], found.names["security"], date.fromordinal(event.day)
    return [split_of(entry, *head, Fraction(ratio.numerator), Fraction(ratio.denominator))]


def _figure(text: str, name: str) -> Fraction | None:
    return positive(text, name) if optional_number(text, name) else None


def _gains(
    later: LaterSplits, event: EventCells, found: ImportedRow, entry: VendorEntry
) -> list[ImportedRow]:
    if not (gains := _figure(event.gains, "Capital Gains")):
        return []
    found.cells["amount"] = later.amount(gains, event.day)
    return [found]


def _dividend(
    later: LaterSplits, priced: Bars, event: EventCells, found: ImportedRow, entry: VendorEntry
) -> list[ImportedRow]:
    given = _WITH_CURRENCY.fullmatch(event.dividend)
    text, currency = given.groups() if given else (event.dividend, event.currency)
    if not (shown := _figure(text, "Dividends")):
        return []
    gains = None
    with suppress(NotUnderstoodError):  # which that cell has reported
        gains = _figure(event.gains, "Capital Gains")
    dividend = shown - gains if gains and shown >= gains and not currency else shown
    if gains and dividend != shown:
        entry.doubts.append(
            f"Dividends, {decimal_text(shown)}, is taken to include Capital Gains, "
            f"{decimal_text(gains)}, as it often does. Check the fund's own figures."
        )
    if not dividend:
        raise NoActionError("a dividend that only repeats the capital gain")
    found.cells["amount"] = later.amount(dividend, event.day)
    if currency:  # which may not be that of the closes, so they cannot test it
        found.cells["currency"] = currency
    elif doubt := doubt_of_dividend(float(shown), event.day, priced, has_gains=bool(gains)):
        hold_back(entry, found, f"{doubt} Enter the true amount.")
    return [found]
