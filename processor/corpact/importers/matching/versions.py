"""Which of a vendor's actions are news to a book, and where each stands among the versions."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, timedelta

from corpact.importers.entries import (
    PARTS,
    Cells,
    ImportedRow,
    NotUnderstoodError,
    Offer,
    as_unknown,
)
from corpact.model.calendars import FRIDAY
from corpact.records.faults import BadInputError
from corpact.records.fields import parse_day
from corpact.records.rows import validate_row
from corpact.tables.writing import cells_of

_RETURN_NOTE = "A return to earlier terms."
_CANCELLED_WITH = ("type", "security", "effective")


def checked(table: str, cells: Cells) -> Cells:
    """The cells in the one spelling by which rows are compared."""
    try:
        return cells_of(validate_row(table, cells))
    except BadInputError as error:
        raise NotUnderstoodError(" ".join(map(str, error.faults))) from None


def terms_in(cells: Cells) -> Cells:
    return {name: text for name, text in cells.items() if name not in ("announced", "note")}


def _eve(cells: Cells) -> date:
    """The weekday before it is due, which is never before the trading day before."""
    day = parse_day(cells["effective"]) - timedelta(1)
    return day - timedelta(max(0, day.weekday() - FRIDAY))


def _known_on(cells: Cells) -> date:
    return parse_day(cells["announced"]) if "announced" in cells else _eve(cells)


def _event_and_part(id_: str) -> tuple[str, str]:
    part = next((part for part in PARTS if id_.endswith(part)), "")
    return id_.removesuffix(part), part


class Versions:
    def __init__(
        self,
        known: Iterable[Cells],
        announced: date | None,
        open_day: Callable[[date], date | None],
        *,
        has_book: bool,
    ) -> None:
        self.added: list[Cells] = []
        self.repeats = 0
        self._announced, self._open_day, self._has_book = announced, open_day, has_book
        self._all = list(known)  # and then what is offered, news or not
        self._by_id: dict[str, list[Cells]] = defaultdict(list)
        for cells in self._all:
            self._by_id[cells["id"]].append(cells)

    def take(self, offered: list[Offer]) -> None:
        chains: dict[str, list[tuple[Offer, Cells]]] = defaultdict(list)
        for entry, found in _in_order(offered):
            try:
                completed = self._completed(found, chains)
            except NotUnderstoodError as error:
                entry.problem, completed = str(error), []
                with suppress(NotUnderstoodError):  # it has no id, security or day
                    trace = self._completed(as_unknown(found, entry.problem), chains)
                    completed = trace if self._has_book else []
            for cells in completed:
                chains[cells["id"]].append(((entry, found), cells))
                self._all.append(cells)
        for id_, chain in chains.items():
            before, versions = len(self.added), self._by_id[id_]
            self._extend(versions, chain)
            if all(not found.sent and "announced" not in found.cells for (_, found), _ in chain):
                self._announce_if_coming(versions, self.added[before:])
            self.repeats += len(chain) - (len(self.added) - before)

    def _completed(
        self, found: ImportedRow, chains: dict[str, list[tuple[Offer, Cells]]]
    ) -> list[Cells]:
        def latest(id_: str) -> Cells | None:
            versions = [cells for _, cells in chains.get(id_, ())] or self._by_id.get(id_)
            return versions[-1] if versions else None

        cells = found.complete(found.cells, self._all) if found.complete else dict(found.cells)
        if found.is_verbatim:
            return [checked("actions", cells)]
        # Two senders may give one reference to different events.
        event, part = _event_and_part(cells.get("id", ""))
        if (last := latest(event + part)) and last.get("security") != cells.get("security"):
            event = f"{event}@{cells.get('security')}"
            cells["id"] = event + part
        if cells.get("status") != "cancelled":
            own = checked("actions", cells)
            gone = [] if found.parts is None else [p for p in PARTS if p not in found.parts]
        elif (last := latest(event + part)) or "effective" in cells:
            own, gone = _cancelled(last or cells), [] if part else [*PARTS]
        else:
            raise NotUnderstoodError("It cancels an event that is not here. Import that with it.")
        return [own, *(_cancelled(last) for part in gone if (last := latest(event + part)))]

    def _announce_if_coming(self, versions: list[Cells], added: list[Cells]) -> None:
        """What is still to come reaches the book on its open day, so that no closed day changes."""
        if not added or self._announced:
            return
        if day := self._open_day(min(parse_day(version["effective"]) for version in versions)):
            earlier = versions[: -len(added)]
            # No version may come before one that waits for its eve.
            if all("announced" in version or _eve(version) <= day for version in earlier):
                for version in added:
                    version["announced"] = str(max([day, *map(_known_on, earlier)]))

    def _extend(self, versions: list[Cells], chain: list[tuple[Offer, Cells]]) -> None:
        held = len(versions)
        if (
            held
            and not chain[-1][0][1].is_verbatim
            and terms_in(chain[-1][1]) == terms_in(_last(versions))
        ):
            return
        for at, ((entry, found), cells) in enumerate(chain):
            if found.is_verbatim:
                ignored = {} if "announced" in cells else {"announced": ""}
                if not any(version | ignored == cells | ignored for version in versions):
                    stamp = {"announced": str(self._announced)} if self._announced else {}
                    self._add(versions, stamp | cells)
            elif terms_in(cells) not in map(terms_in, versions):
                self._add(versions, self._stamped(cells, found.sent, versions, held))
            elif at == len(chain) - 1 and terms_in(cells) != terms_in(_last(versions)):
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


def _cancelled(cells: Cells) -> Cells:
    kept = {name: cells[name] for name in ("id", *_CANCELLED_WITH) if name in cells}
    return checked("actions", kept | {"status": "cancelled"})


def _last(versions: list[Cells]) -> Cells:
    return sorted(versions, key=_known_on)[-1]


def _in_order(offered: list[Offer]) -> list[Offer]:
    """Each action's versions in the order of sending, and whatever leans on others after them."""

    def event(found: ImportedRow) -> str:
        return _event_and_part(found.cells.get("id", ""))[0]

    undated = {event(found) for _, found in offered if not found.sent}
    first_seen: dict[str, int] = {}

    def key(pair: Offer) -> tuple[bool, int, str, int]:
        found, id_ = pair[1], event(pair[1])
        place = first_seen.setdefault(id_, len(first_seen))
        return bool(found.complete), place, "" if id_ in undated else found.sent, found.stage

    return sorted(offered, key=key)
