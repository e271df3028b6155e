"""CRSP's daily stock file, whose closes are as traded and whose securities go by PERMNO."""

from collections.abc import Iterable, Iterator, Sequence

from corpact.importers.entries import NotUnderstoodError, Options, VendorEntry
from corpact.importers.mappings.mapped_table import MappedTable, columns_passed_over
from corpact.importers.mappings.mapping import TableMapping
from corpact.importers.prices.price_tables import price_entries
from corpact.importers.values import optional_number, rounded
from corpact.importers.vendor_file import VendorFile
from corpact.records.fields import Fraction, decimal_text
from corpact.tables.cells import Columns
from corpact.tables.columns import ColumnKind

_EVENT = ("DISTCD", "DIVAMT", "FACPR")
_TABLE = MappedTable(
    TableMapping(
        table="prices",
        columns={
            "date": ["date", "DlyCalDt"],
            "security": ["PERMNO", "TICKER"],
            "close": ["PRC", "DlyPrc"],
            "open": ["OPENPRC", "DlyOpen"],
            "CFACPR": ["CFACPR", "DlyCumFacPr"],
            **{name: [name] for name in _EVENT},
        },
    ),
    "crsp",
    "crsp",
    dict.fromkeys((*_EVENT, "CFACPR"), ColumnKind("number")),
)
recognises = _TABLE.recognises


def read(sources: Sequence[VendorFile], options: Options) -> Iterator[VendorEntry]:
    for source in sources:
        header = _TABLE.header_in(source)
        blocks = _in_our_terms(source, _TABLE.columns(source, header, options))
        yield from price_entries(source, blocks, options, vendor="crsp", has_bars=True)
        yield from columns_passed_over(source, header)


def _in_our_terms(source: VendorFile, blocks: Iterable[Columns]) -> Iterator[Columns]:
    factors: dict[str, tuple[str, str]] = {}  # by security, its last date and CFACPR
    for lines, cells in blocks:
        blank = [""] * len(lines)
        # A day with no trade has the middle of bid and ask, marked by a minus sign, or else 0.
        for name in cells.keys() & ("close", "open"):
            cells[name] = [text.lstrip("-") * bool(text.strip("-0.")) for text in cells[name]]
        events = map(_event, *(cells.get(name, blank) for name in _EVENT))
        dividends, splits, notices = map(list, zip(*events, strict=True)) if lines else ([], [], [])
        columns = (cells.get(name, blank) for name in ("security", "date", "CFACPR"))
        for row, (security, day, factor) in enumerate(zip(*columns, strict=True)):
            if factor.strip("0.") and "FACPR" not in cells:
                last_day, last = factors.get(security, (day, factor))
                factors[security] = day, factor
                if last != factor and last_day > day:
                    raise source.refuse("changes CFACPR out of order. Sort it by date.", lines[row])
                splits[row] = _split(last, factor) if last != factor else ""
        yield Columns(lines, cells | {"dividend": dividends, "split": splits, "notice": notices})


def _split(before: str, after: str) -> str:
    """CFACPR is what a close is divided by to stand beside the last, so a split lowers it."""
    try:
        old, new = (optional_number(text, "CFACPR") or Fraction(1) for text in (before, after))
    except NotUnderstoodError:
        return f"{before}:{after}"
    return decimal_text(rounded(old / new))


def _event(code: str, amount: str, factor: str) -> tuple[str, str, str]:
    """A dividend, a split or words. DISTCD starts with 1 for a dividend, and with 5 for a split."""
    amount, factor = (text * bool(text.strip("0.")) for text in (amount, factor))
    if not (amount or factor):
        return "", "", ""
    if not factor and code[:1] in ("", "1"):
        return amount, "", ""
    if not amount and code[:1] in ("", "5"):
        try:
            if (extra := optional_number(factor, "FACPR") or Fraction(0)) > -1:
                return "", decimal_text(1 + extra), ""
        except NotUnderstoodError:
            return "", factor, ""
    return "", "", f"DISTCD {code or '-'}, with DIVAMT {amount or 0} and FACPR {factor or 0},"
