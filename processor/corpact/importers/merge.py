"""From what vendors' files offer to the rows that a book lacks."""

from collections import defaultdict
from dataclasses import replace

from corpact.importers.entries import Cells, ImportedRow, Offer, Options, VendorEntry, as_unknown
from corpact.importers.ids import LATEST, AmbiguousNameError, Directory
from corpact.importers.intake import Imported
from corpact.importers.known import Known
from corpact.importers.matching.keyed import KeyedTable
from corpact.importers.matching.lists import follow_lists
from corpact.importers.matching.markets import place_delistings
from corpact.importers.matching.payments import count_payments_once
from corpact.importers.matching.versions import Versions
from corpact.importers.prices.closes import NewCloses
from corpact.records.faults import quoted
from corpact.records.fields import MINOR_UNITS
from corpact.tables.writing import NewRows

_DAY_COLUMNS = ("effective", "date", "as_of")


def merge(imported: Imported, known: Known, options: Options) -> None:
    """Fill in the rows that are new. An entry that does not fit gets its problem."""
    offered: dict[str, list[Offer]] = defaultdict(list)
    for entry in imported.entries:
        for found in entry.drafts:
            offered[found.table].append((entry, found))
    securities, held = [*known.rows.get("securities", ())], known.rows.get("actions", ())
    if securities:
        securities += [f.cells for _, f in offered.get("securities", ()) if "security" in f.cells]
    directory = Directory(securities, held)
    actions = _in_book(offered.pop("actions", []), directory)
    closes = NewCloses(imported.closes, directory, known, options)
    imported.entries += closes.entries
    offered["prices"] += [(entry, found) for entry in closes.entries for found in entry.drafts]

    actions += _dismissals(imported.entries, [*held, *(found.cells for _, found in actions)])
    place_delistings(actions, directory, known.calendar)
    follow_lists(actions, held, imported.formats)
    actions = count_payments_once(actions, held)
    open_day = known.open_day(max(imported.closes.days(), default=None))
    announced = options.announced or known.run_open_day
    versions = Versions(held, announced, open_day, has_book=not directory.is_empty)
    versions.take(actions)
    rows, imported.repeats["actions"] = {"actions": versions.added}, versions.repeats

    if securities:
        stated = (row.get("currency", "") for row in (*securities, *held, *versions.added))
        offered["fx"] = _in_use(offered["fx"], {*known.currencies, *stated})
    for table, offers in offered.items():
        keyed = KeyedTable(table, known, options.announced)
        keyed.take([offer for offer in offers if _resolve(*offer, directory)])
        rows[table], imported.repeats[table] = keyed.added, keyed.repeats
    imported.repeats["prices"] += closes.repeats
    tables = {table: NewRows.of(table, added) for table, added in rows.items()}
    tables["prices"] = closes.followed_by(tables["prices"])
    imported.tables = {table: added for table, added in tables.items() if added.size}
    for entry in imported.entries:
        is_outside = not (directory.is_empty or directory.candidates(entry.about))
        if entry.problem and any(entry.about) and is_outside:
            entry.problem, entry.stranger = "", entry.about[0]


def _in_book(offers: list[Offer], directory: Directory) -> list[Offer]:
    """The actions that concern the book, in their order."""
    taken: dict[int, list[ImportedRow]] = {}
    # By date, so that an action may name a security that an earlier one brings into the book.
    for entry, found in sorted(offers, key=lambda offer: _day_of(offer[1])):
        if directory.is_empty and entry.problem and found.cells.get("type") == "unknown":
            continue  # there is no book in which to leave a trace
        try:
            taken[id(found)] = [found] * _give_ids(entry, found, directory)
        except AmbiguousNameError as error:
            entry.problem = str(error)
            taken[id(found)] = _traces(found, error, directory)
        else:
            directory.learn(found.cells)
    return [(entry, row) for entry, found in offers for row in taken.get(id(found), ())]


def _dismissals(entries: list[VendorEntry], actions: list[Cells]) -> list[Offer]:
    """A cancellation of each `unknown` whose notice has since proved to move no index."""
    latest = {cells.get("id"): cells for cells in actions}
    return [
        (entry, ImportedRow("actions", last | {"status": "cancelled"}, stage=2))
        for entry in entries
        if (last := latest.get(entry.dismisses))
        if (last.get("type"), last.get("status")) == ("unknown", "pending")
    ]


def _traces(found: ImportedRow, error: AmbiguousNameError, book: Directory) -> list[ImportedRow]:
    """An `unknown` for each security that the action may be on."""
    own = book.candidates(found.names.get("security", ()))
    trace = as_unknown(found, str(error))
    return [
        replace(trace, cells=trace.cells | {"security": security})
        for security in sorted(own.intersection(error.rivals) or own)
        if {"id", "effective"} <= trace.cells.keys()
    ]


def _day_of(found: ImportedRow) -> str:
    return next((found.cells[name] for name in _DAY_COLUMNS if name in found.cells), LATEST)


def _resolve(entry: VendorEntry, found: ImportedRow, directory: Directory) -> bool:
    try:
        return _give_ids(entry, found, directory)
    except AmbiguousNameError as error:
        entry.problem = str(error)
        return False


def _give_ids(entry: VendorEntry, found: ImportedRow, directory: Directory) -> bool:
    """Give the draft the book's ids, and say whether it concerns the book."""
    ids = {
        column: directory.find(names, _day_of(found), has_our_ids=found.has_our_ids)
        for column, names in found.names.items()
    }
    # A vendor may name all of a company's past by today's ticker.
    if found.table == "actions" and not found.is_verbatim and (own := ids.get("security")):
        ids["security"] = directory.id_on(own, _day_of(found))
    found.cells |= {column: id_ for column, id_ in ids.items() if id_}
    if directory.is_empty:
        return True
    # The close of a stranger moves nothing, and is needed if a spin-off or a deal brings it in.
    if ids.get("security", "") is None and found.table != "prices":
        entry.stranger = found.cells["security"]
        return False
    if ids.get("other", "") is None and "other" in found.cells:
        entry.doubts.append(f"{quoted(found.cells['other'])} is not in the book, by any name.")
    return True


def _in_use(rates: list[Offer], currencies: set[str]) -> list[Offer]:
    majors = {MINOR_UNITS.get(currency, currency) for currency in currencies}
    kept = []
    for entry, rate in rates:
        if rate.is_verbatim or rate.cells.get("currency") in majors:
            kept.append((entry, rate))
        else:
            entry.drop(rate, "the rate of a currency that the book does not use")
    return kept
