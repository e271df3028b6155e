"""What looks wrong in a book that can be run: the ledger's alerts, and further suspicions."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from corpact.folder import mistakes
from corpact.folder.book import BookFolder
from corpact.folder.runs.run import Runner
from corpact.ledger import Ledger
from corpact.ledger.queries.actions import ActionSummary
from corpact.model.figures import exact, show
from corpact.records.actions import Split
from corpact.records.events import Close, Quotes
from corpact.records.fields import parse_day
from corpact.records.messages import Message
from corpact.runtime.gate import gate_mode

TWIN_SPLIT_DAYS_MAX = 31
# The ledger lets these moves pass, since a market can make them. A 3-for-2 split makes them too.
SMALL_SPLIT, SMALL_SPLIT_BLUR = 1.5, 0.03
TRADED_DECIMALS_MAX = 4
UNTRADED_CLOSES_MIN = 10


class Suspicion(NamedTuple):
    date: date
    severity: str
    code: str
    security: str | None
    action: str | None
    reason: str


def suspicions_in(book: BookFolder, closed: date | None = None) -> list[Suspicion]:
    """Run the book without writing, and list what looks wrong. Faults are raised as in a run.

    The days through `closed` have gone out, so they have no breaks.
    """
    mistakes.refuse(book, closed)
    runner, closes, suspicions = Runner(book), _LastCloses(), list[Suspicion]()
    for event, output in runner.steps("off" if gate_mode() == "off" else "list", closed):
        for each in runner.ledger.breaks:
            reason = f"{each.reason} This break, {each.id}, stops a run."
            suspicions.append(
                Suspicion(each.date, "critical", each.code, each.security, each.action, reason)
            )
        for message in output.decisions:
            if message["type"] == "alert":
                cells = (message[name] for name in Suspicion._fields[1:])
                suspicions.append(Suspicion(parse_day(message["date"]), *cells))
        if isinstance(event, Close):
            used = (q for q in event.quotes if q.day == event.day or q.day < book.settings.start)
            suspicions += [small for quotes in used for small in closes.take(quotes)]
        closes.adjust(output.changes)
    suspicions += [
        *closes.too_fine(),
        *_unused_days(book),
        *_of_actions(runner.ledger, book.last_day),
    ]
    incomplete = {s.action for s in suspicions if s.code == "action_incomplete"}
    suspicions = [s for s in suspicions if s.code != "still_pending" or s.action not in incomplete]
    is_known = runner.ledger.ask.securities.has
    alerted = {(s.date, s.security) for s in suspicions if s.code == "suspicious_close"}
    return sorted(
        (
            suspicion
            for suspicion in suspicions
            if suspicion.code not in ("small_split", "adjusted_closes")
            or (
                is_known(suspicion.security or "")
                and (suspicion.date, suspicion.security) not in alerted
            )
        ),
        key=lambda suspicion: suspicion.date,
    )


class _LastCloses:
    """Each security's last close, restated for the actions since."""

    def __init__(self) -> None:
        self._ids: dict[str, int] = {}
        self._last = self._counts = self._fine_counts = np.empty(0)
        self._first_day = date.max

    def take(self, quotes: Quotes) -> Iterator[Suspicion]:
        at = np.arange(len(quotes.closes)) if quotes.positions is None else quotes.positions
        if not self._ids:  # all of a folder's days share one list
            self._ids = {name: position for position, name in enumerate(quotes.securities)}
            self._last = np.full(len(self._ids), np.nan)
            self._counts, self._fine_counts = np.zeros((2, len(self._ids)))
            self._first_day = quotes.day
        before, closes = self._last[at], quotes.closes
        move = np.maximum(closes / before, before / closes)
        for row in np.flatnonzero(np.abs(move / SMALL_SPLIT - 1) <= SMALL_SPLIT_BLUR):
            old, new = (show(exact(float(figures[row]))) for figures in (before, closes))
            ratio = "3-for-2" if closes[row] < before[row] else "2-for-3"
            reason = f"The price went from {old} to {new}: a {ratio} split may have been missed."
            security = quotes.securities[at[row]]
            yield Suspicion(quotes.day, "warning", "small_split", security, None, reason)
        self._last[at] = closes
        self._counts[at] += 1
        self._fine_counts[at] += (closes > 1) & (np.round(closes, TRADED_DECIMALS_MAX) != closes)

    def adjust(self, changes: list[Message]) -> None:
        for change in changes:
            if change["type"] == "price_adjustment" and change["security"] in self._ids:
                self._last[self._ids[change["security"]]] = change["after"] or np.nan

    def too_fine(self) -> Iterator[Suspicion]:
        for security, position in self._ids.items():
            fine, count = int(self._fine_counts[position]), int(self._counts[position])
            if fine >= max(UNTRADED_CLOSES_MIN, count / 2):
                reason = (
                    f"{fine:,} of its {count:,} closes have more than {TRADED_DECIMALS_MAX} "
                    "decimals, as adjusted prices do. Give them as they traded."
                )
                yield Suspicion(
                    self._first_day, "warning", "adjusted_closes", security, None, reason
                )


def _unused_days(book: BookFolder) -> Iterator[Suspicion]:
    for day in mistakes.days_off_with_closes(book):
        reason = mistakes.unused_closes(book, day)
        yield Suspicion(day, "warning", "closes_on_a_day_off", None, None, reason)


def _of_actions(ledger: Ledger, last_day: date) -> Iterator[Suspicion]:
    strangers, splits = set(), defaultdict(list)
    start = ledger.settings.start if ledger.settings else date.min
    for name, filing in ledger.ask.actions.held_filings().items():
        yield Suspicion(last_day, "critical", "still_held", filing.security, name, filing.reason)
    for known in ledger.ask.actions.all():
        action = known.row
        if action.effective <= start:
            continue
        if known.outcome == "held":
            yield _about(known, "critical", "still_held", known.reason)
        elif known.outcome == "pending" and action.effective <= last_day:
            reason = f"Its day has come, and it has had no effect. {known.reason}"
            yield _about(known, "critical", "still_pending", reason)
        elif known.outcome == "ignored" and action.security not in strangers:
            if action.security and not ledger.ask.securities.has(known.security):
                strangers.add(action.security)
                yield _about(known, "warning", "unknown_security", known.reason)
        elif isinstance(action, Split) and known.outcome in ("applied", "scheduled"):
            splits[action.security, action.new / action.old].append(known)
    for alike in splits.values():
        for first, second in pairwise(sorted(alike, key=lambda split: split.row.effective)):
            if (second.row.effective - first.row.effective).days <= TWIN_SPLIT_DAYS_MAX:
                reason = f"{first.id} is the same split, on {first.row.effective}. Both apply."
                yield _about(second, "critical", "twin_splits", reason)


def _about(known: ActionSummary, severity: str, code: str, reason: str) -> Suspicion:
    security = known.security or None
    return Suspicion(known.row.effective, severity, code, security, known.id, reason)
