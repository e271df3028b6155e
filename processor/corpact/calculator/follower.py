"""Joins `changes` and `closes` for the reference calculator, in whatever order they arrive."""

import datetime as dt
from collections import deque
from collections.abc import Iterable

from corpact.calculator.calculator import Calculated, Calculator, ChangeMessage, Marks, state_of
from corpact.records.faults import StoppedError

USED = ("closes", "rates")


def marks_of(records: Iterable[ChangeMessage]) -> Marks:
    """A day's closes and rates, without overrides, which `changes` has already given."""
    closes, rates, earlier = dict[str, float](), dict[str, float](), dict[str, float]()
    for m in records:
        rates |= m.get("rates", {})
        if m["source"] != "override":
            (earlier if m["source"] == "carried" else closes).update(m.get("closes", {}))
    return Marks(closes, rates, earlier)


def expired(day: object) -> StoppedError:
    return StoppedError(
        f"`closes` lacks records of {day}. If they have expired, start from the latest snapshot, "
        "or export the book, run it, and follow the files."
    )


class Follower:
    """Holds back each batch of `changes` until the records of `closes` that it needs are whole."""

    def __init__(self, calculator: Calculator) -> None:
        self.calculator = calculator
        self._changes = deque[ChangeMessage]()
        self._days: dict[str, list[ChangeMessage]] = {}  # the records of days not yet closed
        self._corrected: list[ChangeMessage] = []
        self._corrected_seq = calculator.seq  # corrections are whole up to this `seq` of `changes`
        self._latest = ""  # the last date on `closes`
        self._is_restated = False  # whether the batch in hand has a restatement

    @property
    def is_waiting(self) -> bool:
        """Whether a batch is held back."""
        return bool(self._changes)

    def take_change(self, message: ChangeMessage) -> list[Calculated]:
        """The levels that a message of `changes` completes. A repeat is skipped."""
        if message["seq"] > self.calculator.seq:
            self._changes.append(message)
        return self._advance()

    def take_closes(self, message: ChangeMessage) -> list[Calculated]:
        """The levels that a record of `closes` completes. A repeat is skipped."""
        if message["type"] in USED and message["date"] > self._closed():
            records = self._days.setdefault(message["date"], [])
            if message not in records:
                records.append(message)
            self._latest = max(self._latest, message["date"])
        elif message["type"] == "corrected" and message["changes_seq"] >= self._corrected_seq:
            self._corrected.append(message)
            if message["part"] == message["parts"]:
                self._corrected_seq = message["changes_seq"]
        return self._advance()

    def settle(self) -> list[Calculated]:
        """Go on with what has come, once `closes` is read to its end.

        Only what release 0.1.0 wrote needs this, since that has no `parts` and no corrections.
        """
        return self._advance(is_settled=True)

    def _closed(self) -> str:
        return str(state_of(self.calculator).closed or "")

    def _advance(self, *, is_settled: bool = False) -> list[Calculated]:
        rows = []
        while self._changes and self._is_ready(message := self._changes[0], is_settled):
            rows += self._take(self._changes.popleft())
            is_open = self.calculator.seq < message["seq"]
            self._is_restated = is_open and (self._is_restated or message["type"] == "restatement")
            self._take_corrected_rates()
        self._take_corrected_rates()
        return rows

    def _take(self, message: ChangeMessage) -> list[Calculated]:
        return self.calculator.take(message, self._marks)

    def _is_ready(self, message: ChangeMessage, is_settled: bool) -> bool:
        day = str(message["effective"])
        if message["seq"] <= self.calculator.seq:
            return True
        if message["type"] == "open_complete" and self._is_restated:
            return is_settled or self._corrected_seq >= message["seq"] or self._latest >= day
        if message["type"] != "close_complete" or self._latest > day:
            return True
        if not (records := self._days.get(day)):
            return False
        return records[-1]["part"] == records[-1]["parts"] if "part" in records[-1] else is_settled

    def _marks(self, day: dt.date) -> Marks:
        records = self._days.get(str(day), [])
        if not records or len(records) < records[-1].get("parts", 0):
            raise expired(day)
        self._days = {later: some for later, some in self._days.items() if later > str(day)}
        return marks_of(records)

    def _take_corrected_rates(self) -> None:
        """Take the last close's corrected rates, which value the open. The batch has the prices."""
        while self._corrected and self._corrected[0]["changes_seq"] <= self.calculator.seq:
            if (message := self._corrected.pop(0))["date"] == self._closed():
                state_of(self.calculator).rates.update(message["corrected"].get("rates", {}))
