"""How the rows of a live delivery are dated and told apart when they are written to a folder."""

from collections.abc import Hashable
from datetime import date

from corpact.records.holdings import FiledRow
from corpact.records.rows import MemberRow, PriceRow, RateRow, Row, SecurityRow, subject_of
from corpact.tables.writing import cells_of


def dated_cells(row: Row, *, day: date, next_open: date | None) -> dict[str, str]:
    """The row's cells, announced on that day. A security enters at `next_open` by default.

    That is None before the first close, when a security is there from the start.
    """
    cells = cells_of(row) | {"announced": str(day)}
    if isinstance(row, SecurityRow) and next_open:
        cells.setdefault("effective", str(next_open))
    return cells


def same_day_key(row: Row) -> Hashable | None:
    """The key under which a folder holds one entry for each `announced`.

    It is None for actions, acks and single changes of members, which count in a file's order.
    """
    if isinstance(row, SecurityRow):
        return subject_of(row), row.effective
    return subject_of(row) if is_part(row) or isinstance(row, PriceRow | RateRow) else None


def is_part(row: Row) -> bool:
    """Whether it is one of several rows that make one list or filing."""
    return isinstance(row, FiledRow) or (isinstance(row, MemberRow) and not row.change)
