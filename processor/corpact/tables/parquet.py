"""A Parquet file as a sheet. Its column names count as line 1."""

import os
import re
from collections.abc import Container, Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from corpact.records.faults import BadInputError, Fault
from corpact.tables.limits import CELL_CHARS_MAX, check_size
from corpact.tables.sheets import NumberText, RowBlock, block_rows

FRAME_CELLS = 1_000_000
_CELL_BYTES = 4  # about the least that a cell takes as CSV, by which the limits are reckoned
_OFFSET = re.compile(r"([+-])(\d\d):?(\d\d)")
# Without this polars panics on a zone that is an offset with minutes, as India's is.
os.environ["POLARS_IGNORE_TIMEZONE_PARSE_ERROR"] = "1"


class ParquetSheet:
    name = ""
    points_are_decimal = False  # a column of text may hold anything

    def __init__(self, path: Path, bytes_max: int) -> None:
        self._path, self._bytes_max = path, bytes_max
        with self._explained():
            self._scan = pl.scan_parquet(path.resolve(), glob=False, hive_partitioning=False)
            self._schema = self._scan.collect_schema()
            self._height: int = self._scan.select(pl.len()).collect().item()
        self._check_size(self._height * len(self._schema) * _CELL_BYTES)

    def is_numeric(self, place: int) -> bool:
        return self._schema.dtypes()[place].is_numeric()

    def head(self) -> list[list[str]]:
        return [self._schema.names()]

    def frames(self, used: Container[int] | None) -> Iterator[pl.DataFrame]:
        """Each column as text, in which a figure keeps its exact value. One not used is empty."""
        texts = [
            _as_text(pl.nth(at), kind) if used is None or at in used else pl.lit(None, pl.String)
            for at, kind in enumerate(self._schema.dtypes())
        ]
        size, expanded = max(1, FRAME_CELLS // max(1, len(texts))), 0
        for start in range(0, self._height, size):
            with self._explained():
                columns = (text.alias(str(at)) for at, text in enumerate(texts))
                frame = self._scan.slice(start, size).select(*columns).collect()
            lengths = [column.str.len_bytes().cast(pl.Int64) for column in frame]
            if any((length > CELL_CHARS_MAX).any() for length in lengths):
                raise self._refuse(f"has a cell past the limit of {CELL_CHARS_MAX:,} characters.")
            self._check_size(expanded := expanded + sum(int(length.sum()) for length in lengths))
            yield frame

    def blocks(self, skip: int, used: Container[int] | None = None) -> Iterator[RowBlock]:
        line, width = 2, len(self._schema)
        kinds = [NumberText if self.is_numeric(place) else str for place in range(width)]
        for frame in self.frames(used):
            for part in frame.fill_null("").iter_slices(block_rows(width)):
                columns = (map(kind, c.to_list()) for kind, c in zip(kinds, part, strict=True))
                rows = [list(row) for row in zip(*columns, strict=True)]
                yield RowBlock(range(line, line + len(rows)), rows)
                line += len(rows)

    def _check_size(self, expanded: int) -> None:
        stored = self._path.stat().st_size
        check_size(self._path.name, stored=stored, expanded=expanded, bytes_max=self._bytes_max)

    def _refuse(self, problem: str) -> BadInputError:
        return BadInputError(Fault(f"{problem} Write it again, or as CSV.").at(self._path.name))

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
            raise self._refuse("is not a sound Parquet file.") from None


def _as_text(column: pl.Expr, kind: pl.DataType) -> pl.Expr:
    if isinstance(kind, pl.Extension):
        if kind.ext_name() == "pandas.period" and '"D"' in (kind.ext_metadata() or ""):
            return column.ext.storage().cast(pl.Date).cast(pl.String)
        return _named(column, kind.ext_name())
    if kind.is_nested() or kind == pl.Duration:
        return _named(column, "nested" if kind.is_nested() else "duration")
    if kind == pl.Binary:  # older writers store text so
        return column.map_elements(lambda data: data.decode(errors="replace"), pl.String)
    if isinstance(kind, pl.Datetime) and (offset := _OFFSET.fullmatch(kind.time_zone or "")):
        minutes = int(offset[1] + "1") * (int(offset[2]) * 60 + int(offset[3]))
        utc = column.to_physical().cast(pl.Datetime(kind.time_unit))
        return (utc + pl.duration(minutes=minutes)).cast(pl.String)
    if kind.is_float():
        # A column of whole numbers with a gap in it is often stored as floats.
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return column.cast(pl.String)


def _named(column: pl.Expr, kind: str) -> pl.Expr:
    """A value that has no text, so that a fault can say what it is."""
    return column.is_not_null().replace_strict({True: f"({kind})"}, default=None)
