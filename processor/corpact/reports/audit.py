"""The audit trail: what people did to a book, read from its events."""

import datetime as dt
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import orjson

from corpact.folder.runs.run import FolderLog
from corpact.ledger import Ledger
from corpact.records.actions import Action
from corpact.records.digest import row_digest
from corpact.records.events import Close, Delivery
from corpact.records.rows import AckRow, BookRow, PriceRow, RateRow, Row, row_to_message, subject_of
from corpact.sources.base import BookSource
from corpact.sources.replay import Replay

_NOT_TERMS = ("table", "id", "announced", "by", "note")
_OWN_KINDS = ("override", "restatement")


class AuditEntry(NamedTuple):
    date: dt.date
    time: str | None  # in UTC, as ISO 8601
    kind: str
    subject: str
    by: str | None
    note: str | None
    before: float | str | None
    after: float | str | None


def audit(
    source: BookSource, first: dt.date | None = None, last: dt.date | None = None
) -> list[AuditEntry]:
    """What arrived from the first day through the last, the open day too, in its order."""
    replay = (
        Replay.from_before(source, first) if first else Replay(source, source.start(dt.date.min))
    )
    trail = _Trail(with_settings=not isinstance(source, FolderLog))
    times = source.arrival_times()
    while event := replay.peek():
        if (replay.ledger.open_day or dt.date.min) > (last or dt.date.max):
            break
        if isinstance(event, Delivery):
            trail.take(event, replay, times)
            continue
        if isinstance(event, Close):
            trail.fill_in(event)
        replay.take()
    if trail.awaits_close:
        trail.fill_in(source.prices_so_far())
    return [entry for entry in trail.entries if entry.date >= (first or dt.date.min)]


class _Trail:
    def __init__(self, *, with_settings: bool) -> None:
        self._with_settings = with_settings
        self.entries: list[AuditEntry] = []
        # Corrections that came before their day's close, by their place among the entries.
        self.awaits_close: dict[int, PriceRow | RateRow] = {}
        self._seen: set[bytes] = set()
        self._corrected: dict[object, float] = {}

    def take(self, delivery: Delivery, replay: Replay, times: Mapping[int, str]) -> None:
        """Give the delivery to the replay, and list those of its rows that count."""
        rows = [row for row in delivery.rows if self._is_new(row, replay.ledger)]
        toml, before = replay.ledger.ask.toml, [_figure_used(row, replay.ledger) for row in rows]
        replay.take()
        ledger = replay.ledger
        head = ledger.ask.open_day, times.get(replay.place)
        for row, used in zip(rows, before, strict=True):
            if isinstance(row, PriceRow | RateRow):
                cells = self._correction(row, used, ledger)
            elif isinstance(row, BookRow):
                cells = _settings(toml, row.toml) if self._with_settings else None
            elif isinstance(row, AckRow):
                kind = "waiver" if ledger.ask.gate.is_waiver(row.alert) else "ack"
                cells = kind, row.alert, row.by, row.note, None, None
            else:
                cells = _version(row, ledger)
            if cells:
                self.entries.append(AuditEntry._make([*head, *cells]))

    def _is_new(self, row: Row, ledger: Ledger) -> bool:
        if isinstance(row, Action):
            is_wanted = row.by or row.type in _OWN_KINDS
            if not is_wanted or ledger.ask.actions.has_received(row):
                return False
        elif not isinstance(row, PriceRow | RateRow | AckRow):
            return isinstance(row, BookRow)
        is_new = (digest := row_digest(row)) not in self._seen
        self._seen.add(digest)
        return is_new

    def _correction(
        self, row: PriceRow | RateRow, used: float | None, ledger: Ledger
    ) -> tuple[Any, ...] | None:
        subject = subject_of(row)
        figure = float(row.close if isinstance(row, PriceRow) else row.usd_per_unit)
        before, self._corrected[subject] = self._corrected.get(subject, used), figure
        if before is None and row.date > (ledger.last_close or dt.date.min):
            self.awaits_close[len(self.entries)] = row
        return "correction", subject[1], row.by, row.note, before, figure

    def fill_in(self, close: Close) -> None:
        """Give the corrections of that day the feed's figures, which they have replaced."""
        if not (due := [at for at, row in self.awaits_close.items() if row.date <= close.day]):
            return
        fed = {("fx", rate.currency, str(rate.day)): rate.usd_per_unit for rate in close.rates}
        for quotes in close.quotes:
            keys = (("prices", name, str(quotes.day)) for name in quotes.ids())
            fed.update(zip(keys, quotes.closes.tolist(), strict=True))
        for at in due:
            before = fed.get(subject_of(self.awaits_close.pop(at)))
            self.entries[at] = self.entries[at]._replace(before=before)


def _figure_used(row: Row, ledger: Ledger) -> float | None:
    if not (isinstance(row, PriceRow | RateRow) and row.date <= (ledger.last_close or dt.date.min)):
        return None
    if isinstance(row, PriceRow):
        return ledger.ask.market.close_used(row.security, row.date)
    return ledger.ask.market.rate_used(row.currency, row.date)


def _version(row: Row, ledger: Ledger) -> tuple[Any, ...] | None:
    known = ledger.ask.actions.get(row.id) if isinstance(row, Action) else None
    rows = [version.action for version in known.versions] if known else []
    if not isinstance(row, Action) or row not in rows:
        return None  # it made no version
    earlier = rows[: rows.index(row)]
    kind = row.type if row.type in _OWN_KINDS else "amendment"
    was = _terms(earlier[-1]) if earlier else {}
    return kind, row.id, row.by, row.note, *_differences(was, _terms(row))


def _terms(action: Action) -> dict[str, Any]:
    cells = row_to_message(action) | {"status": action.status}
    return {name: value for name, value in cells.items() if name not in _NOT_TERMS}


def _settings(old: str | None, new: str) -> tuple[Any, ...] | None:
    if old in (None, new):
        return None
    was, now = (dict(_flat(tomllib.loads(text))) for text in (old or "", new))
    return "settings", now["name"], None, None, *_differences(was, now)


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _differences(was: Mapping[str, Any], now: Mapping[str, Any]) -> tuple[str | None, ...]:
    """What changed, before and after, each as `name=value; …`."""
    names = [name for name in {**was, **now} if was.get(name) != now.get(name)]
    sides = ("; ".join(f"{n}={_text(side[n])}" for n in names if n in side) for side in (was, now))
    return tuple(side or None for side in sides)


def _text(value: object) -> str:
    return value if isinstance(value, str) else orjson.dumps(value).decode().replace('"', "")
