"""The trading day on which each row of a folder reaches the book."""

from collections.abc import Callable, Container, Iterable
from datetime import date
from functools import cache

from corpact.folder.spool import Spool
from corpact.model.calendars import Calendar
from corpact.records.fields import parse_day
from corpact.records.settings import Settings

Cells = dict[str, str]
NumberedRows = Callable[[], Iterable[tuple[int, Cells]]]


@cache
def _day(text: str | None) -> date | None:
    try:
        return None if text is None else parse_day(text)
    except ValueError:
        return None  # the row is refused when it is read in full


class Arrivals:
    """Sorts each table's rows by their day of arrival.

    Securities come last, since whatever names one brings it forward.
    """

    def __init__(
        self, settings: Settings, book: Calendar, *, hindsight: bool, added: Container[date] = ()
    ) -> None:
        """`added` has the sessions that were added after the open that follows them went out."""
        self._settings, self._book, self._hindsight = settings, book, hindsight
        self.first_named: dict[str, date] = {}
        self.on = cache(lambda day: book.on_or_after(max(day, settings.start)))
        self._added, self._before = added, cache(self._eve)

    def _eve(self, due: date) -> date:
        day = self._book.before(due)
        return self._eve(day) if day in self._added else day  # its rows had arrived by then

    def name(self, security: str | None, day: date) -> None:
        if security is not None and day < self.first_named.get(security, date.max):
            self.first_named[security] = day

    def arrival(self, announced: date | None, in_time: date) -> date:
        if announced is None:
            return self.on(in_time)
        return self.on(min(announced, in_time) if self._hindsight else announced)

    def _day_before(self, due: date | None) -> date:
        return self._before(due or self._settings.start)

    def actions(self, lines: NumberedRows) -> Spool:
        spool, earliest = Spool(), dict[str | None, date]()
        for _, cells in lines() if self._hindsight else ():
            due = self._day_before(_day(cells.get("effective")))
            earliest[cells.get("id")] = min(due, earliest.get(cells.get("id"), due))
        for line, cells in lines():
            known = _day(cells.get("announced")) or self._day_before(_day(cells.get("effective")))
            day = self.on(min(known, earliest[cells.get("id")]) if earliest else known)
            spool.add(day, (known, line, cells))
            self.name(cells.get("security"), day)
            if "other" in cells:
                self.name(cells["other"], day)
        return spool

    def members(self, lines: NumberedRows) -> Spool:
        spool, settings, starts = Spool(), self._settings, dict[str | None, date]()
        for index in settings.indexes:
            source = settings.source_of(index)
            starts[source] = min(settings.start_of(index), starts.get(source, date.max))
        # A list arrives whole, even if its rows disagree, so that the ledger can refuse it.
        lists: dict[tuple[str | None, ...], tuple[date, date]] = {}
        for line, cells in lines():
            key = cells.get("index"), cells.get("effective"), cells.get("announced")
            if "change" in cells or (found := lists.get(key)) is None:
                due = max(_day(key[1]) or date.min, starts.get(key[0], settings.start))
                in_time, announced = self._before(due), _day(key[2])
                if priced := _day(cells.get("priced")):
                    in_time = min(in_time, self._book.on_or_before(priced))
                found = self.arrival(announced, in_time), announced or in_time
                if "change" not in cells:
                    lists[key] = found
            spool.add(found[0], (found[1], line, cells))
            self.name(cells.get("security"), found[0])
        return spool

    def filings(self, lines: NumberedRows, is_in_book: Callable[[str | None], bool]) -> Spool:
        """Date the rows of holdings, or of limits."""
        spool = Spool()
        for line, cells in lines():
            if (as_of := _day(cells.get("as_of"))) and is_in_book(cells.get("security")):
                announced = _day(cells.get("announced"))
                spool.add(day := self.arrival(announced, as_of), (announced or as_of, line, cells))
                self.name(cells.get("security"), day)
        return spool

    def _bring_relatives(self, lines: NumberedRows) -> None:
        """Make a receipt's parents arrive with it, and the classes of one line together."""
        brings: dict[str, list[str]] = {}
        for _, cells in lines():
            name = cells.get("security", "")
            brings.setdefault(name, []).extend(map(str.strip, cells.get("parent", "").split(";")))
            if into := cells.get("aggregate_into"):
                brings[name].append(into)
                brings.setdefault(into, []).append(name)
            self.name(name, self._day_before(_day(cells.get("effective"))))
            self.name(name, _day(cells.get("announced")) or date.max)
        for first, day in sorted(self.first_named.items(), key=lambda pair: pair[1]):
            queue = [first]
            while queue:
                self.name(name := queue.pop(), day)
                queue += brings.pop(name, ())

    def acks(self, lines: NumberedRows) -> Spool:
        spool = Spool()
        for line, cells in lines():
            announced = _day(cells.get("announced")) or self._settings.start
            spool.add(self.on(announced), (announced, line, cells))
        return spool

    def securities(self, lines: NumberedRows) -> Spool:
        spool, seen = Spool(), set[str]()
        if self._settings.float_rulebook:
            self._bring_relatives(lines)
        for line, cells in sorted(
            lines(), key=lambda found: _day(found[1].get("effective")) or date.min
        ):
            in_time = self._day_before(_day(cells.get("effective")))
            name = cells.get("security", "")
            if name not in seen:  # a later row of an id is for another company
                in_time = min(in_time, self.first_named.get(name, date.max))
            seen.add(name)
            announced = _day(cells.get("announced"))
            spool.add(self.arrival(announced, in_time), (announced or date.min, line, cells))
        return spool
