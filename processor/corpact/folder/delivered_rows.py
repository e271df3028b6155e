"""The rows of a folder that reach the ledger in deliveries, by their day of arrival."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date
from functools import partial
from pathlib import Path

from corpact.folder import parsed
from corpact.folder.arrivals import Arrivals
from corpact.folder.book_files import DELIVERED, FILED
from corpact.folder.book_tables import BookTables
from corpact.folder.filings import tables_of_run
from corpact.folder.spool import Spool, SpoolContents, SpooledRow
from corpact.records.faults import BadInputError, Fault, gathering, quoted
from corpact.records.rows import Row, validate_row
from corpact.tables.headers import Warn, find_header
from corpact.tables.limits import Faults

GROWING = ("actions", "members")  # which a run keeps parsed, once they are large
MODELLED_ROWS_MAX = 30_000
_ROWS_BETWEEN_LOOKS = 250


class DeliveredRows:
    """Reads and dates the rows, and adds their faults to those of `tables`.

    Rows are modelled only as their day comes, so memory does not grow with the history. `basis`
    gives a digest of a file and of all that dates its rows. By it, a table that `keep_parsed` left
    in `parsed_in` is known to hold still.
    """

    def __init__(
        self,
        tables: BookTables,
        new_arrivals: Callable[[], Arrivals],
        *,
        basis: Callable[[Path], bytes],
        parsed_in: Path | None,
        has_filings: bool,
        warn: Warn,
    ) -> None:
        self._tables, self._basis, self.arrivals = tables, basis, new_arrivals()
        self._order = DELIVERED + FILED * has_filings
        self._spools: dict[str, Spool] = {}
        self._modelled: dict[date, list[Row]] = {}  # before their day, and for one use
        if has_filings:
            self._read_filings(warn)
        for name in GROWING:
            with gathering(tables.faults):
                spool = self._kept(name, parsed_in, warn) or self._read(name, new_arrivals(), warn)
                self._spools[name] = spool
                for security, day in spool.contents.first_named.items():
                    self.arrivals.name(security, day)
        for name in ("acks", "securities"):
            with gathering(tables.faults):
                self._spools[name] = getattr(self.arrivals, name)(partial(tables.lines, name, warn))

    def _read_filings(self, warn: Warn) -> None:
        tables = self._tables
        with gathering(tables.faults):
            others = ((cells for _, cells in tables.lines(name)) for name in DELIVERED[:2])
            filed = tables_of_run(*others, reading=tables.reading, warn=warn)
            for name, check in zip(FILED, (filed.read_holdings, filed.read_limits), strict=True):
                with gathering(tables.faults):
                    if path := tables.paths.get(name):
                        check(path)
                    lines = partial(tables.lines, name)
                    self._spools[name] = self.arrivals.filings(lines, filed.has)

    def _kept(self, table: str, parsed_in: Path | None, warn: Warn) -> Spool | None:
        path, saved = self._tables.paths.get(table), parsed.load(parsed_in, table, SpoolContents)
        if not (path and saved and saved.contents.basis == self._basis(path)):
            return None
        find_header(path, table, warn)  # for its warnings
        return Spool(saved)

    def _read(self, table: str, arrivals: Arrivals, warn: Warn) -> Spool:
        spool: Spool = getattr(arrivals, table)(partial(self._tables.lines, table, warn))
        spool.contents.first_named = arrivals.first_named
        spool.finish()
        return spool

    def keep_parsed(self, draft_of: Callable[[str], Path]) -> list[str]:
        """Write what a later reading can use, and name the tables, some of which stand already."""
        large = [table for table in GROWING if self._spools[table].is_large]
        for table in large:
            if not (spool := self._spools[table]).was_saved:
                spool.contents.basis = self._basis(self._tables.paths[table])
                spool.save(draft_of(parsed.name_of(table)))
        return large

    def days(self) -> list[date]:
        return sorted({day for spool in self._spools.values() for day in spool.days()})

    def encoded(self, through: date) -> dict[str, Iterator[bytes]]:
        """By table, the rows that arrive by that day."""
        return {table: spool.encoded(through) for table, spool in self._spools.items()}

    def entries(self, day: date) -> Iterator[tuple[str, list[SpooledRow]]]:
        """That day's rows as they stand in each table."""
        return ((table, self._spools[table].on(day)) for table in self._order)

    def on(self, day: date) -> list[Row]:
        try:
            return self._modelled.pop(day, None) or self._model(day)
        except BadInputError:
            raise self._tables.every_fault() from None

    def _model(self, day: date) -> list[Row]:
        spools = self._spools
        return [validate_row(t, entry[2]) for t in self._order for entry in spools[t].on(day)]

    def model_ahead(self, has_time: Callable[[], bool]) -> None:
        """Model the first days' rows, for as long as there is nothing else to do."""
        count = next_look = 0
        with suppress(BadInputError):  # which is met again on its day
            for day in () if self._tables.faults else self.days():
                if count >= next_look:
                    if count >= MODELLED_ROWS_MAX or not has_time():
                        return
                    next_look = count + _ROWS_BETWEEN_LOOKS
                self._modelled[day] = rows = self._model(day)
                count += len(rows)

    def check_securities(self) -> None:
        """Refuse two rows for one security, with nothing to say which is the later."""
        spool, faults = self._spools["securities"], Faults(self._tables.paths["securities"].name)
        first: dict[tuple[str | None, ...], SpooledRow] = {}
        for entry in (entry for day in spool.days() for entry in spool.on(day)):
            key = tuple(entry[2].get(name) for name in ("security", "effective", "announced"))
            if (other := first.setdefault(key, entry))[2] != entry[2]:
                problem = f"{quoted(key[0])} has another row on line {other[1]}. Keep one."
                faults.add(entry[1], [Fault(problem, "security")])
        with gathering(self._tables.faults):
            faults.raise_any()
        if self._tables.faults:
            raise self._tables.every_fault()
