"""Starting a book's folder, with an example or around someone's prices."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

from corpact.importers.entries import Cells, NotUnderstoodError, Options
from corpact.importers.ids import AmbiguousNameError, Directory
from corpact.importers.intake import Imported, reading_files
from corpact.importers.known import Known, calendar_of
from corpact.importers.listings import Facts, listings_of
from corpact.importers.matching.versions import checked
from corpact.importers.merge import merge
from corpact.importers.starter import EXAMPLE, EXAMPLE_START, Plan, book_name, settings_text
from corpact.importers.summary import lines_of
from corpact.importers.values import isin_is_sound
from corpact.model.calendars import FRIDAY, WEEKDAYS, Calendar, days_through
from corpact.records.faults import BadInputError, Fault
from corpact.records.fields import MINOR_UNITS
from corpact.records.rows import COLUMNS, TABLES
from corpact.records.settings import SOURCE, Settings, parse_settings
from corpact.runtime.commits import DraftFor, committing, settle, sole_writer
from corpact.tables.limits import FAULTS_MAX, PRICES_BYTES_MAX
from corpact.tables.reading import find_table
from corpact.tables.writing import NewRows, append_tables

# With more of its weekdays unpriced than this, a file is patchy, and they are no holidays.
HOLIDAYS_SHARE_MAX = 0.15
CALENDAR_NOTICE = timedelta(90)
_NSE_CALENDAR = "XBOM"  # the library has none for NSE, which keeps the same days
_TO_FILL_IN = ("isin", "shares", "float", "country", "name", "ticker")


class Choices(NamedTuple):
    currency: str | None
    calendar: str | None
    also_in: Sequence[str]


def start_book(
    folder: Path, files: Sequence[Path], choices: Choices, options: Options
) -> Imported | None:
    """Nothing that the folder holds is replaced, and it gains all of the new files or none."""
    if folder.exists() and not folder.is_dir():
        raise BadInputError(Fault("is a file. Name the book's folder first.").at(str(folder)))
    settle(folder)
    kept = _tables_in(folder)
    files = [file for file in files if not any(map(file.samefile, kept.values()))]
    if kept and (files or "prices" not in kept):
        cure = (
            "Start in a new folder, or put the prices in this one as prices.csv and name no file."
        )
        raise BadInputError(Fault(f"has {min(kept.values()).name} already. {cure}").at(str(folder)))
    name = book_name(folder.resolve().name)
    if not (files or kept):
        _example(folder, name, choices, options)
        return None
    if kept:  # which the book will read as they are
        files = [kept[table] for table in ("prices", "securities") if table in kept]
        options = options._replace(format_name="corpact", mappings=(), security=None)
    with reading_files(files, options, own_prices_bytes_max=PRICES_BYTES_MAX) as imported:
        plan, tables = _around_prices(name, imported, choices, options)
        with _new_book(folder, plan, kept) as draft_for:
            new = {table: rows for table, rows in tables.items() if table not in kept}
            append_tables(folder, new, draft_for, reading=options.reading)
    return imported


def _tables_in(folder: Path) -> dict[str, Path]:
    if (folder / SOURCE).exists():
        problem = "is a book already. Name a new folder, or add to it with `corpact import`."
        raise BadInputError(Fault(problem).at(str(folder)))
    return {t: path for t in TABLES if folder.is_dir() and (path := find_table(folder, t))}


@contextmanager
def _new_book(folder: Path, plan: Plan, kept: Mapping[str, Path]) -> Iterator[DraftFor]:
    parse_settings(toml := settings_text(plan))
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with sole_writer(folder), committing(folder) as draft_for:
            if _tables_in(folder) != kept:  # another command may have come first
                raise BadInputError(Fault("has changed meanwhile. Look at it.").at(str(folder)))
            yield draft_for
            draft_for(folder / SOURCE).write_text(toml, encoding="utf-8")
    except BaseException:
        if is_new:
            with suppress(OSError):
                folder.rmdir()
        raise


def _example(folder: Path, name: str, choices: Choices, options: Options) -> None:
    currency, calendar = choices.currency or "USD", choices.calendar or WEEKDAYS
    plan = Plan(name, EXAMPLE_START, currency, calendar, "float_cap", choices.also_in)
    with _new_book(folder, plan._replace(reading=options.reading), {}) as draft_for:
        for table, text in EXAMPLE.items():
            draft_for(folder / f"{table}.csv").write_text(text.format(currency=currency), "utf-8")
    _warn_of_ends(parse_settings(settings_text(plan)), {calendar}, EXAMPLE_START, options.warn)


def _around_prices(
    name: str, imported: Imported, choices: Choices, options: Options
) -> tuple[Plan, dict[str, NewRows]]:
    if not (days := imported.closes.days()):
        _tell(imported, options)
        raise BadInputError(Fault("None of the files gives a close. Add one that does."))
    is_nse = "bhavcopy" in imported.formats.values()
    currency = choices.currency or ("INR" if is_nse else None)
    given = _own_securities(imported)
    ids = _ids_of(imported, Directory([row for rows in given.values() for row in rows], ()))
    facts = _facts_by_id(imported, ids)
    securities = listings_of(facts, given, currency=currency, year=days[0].year, warn=options.warn)
    members = sorted({ids[at] for at in imported.closes.on(days[0])["position"].tolist()})

    codes = sorted({row["currency"] for row in securities if row["security"] in facts})
    majors = {MINOR_UNITS.get(code, code) for code in codes}
    of_index = codes[0] if codes == [currency] else min(majors) if len(majors) == 1 else "USD"
    calendar = choices.calendar or (_NSE_CALENDAR if is_nse else WEEKDAYS)
    plan = Plan(name, days[0], of_index, calendar, "alternative", choices.also_in)
    plan = _with_days_off(plan._replace(reading=options.reading), imported, days)
    settings = parse_settings(settings_text(plan))

    merge(imported, Known({"securities": securities}, settings, last_close=lambda: None), options)
    _refuse_own_faults(imported)
    _tell(imported, options)
    listed = [*imported.tables["members"].cells()] if "members" in imported.tables else []
    if not any(
        row["index"] == "main" and row.keys() <= {"index", "security", "weight"} for row in listed
    ):
        listed = [{"index": "main", "security": id_} for id_ in members] + listed
        options.warn(
            f"The index has {len(members):,} of the {len(facts):,} securities, those with a close "
            f"on {days[0]}, at equal weights."
        )
    options.warn(f"The closes are taken to be in {', '.join(codes)}, and the index in {of_index}.")
    if len({*majors, *choices.also_in}) > 1 and "fx" not in imported.tables:
        options.warn("The book needs rates. Add them with `corpact import FILE --into BOOK`.")
    held = {row["security"] for row in listed}
    needed = {row.get("exchange", calendar) for row in securities if row["security"] in held}
    _warn_of_ends(settings, needed | {calendar}, days[-1], options.warn)
    rows = NewRows.of("securities", securities)
    columns = [
        column for column in COLUMNS["securities"] if column in (*rows.columns, *_TO_FILL_IN)
    ]
    made = {"securities": rows._replace(columns=columns), "members": NewRows.of("members", listed)}
    return plan, imported.tables | made


def _tell(imported: Imported, options: Options) -> None:
    for line in lines_of(imported):
        options.warn(line)


def _own_securities(imported: Imported) -> dict[str, list[Cells]]:
    """The rows of any table of securities, by id."""
    given: dict[str, list[Cells]] = defaultdict(list)
    for entry in imported.entries:
        for found in entry.drafts:
            if found.table == "securities" and "security" in found.cells:
                with suppress(NotUnderstoodError):  # which the merge will report
                    row = checked("securities", found.cells)
                    given[row["security"]] += [row] * (row not in given[row["security"]])
    return given


def _ids_of(imported: Imported, directory: Directory) -> list[str]:
    """The id for each name that has a close."""
    ids = []
    for names, has_our_ids in imported.closes.names:
        try:
            ids.append(directory.find(names, has_our_ids=has_our_ids) or names[0])
        except AmbiguousNameError as error:
            ids.append(error.rivals[0])
    return ids


def _facts_by_id(imported: Imported, ids: list[str]) -> dict[str, Facts]:
    facts: dict[str, Facts] = {}
    for id_, (names, _) in zip(ids, imported.closes.names, strict=True):
        isin = {"isin": {names[-1]: ""}} if isin_is_sound(names[-1]) else {}
        facts[id_] = {**facts.get(id_, {}), **imported.closes.facts.get(names[0], {}), **isin}
    return facts


def _refuse_own_faults(imported: Imported) -> None:
    """A fault in closes in our own columns is one that the person can mend."""
    own = {name for name in imported.closes.days_of if imported.formats[name] == "corpact"}
    faulty = (entry for entry in imported.entries if entry.problem and entry.source in own)
    if faults := [Fault(entry.problem).at(entry.source, entry.line) for entry in faulty]:
        raise BadInputError(*faults[:FAULTS_MAX])


def _with_days_off(plan: Plan, imported: Imported, days: list[date]) -> Plan:
    """Correct the calendar by the closes."""
    if plan.calendar != WEEKDAYS:
        # An exchange publishes a bhavcopy only for a session, as on a Saturday or at Muhurat.
        calendar = calendar_of(parse_settings(settings_text(plan)), plan.calendar, days[-1])
        by_file = imported.closes.days_of.items()
        sessions = {
            d for name, some in by_file if imported.formats[name] == "bhavcopy" for d in some
        }
        lacking = (day for day in map(date.fromordinal, sessions) if not calendar.is_open(day))
        return plan._replace(opened=sorted(lacking))
    every = days_through(days[0], days[-1])
    closed = sorted({day for day in every if day.weekday() <= FRIDAY} - {*days})
    is_patchy = len(closed) > max(1, HOLIDAYS_SHARE_MAX * len(days))
    opened = [day for day in days if day.weekday() > FRIDAY]
    return plan._replace(closed=[] if is_patchy else closed, opened=opened)


def _warn_of_ends(
    settings: Settings, exchanges: set[str], last: date, warn: Callable[[str], None]
) -> None:
    for exchange in sorted(exchanges):
        calendar = calendar_of(settings, exchange, last)
        if day := _first_unknown(calendar, settings.start, last + CALENDAR_NOTICE):
            when = "cannot run until" if day <= calendar.after(last) else "will stop then unless"
            warn(
                f"The calendar of {exchange} is not known from {day}, so the book {when} you list "
                f"the holidays of {day.year} as `closed` under [calendars.{exchange}] in {SOURCE}."
            )


def _first_unknown(calendar: Calendar, first: date, last: date) -> date | None:
    return next((day for day in days_through(first, last) if not calendar.knows(day)), None)
