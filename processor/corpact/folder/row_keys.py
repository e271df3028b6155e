"""A live delivery's rows, written so that a folder gives the ledger the same."""

from collections.abc import Hashable
from datetime import date

from corpact.records.holdings import FiledRow
from corpact.records.rows import MemberRow, PriceRow, RateRow, Row, SecurityRow, table_of
from corpact.tables.writing import cells_of


def stamped(row: Row, *, day: date, next_open: date | None) -> dict[str, str]:
    """`next_open` is None before the first close, when a security is there from the start."""
    cells = cells_of(row) | {"announced": str(day)}
    if isinstance(row, SecurityRow) and next_open:
        cells.setdefault("effective", str(next_open))
    return cells


def subject(row: Row) -> Hashable | None:
    """What a later row would replace, where a folder cannot order two of one `announced`."""
    table = table_of(row)
    if isinstance(row, MemberRow):
        return None if row.change else (table, row.index, row.effective)
    if isinstance(row, PriceRow):
        return table, row.security, row.date
    if isinstance(row, RateRow):
        return table, row.currency, row.date
    if isinstance(row, SecurityRow):
        return table, row.security, row.effective
    if isinstance(row, FiledRow):
        return table, row.security, row.as_of
    return None


def is_whole(row: Row) -> bool:
    """Whether it is one of several rows that make one list or filing."""
    return isinstance(row, FiledRow) or (isinstance(row, MemberRow) and not row.change)
