"""Starting a book's folder, with an example or around someone's prices."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from corpact.folder.prices.price_table import Prices
from corpact.importers.entries import Cells, Options
from corpact.importers.into_folder import import_into
from corpact.importers.merge import Known, merge, read_files
from corpact.importers.registry import format_of
from corpact.importers.starter import EXAMPLE, EXAMPLE_START, Plan, book_name, settings_text
from corpact.importers.summary import lines_of
from corpact.importers.values import isin_is_sound
from corpact.importers.vendor_file import VendorFile
from corpact.records.faults import BadInputError, Fault
from corpact.records.rows import TABLES
from corpact.records.settings import SOURCE, parse_settings
from corpact.tables.reading import find_table, sniff_table
from corpact.tables.writing import NewRows, append_tables, cells_of, write_csv

# With more of its weekdays unpriced than this, a file is patchy, and they are no holidays.
HOLIDAYS_SHARE_MAX = 0.15
_NSE_CALENDAR = "XBOM"  # the library has none for NSE, which keeps the same days


class Choices(NamedTuple):
    currency: str | None
    calendar: str | None
    also_in: Sequence[str]


def start_book(folder: Path, files: Sequence[Path], choices: Choices, options: Options) -> None:
    """Nothing that the folder holds is replaced, and it gains all of the new files or none."""
    if folder.exists() and not folder.is_dir():
        raise BadInputError(Fault("is a file. Name the book's folder first.").at(str(folder)))
    if (folder / SOURCE).exists():
        problem = "is a book already. Name a new folder, or add to it with `corpact import`."
        raise BadInputError(Fault(problem).at(str(folder)))
    kept = {t: path for t in TABLES if folder.is_dir() and (path := find_table(folder, t))}
    files = [file for file in files if not any(map(file.samefile, kept.values()))]
    if kept and (files or "prices" not in kept):
        cure = (
            "Start in a new folder, or put the prices in this one as prices.csv and name no file."
        )
        raise BadInputError(Fault(f"has {min(kept.values()).name} already. {cure}").at(str(folder)))
    name = book_name(folder.resolve().name)
    with tempfile.TemporaryDirectory(prefix="corpact-") as scratch:
        draft = Path(scratch)
        if files or kept:
            _around_prices(draft, name, files, kept.get("prices"), choices, options)
        else:
            _example(draft, name, choices, options)
        folder.mkdir(parents=True, exist_ok=True)
        for path in sorted(draft.iterdir(), key=lambda path: path.name == SOURCE):
            if path.stem not in kept:
                shutil.move(path, folder / path.name)


def _write_settings(draft: Path, plan: Plan) -> None:
    parse_settings(toml := settings_text(plan))
    (draft / SOURCE).write_text(toml, encoding="utf-8")


def _example(draft: Path, name: str, choices: Choices, options: Options) -> None:
    currency, calendar = choices.currency or "USD", choices.calendar or "weekdays"
    plan = Plan(name, EXAMPLE_START, currency, calendar, "float_cap", choices.also_in)
    _write_settings(draft, plan._replace(reading=options.reading))
    for table, text in EXAMPLE.items():
        (draft / f"{table}.csv").write_text(text.format(currency=currency), encoding="utf-8")


def _around_prices(
    draft: Path,
    name: str,
    files: Sequence[Path],
    kept: Path | None,
    choices: Choices,
    options: Options,
) -> None:
    # A table of ours may be too large to hold as rows, so it is copied day by day.
    own = next((file for file in files if _is_our_price_table(file)), None)
    if own:
        with closing(Prices.read(own, reading=options.reading, warn=options.warn)) as prices:
            _copy(prices, draft / "prices.csv")
    files = [file for file in files if file != own]
    quiet = options._replace(warn=lambda _: None)
    vendors = read_files(files, None, quiet)
    merge(vendors, Known(), announced=None, only="prices")
    if rows := vendors.rows.get("prices"):
        append_tables(draft, {"prices": NewRows.of("prices", rows)}, Path, reading=options.reading)
    if not (path := kept or find_table(draft, "prices")):
        for line in lines_of(vendors):
            options.warn(line)
        raise BadInputError(Fault("None of the files gives a close. Add one that does."))
    isins = {
        found.cells["security"]: isin
        for entry in vendors.entries
        for found in entry.drafts
        if isin_is_sound(isin := found.names.get("security", ("",))[-1])
    }
    is_nse = "bhavcopy" in vendors.formats.values()
    currency = choices.currency or ("INR" if is_nse else "USD")
    calendar = choices.calendar or (_NSE_CALENDAR if is_nse else "weekdays")
    with closing(Prices.read(path, reading=options.reading, warn=options.warn)) as prices:
        if not (days := prices.days):
            raise BadInputError(Fault("has no close. Give a file that has.").at((own or path).name))
        everyone, members = sorted(prices.securities), sorted(prices.quotes(days[0]).ids())
    closed, opened = _days_off(days) if calendar == "weekdays" else ((), ())
    plan = Plan(name, days[0], currency, calendar, "alternative", choices.also_in, closed, opened)
    _write_settings(draft, plan._replace(reading=options.reading))
    blank = ("shares", "float", "country", "name", "ticker")
    with (draft / "securities.csv").open("w", encoding="utf-8", newline="") as file:
        cells = ([id_, currency, isins.get(id_), *[None] * len(blank)] for id_ in everyone)
        write_csv(file, ("security", "currency", "isin", *blank), cells)
    with (draft / "members.csv").open("w", encoding="utf-8", newline="") as file:
        write_csv(file, ("index", "security"), (("main", id_) for id_ in members))
    if files:
        for line in lines_of(import_into(draft, files, None, options, announced=None, only=None)):
            options.warn(line)
    options.warn(
        f"The index has {len(members):,} of the {len(everyone):,} securities, those with a close "
        f"on {days[0]}, at equal weights. Each is taken to trade in {currency}."
    )


def _is_our_price_table(path: Path) -> bool:
    try:
        if sniff_table(path) != "prices":
            return False
    except BadInputError:
        return False
    try:
        return format_of(VendorFile(path)) == "corpact"
    except BadInputError:  # too large for an import
        return True


def _copy(prices: Prices, path: Path) -> None:
    columns = ("date", "security", "close", "open", "announced")
    corrections: list[Cells] = [cells_of(row) for _, row in prices.corrections]
    has_opens = any(prices.quotes(day).opens is not None for day in prices.days)
    width = 5 if corrections else 4 if has_opens else 3

    def rows() -> Iterator[Sequence[object]]:
        for quotes in map(prices.quotes, prices.days):
            opens = np.full(len(quotes.closes), np.nan) if quotes.opens is None else quotes.opens
            given = [figure if figure > 0 else None for figure in opens.tolist()]
            for cells in zip(quotes.ids(), quotes.closes.tolist(), given, strict=True):
                yield (quotes.day, *cells, None)[:width]
        yield from ([cells.get(name) for name in columns] for cells in corrections)

    with path.open("w", encoding="utf-8", newline="") as file:
        write_csv(file, columns[:width], rows())


def _days_off(days: list[date]) -> tuple[list[date], list[date]]:
    """The weekdays with no close at all, and the other days that have some."""
    every = (days[0] + timedelta(n) for n in range((days[-1] - days[0]).days))
    closed = sorted({day for day in every if day.weekday() < 5} - {*days})
    is_patchy = len(closed) > max(1, HOLIDAYS_SHARE_MAX * len(days))
    return [] if is_patchy else closed, [day for day in days if day.weekday() > 4]
