"""Yahoo Finance's history, whose closes and dividends are put back as they were on the day."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Context
from functools import partial

from corpact.importers.entries import (
    ImportedRow,
    NotUnderstoodError,
    Options,
    VendorEntry,
    action,
    draft,
)
from corpact.importers.formats.yahoo.checks import Bar, doubt_of_dividend, refuse_broken_closes
from corpact.importers.values import day, optional_number, positive
from corpact.importers.vendor_file import VendorFile, VendorRow
from corpact.records.faults import quoted
from corpact.records.fields import MAGNITUDE_MAX, Fraction, decimal_text

_LAYOUTS = [
    (dated, column)
    for column in ("adjclose", "stocksplits", "dividends")
    for dated in ("date", "datetime")
]
_SINGLE_PRECISION = Fraction(1, 2**24)  # closes were held in 32 bits
_LAST_DECIMAL = Fraction(1, 2_000_000)  # and most figures are cut to six decimals
_RATIO_TERM_MAX = 1000
_FILE_OF_EVENTS = re.compile(r"[-_ ]*(dividends?|splits?|\(\d+\))$", re.IGNORECASE)


@dataclass
class YahooHistory:
    """One security's rows, from any number of files."""

    bars: list[Bar]
    tells_splits: bool = False


def recognises(source: VendorFile) -> bool:
    if any(map(source.has_columns, ("security", "symbol", "ticker"))):
        return False  # a history is of one security, and does not name it
    return any(source.has_columns(*layout) for layout in _LAYOUTS)


def read(sources: Sequence[VendorFile], options: Options) -> list[VendorEntry]:
    entries: list[VendorEntry] = []
    histories: dict[str, YahooHistory] = defaultdict(lambda: YahooHistory([]))
    for source in sources:
        stem = re.sub(r"(?i)\.(csv|tsv|txt|xlsx|parquet)(\.gz)?$", "", source.path.name)
        if not source.has_columns("close"):
            stem = _FILE_OF_EVENTS.sub("", stem)
        security = options.security or stem
        if not options.security:
            cure = "Give --security if that is wrong."
            options.warn(f"{source.name}: is taken as {quoted(security)}, by its name. {cure}")
        history = histories[security]
        history.tells_splits |= source.has_columns("stocksplits")
        entries += source.entries(_LAYOUTS, partial(_row, history.bars))
    for security, history in histories.items():
        if not (history.tells_splits or options.later_splits):
            for bar in history.bars:
                bar.entry.problem = (
                    "Its figures are adjusted for splits that the file does not list. Import the "
                    "file of splits with it, or give --later-splits 1 if there has been none."
                )
        else:
            _put_back(security, history.bars, options.later_splits or Fraction(1))
    return entries


def _row(bars: list[Bar], row: VendorRow, entry: VendorEntry) -> list[ImportedRow]:
    def figure(name: str) -> Fraction | None:
        return positive(row[name], name) if optional_number(row.get(name), name) else None

    bar = Bar(
        entry,
        day(row.get("date") or row.get("datetime"), "The date"),
        close=figure("close"),
        open=figure("open"),
        adjusted=figure("adjclose"),
        dividend=figure("dividends"),
        gains=figure("capitalgains"),
        split=_split(row.get("stocksplits", "")),
    )
    if bar.close and "adjclose" not in row:
        bar.close = None
        entry.problem = (
            "Its close has dividends taken out, since there is no Adj Close beside it. "
            "Download it with auto_adjust=False."
        )
    bars.append(bar)
    return []


def _split(text: str) -> Fraction | None:
    if len(sides := re.split("[:/]", text)) == 2:
        return positive(sides[0], "The split") / positive(sides[1], "The split")
    if not optional_number(text, "The split"):
        return None
    given = positive(text, "The split")
    simple = given.limit_denominator(_RATIO_TERM_MAX)  # 0.333333 is one for three
    return simple if simple and abs(simple - given) <= _LAST_DECIMAL else given


def _put_back(security: str, bars: list[Bar], later_splits: Fraction) -> None:
    bars.sort(key=lambda bar: bar.day)
    refuse_broken_closes(bars)
    splits = {bar.day: bar.split for bar in bars if bar.split}
    factor, after = later_splits, {}
    for ex_date in sorted({bar.day for bar in bars}, reverse=True):
        after[ex_date] = factor
        if 1 / MAGNITUDE_MAX < factor < MAGNITUDE_MAX:  # past this every row is refused anyway
            factor *= splits.get(ex_date, 1)
    before: Bar | None = None
    for bar in bars:
        problem, bar.entry.problem = bar.entry.problem, ""
        # A dividend is per share held the evening before, so that day's own split counts for it.
        factors = after[bar.day], after[bar.day] * splits.get(bar.day, 1)
        bar.entry.read(partial(_drafts, security, bar, before, factors))
        bar.entry.problem = problem or bar.entry.problem
        before = bar if bar.close else before


def _drafts(
    security: str,
    bar: Bar,
    before: Bar | None,
    factors: tuple[Fraction, Fraction],
    entry: VendorEntry,
) -> Iterator[ImportedRow]:
    def head(kind: str) -> tuple[str, str, tuple[str], date]:
        return f"yahoo-{security}-{bar.day}-{kind}", kind, (security,), bar.day

    if not 1 / MAGNITUDE_MAX < factors[1] < MAGNITUDE_MAX:
        raise NotUnderstoodError("The splits after it multiply past all sense. Check them.")
    if bar.close:
        close, opened = (f and _as_traded(f, factors[0]) for f in (bar.close, bar.open))
        cells = {"close": close, "open": opened}
        yield draft("prices", {"date": bar.day, "security": (security,), **cells})
    if bar.split and bar.split != 1:
        yield action(*head("split"), new=str(bar.split.numerator), old=str(bar.split.denominator))
    if bar.gains:
        yield action(*head("capital_gain"), amount=_as_traded(bar.gains, factors[1]))
    dividend = bar.dividend
    if dividend and bar.gains and dividend >= bar.gains:
        entry.doubts.append(
            f"Dividends, {decimal_text(dividend)}, is taken to include Capital Gains, "
            f"{decimal_text(bar.gains)}, as it often does. Check the fund's own figures."
        )
        dividend -= bar.gains
    if dividend:
        found = action(*head("dividend"), amount=_as_traded(dividend, factors[1]))
        if doubt := doubt_of_dividend(bar, before):
            found.cells |= {"status": "pending", "note": doubt}
            entry.doubts.append(f"{doubt} It is pending: enter the true amount.")
        yield found


def _as_traded(shown: Fraction, factor: Fraction) -> Fraction:
    """The shortest figure that Yahoo could have shown so, after the splits."""
    is_cut = (shown * 10**6).denominator == 1
    if is_cut and factor == 1 and shown < 16:  # below 16, 32 bits hold all six decimals
        return shown
    slack = max(shown * _SINGLE_PRECISION, _LAST_DECIMAL if is_cut else Fraction(0)) * factor
    exact = shown * factor
    for digits in range(1, 17):
        rounded = Fraction(str(Context(prec=digits).divide(exact.numerator, exact.denominator)))
        if abs(rounded - exact) <= slack:
            break
    return rounded
