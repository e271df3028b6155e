"""Which of a vendor's actions are news to a book, and where each stands among the versions."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta

from corpact.importers.entries import NEW_ISIN, Cells, ImportedRow, NotUnderstoodError, VendorEntry
from corpact.records.faults import BadInputError
from corpact.records.fields import parse_day
from corpact.records.rows import validate_row
from corpact.tables.writing import cells_of

VendorAction = tuple[VendorEntry, ImportedRow]
_RETURN_NOTE = "A return to earlier terms."
_CANCELLED_WITH = ("type", "security", "effective")


def checked(table: str, cells: Cells) -> Cells:
    """The cells in the one spelling by which rows are compared."""
    try:
        return cells_of(validate_row(table, cells))
    except BadInputError as error:
        raise NotUnderstoodError(" ".join(map(str, error.faults))) from None


def _terms(cells: Cells) -> Cells:
    return {name: text for name, text in cells.items() if name not in ("announced", "note")}


def _eve(cells: Cells) -> date:
    """The weekday before it is due, which is never before the trading day before."""
    day = parse_day(cells["effective"]) - timedelta(1)
    return day - timedelta(max(0, day.weekday() - 4))


def _known_on(cells: Cells) -> date:
    return parse_day(cells["announced"]) if "announced" in cells else _eve(cells)


class Versions:
    def __init__(self, known: Iterable[Cells], announced: date | None) -> None:
        self.added: list[Cells] = []
        self.repeats = 0
        self._announced = announced
        self._all = list(known)  # and then what is offered, news or not
        self._by_id: dict[str, list[Cells]] = defaultdict(list)
        for cells in self._all:
            self._by_id[cells["id"]].append(cells)

    def take(self, offered: list[VendorAction]) -> None:
        chains: dict[str, list[tuple[VendorAction, Cells]]] = defaultdict(list)
        for entry, found in _in_order(offered):
            try:
                for cells in self._completed(found, chains):
                    chains[cells["id"]].append(((entry, found), cells))
                    self._all.append(cells)
            except NotUnderstoodError as error:
                entry.problem = str(error)
        for id_, chain in chains.items():
            before = len(self.added)
            self._extend(self._by_id[id_], chain)
            self.repeats += len(chain) - (len(self.added) - before)

    def _completed(
        self, found: ImportedRow, chains: dict[str, list[tuple[VendorAction, Cells]]]
    ) -> list[Cells]:
        def latest(id_: str) -> Cells | None:
            versions = [cells for _, cells in chains.get(id_, ())] or self._by_id.get(id_)
            return versions[-1] if versions else None

        cells = found.complete(found.cells, self._all) if found.complete else dict(found.cells)
        if found.is_verbatim:
            return [checked("actions", cells)]
        # Two senders may give one reference to different events.
        if (last := latest(cells["id"])) and last.get("security") != cells.get("security"):
            event, part, _ = cells["id"].partition(NEW_ISIN)
            cells["id"] = f"{event}@{cells.get('security')}{part}"
        if cells.get("status") != "cancelled":
            return [checked("actions", cells)]
        if not (last := latest(cells["id"])) and "effective" not in cells:
            raise NotUnderstoodError("It cancels an event that is not here. Import that with it.")
        ended = [last or cells, *filter(None, [latest(cells["id"] + NEW_ISIN)])]
        return [
            checked(
                "actions", {k: v[k] for k in ("id", *_CANCELLED_WITH)} | {"status": "cancelled"}
            )
            for v in ended
        ]

    def _extend(self, versions: list[Cells], chain: list[tuple[VendorAction, Cells]]) -> None:
        held = len(versions)
        if (
            held
            and not chain[-1][0][1].is_verbatim
            and _terms(chain[-1][1]) == _terms(_last(versions))
        ):
            return
        for at, ((entry, found), cells) in enumerate(chain):
            if found.is_verbatim:
                ignored = {} if "announced" in cells else {"announced": ""}
                if not any(version | ignored == cells | ignored for version in versions):
                    stamp = {"announced": str(self._announced)} if self._announced else {}
                    self._add(versions, stamp | cells)
            elif _terms(cells) not in map(_terms, versions):
                self._add(versions, self._stamped(cells, found.sent, versions, held))
            elif at == len(chain) - 1 and _terms(cells) != _terms(_last(versions)):
                sent = parse_day(found.sent[:10]) if found.sent else date.min
                if len(versions) > held or sent > _known_on(_last(versions)):
                    cells |= {"note": _RETURN_NOTE}  # or the ledger would take it for a repeat
                    self._add(versions, self._stamped(cells, found.sent, versions, held))
                elif cells.get("status") not in ("pending", "held"):  # which a person then settled
                    entry.doubts.append(
                        "It repeats a version that has since been replaced, and is left out. "
                        "If it is a return to those terms, enter it by hand."
                    )

    def _add(self, versions: list[Cells], cells: Cells) -> None:
        versions.append(cells)
        self.added.append(cells)

    def _stamped(self, cells: Cells, sent: str, versions: list[Cells], held: int) -> Cells:
        """With no `announced` a row counts as known in time, so one is given only for a reason."""
        day = parse_day(sent[:10]) if sent else None
        if not versions:
            # A first version that is dated after its ex-date is a late record of old news.
            day = day if day and day < parse_day(cells["effective"]) else None
        elif "announced" in (last := _last(versions)) and day:
            pass  # the vendor's dates put them in order
        elif "announced" not in last and cells["effective"] == last["effective"]:
            is_late = day and day > _eve(last) and len(versions) == held
            day = day if is_late else None
        elif "announced" not in last and len(versions) > held:
            day = min(_eve(last), _eve(cells))
            for version in versions[held:]:
                version.setdefault("announced", str(day))
        else:
            day = max(day or date.min, _known_on(last))
        day = self._announced or day
        return cells | {"announced": str(day)} if day else cells


def _last(versions: list[Cells]) -> Cells:
    return sorted(versions, key=_known_on)[-1]


def _in_order(offered: list[VendorAction]) -> list[VendorAction]:
    """Each action's versions in the order of sending, and whatever leans on others after them."""

    def event(found: ImportedRow) -> str:
        return found.cells.get("id", "").removesuffix(NEW_ISIN)

    undated = {event(found) for _, found in offered if not found.sent}
    first_seen: dict[str, int] = {}

    def key(pair: VendorAction) -> tuple[bool, int, str, int]:
        found, id_ = pair[1], event(pair[1])
        place = first_seen.setdefault(id_, len(first_seen))
        return bool(found.complete), place, "" if id_ in undated else found.sent, found.stage

    return sorted(offered, key=key)
