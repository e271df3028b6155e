"""The evening pack: all that an index's clients need for the next open, as of one night."""

import datetime as dt
from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import ROUND_HALF_UP, Decimal, localcontext
from itertools import chain
from typing import NamedTuple

from corpact.ledger.queries import Queries
from corpact.ledger.queries.indexes import Constituent
from corpact.model.calendars import Calendars
from corpact.model.figures import same_but_for_rounding
from corpact.records.events import Close
from corpact.records.faults import BadInputError, Fault
from corpact.records.messages import SERIES, Level
from corpact.records.settings import SOURCE, Settings
from corpact.reports import upcoming
from corpact.reports.diff import BASIS_POINTS
from corpact.reports.proforma import ProForma, ProFormaRow
from corpact.reports.projection import FlatDays
from corpact.runtime.calendars import table_for
from corpact.sources.base import BookSource
from corpact.sources.replay import Replay
from corpact.tables.headers import Warn, quiet

Shown = float | str | None  # a level, which is text if its index has `decimals`


class PackLevel(NamedTuple):
    date: dt.date
    index: str  # type: ignore[assignment]
    name: str
    currency: str
    level: Shown
    total_return: Shown
    net_return: Shown
    divisor: float
    next_divisor: float
    market_value: float
    members: int


class PackCorrection(NamedTuple):
    """One series of one close, as a restatement has revised it."""

    date: dt.date
    index: str  # type: ignore[assignment]
    series: str
    published: Shown
    revised: Shown
    bp: float | None
    restatement: str | None
    note: str | None
    by: str | None


class PackTable(NamedTuple):
    columns: Sequence[str]
    rows: Iterable[Sequence[object]]  # to be read once


class Pack(NamedTuple):
    book: str
    day: dt.date
    seq: int
    tables: dict[str, PackTable]  # by the name of its file


def pack(
    source: BookSource,
    indexes: Collection[str] = (),
    day: dt.date | None = None,
    warn: Warn = quiet,
) -> Pack:
    """The pack of those indexes, or of all, as the book stood after that day's close."""
    replay, earlier = upcoming.from_the_eve(source, day := source.day(day))
    night = _Night(replay, day)
    settings = source.settings() or replay.settings  # today's names, decimals and calendars
    for index in indexes:
        replay.check_index(index)
    wanted, now = set(indexes or settings.indexes), replay.ledger.ask
    off = _on_holiday(settings, wanted, now, day)
    closing = [row for row in night.levels if row.index in wanted and row.index not in off]

    days, forma = FlatDays(replay.copy()), ProForma(night.closed, now, indexes)
    events = upcoming.compared(upcoming.outlook(now, days, day, warn, forma.see), earlier, now, day)
    if days.fault:
        forma.give_up(days.fault, warn)
    corrections = night.corrections(source, settings, wanted)
    opening = (name for name in now.indexes.running() if name in wanted)
    tables = {
        "levels": PackTable(PackLevel._fields, (night.level(r, settings, now) for r in closing)),
        "close": _members(night.closed.indexes.members_at_close(row.index) for row in closing),
        "open": _members(map(now.indexes.members_at_open, opening)),
        "events": PackTable(
            upcoming.UpcomingEvent._fields,
            (row for row in events if not indexes or row.index in wanted),
        ),
        "proforma": PackTable(ProFormaRow._fields, forma.finish(days, warn)),
        "corrections": PackTable(PackCorrection._fields, corrections),
    }
    files = {f"{name}.csv": table for name, table in tables.items()}
    return Pack(settings.name, day, replay.ledger.seq, files)


def _members(by_index: Iterable[list[Constituent]]) -> PackTable:
    return PackTable(Constituent._fields, chain.from_iterable(by_index))


def _on_holiday(settings: Settings, indexes: set[str], now: Queries, day: dt.date) -> set[str]:
    """The indexes whose own `calendar` is closed that day."""
    own = {name: each for name in sorted(indexes) if (each := settings.indexes[name].calendar)}
    tables = now.schedule.calendar_tables()
    for exchange in set(own.values()) - tables.keys():
        tables |= {exchange: table} if (table := table_for(exchange, day.year, day.year)) else {}
    calendars = Calendars(settings, tables)
    for name, exchange in own.items():
        if not calendars.of(exchange).knows(day):
            problem = (
                f"it is not known whether {exchange} trades on {day}. Correct the code, or list "
                f"its holidays of {day.year} under [calendars.{exchange}]."
            )
            raise BadInputError(Fault(problem, f"indexes.{name}.calendar", SOURCE))
    return {name for name, exchange in own.items() if not calendars.of(exchange).is_open(day)}


def _shown(level: float | None, decimals: int | None) -> Shown:
    if level is None or decimals is None:
        return level
    with localcontext(rounding=ROUND_HALF_UP):
        return f"{Decimal(repr(level)):.{decimals}f}"


class _Night:
    """Takes a replay through a day and its close, and keeps the levels that went out."""

    def __init__(self, replay: Replay, day: dt.date) -> None:
        self.levels: list[Level] = []
        self._revised: list[tuple[Level, tuple[str | None, str | None, str | None]]] = []
        if replay.ledger.open_day != day:
            replay.open(day)  # which says what is wrong with the day
        while event := replay.peek():
            self.closed = replay.ledger.ask  # a restatement at the next open leaves it as it is
            made = 0 if isinstance(event, Close) else len(self.closed.actions.restatements())
            levels = replay.take().levels
            self.levels += [row for row in levels if not row.revision]
            self._note([row for row in levels if row.revision], replay.ledger.ask, made)
            if isinstance(event, Close):
                return

    def _note(self, rows: Sequence[Level], ask: Queries, made_before: int) -> None:
        """Pair the rows of one event with its restatements, which revise a close in their turn."""
        restatements = [
            each for each in ask.actions.restatements()[made_before:] if not each.forward
        ]
        turns: dict[tuple[dt.date, str], int] = {}
        for row in rows:
            turn = turns[row[:2]] = turns.get(row[:2], -1) + 1
            reaching = [each for each in restatements if each.since <= row.date]
            cause = reaching[min(turn, len(reaching) - 1)] if reaching else None
            self._revised.append((row, (cause.id, cause.note, cause.by) if cause else (None,) * 3))

    def level(self, row: Level, settings: Settings, now: Queries) -> PackLevel:
        own, closed = settings.indexes[row.index], self.closed.indexes.at_close(row.index)
        level, total_return, net_return = (_shown(getattr(row, s), own.decimals) for s in SERIES)
        return PackLevel(
            *(row.date, row.index, own.name or row.index, own.currency),
            *(level, total_return, net_return, row.divisor),
            next_divisor=now.indexes.divisor_at_open(row.index),
            market_value=closed.market_value if closed else 0.0,
            members=closed.members if closed else 0,
        )

    def corrections(
        self, source: BookSource, settings: Settings, indexes: Collection[str]
    ) -> Iterator[PackCorrection]:
        revised = sorted(
            (each for each in self._revised if each[0].index in indexes),
            key=lambda each: (each[0][:2], each[0].revision),
        )
        closes = {row[:2] for row, _ in revised}
        went_out = source.levels() if revised else ()
        before = {(row[:2], row.revision + 1): row for row in went_out if row[:2] in closes}
        for row, cause in revised:
            decimals = settings.indexes[row.index].decimals
            for series in SERIES:
                was, now = getattr(before[row[:2], row.revision], series), getattr(row, series)
                if was is not None and not same_but_for_rounding(was, now):
                    figures = _shown(was, decimals), _shown(now, decimals)
                    bp = (now / was - 1) * BASIS_POINTS if was else None
                    yield PackCorrection(row.date, row.index, series, *figures, bp, *cause)
