"""Decides whether a worker may go on, when the journal now gives other output than went out.

What went out stands in every case. If only words differ, the worker goes on. If levels or divisors
differ, it chains onto those that went out, with an alert. If the indexes would hold or be worth
something else, it stops: whether to move them is for an operator to say, with a restatement.
"""

import datetime as dt
from collections import Counter
from hashlib import blake2b

import orjson

from corpact.kafka.client.address import Address
from corpact.kafka.journal.entries import JournalRecord, OutputLines, Position, unworded
from corpact.kafka.journal.follower import USE_THAT_RELEASE, Retaken, difference
from corpact.kafka.journal.stamps import read_values
from corpact.model.figures import same_but_for_rounding
from corpact.records.faults import StoppedError
from corpact.records.messages import Level

_Figures = dict[str, tuple[float, ...]]  # by what they are, in words


class _Effect:
    """What a stretch of output leaves a calculator with."""

    def __init__(self) -> None:
        self.counts, self._digests = Counter[str](), {n: blake2b() for n in OutputLines._fields}
        self.before: _Figures = {}
        self.after: _Figures = {}
        self.rows: dict[str, Level] = {}  # the latest of each index
        self.restated: set[str] = set()  # the indexes restated at the last open
        self._until_close: list[str] = []

    def digests(self) -> list[bytes]:
        return [digest.digest() for digest in self._digests.values()]

    def add(self, topic: str, line: bytes) -> None:
        self.counts[topic] += 1
        self._digests[topic].update(unworded(line) if topic == "decisions" else line)
        m = orjson.loads(line)
        index, security = m.get("index"), m.get("security")
        if topic == "levels":
            row = Level(**m | {"date": dt.date.fromisoformat(m["date"])})
            if row.date >= self.rows.get(index, row).date:
                self.rows[index] = row
                self.after[f"the market value of {index}"] = (row.level * row.divisor,)
                self.after[f"the level of {index}"] = tuple(figure or 0.0 for figure in row[2:5])
        elif m["type"] == "share_change":
            self._set(f"the shares of {security} in {index}", m["before"], m["after"])
        elif m["type"] == "divisor_change":
            self._set(f"the divisor of {index}", m["before"], m["after"])
            if m["before"]:
                self._set_for_day(f"the next divisor of {index}", 1.0, m["after"] / m["before"])
        elif m["type"] == "price_adjustment":
            self._set_for_day(f"the opening price of {security}", m["before"], m["after"])
        elif m["type"] == "dividend":
            for side in ("gross", "net"):
                self._set_for_day(f"{security}'s {side} dividend in {m['currency']}", 0.0, m[side])
        elif m["type"] == "restatement":
            self.restated.add(index)
            self.after[f"the level of {index}"] = m["level"], m["total_return"], m["net_return"]
        elif m["type"] == "close_complete":
            for name in self._until_close:  # from here on they show in the market value
                self.before.pop(name, None)
                self.after.pop(name, None)
            self._until_close, self.restated = [], set()

    def _set_for_day(self, name: str, before: float, after: float) -> None:
        self._until_close.append(name)
        self._set(name, before, after)

    def _set(self, name: str, before: float, after: float) -> None:
        self.before.setdefault(name, (before,))
        self.after[name] = (after,)

    def first_difference(self, other: "_Effect", but: set[str]) -> str | None:
        """A figure that differs. One that only one side moved is compared with its old value."""
        for name in sorted({*self.after, *other.after} - but):
            ours = self.after.get(name) or other.before.get(name)
            theirs = other.after.get(name) or self.before.get(name)
            if not (ours and theirs and all(map(same_but_for_rounding, ours, theirs))):
                return name
        return None


class ReleaseCheck:
    """The takeover's policy. From the first digest that differs, it compares with the topics."""

    def __init__(self, address: Address, position: Position) -> None:
        self._address, self._now = address, _Effect()
        self._seqs = position.seqs  # where the outputs stood before `first`
        self.first: JournalRecord | None = None
        self.alert: str | None = None
        self.last_rows: list[Level] = []  # to chain onto

    def add(self, retaken: Retaken) -> None:
        if not self.first and retaken.agrees:
            self._seqs = retaken.entry.position.seqs
            return
        self.first = self.first or retaken.entry
        for topic, lines in zip(OutputLines._fields, retaken.lines, strict=True):
            for line in lines:
                self._now.add(topic, line)

    def conclude(self, position: Position) -> None:
        """Raise `StoppedError`, or set `alert` and `last_rows` if more than words differ."""
        if not self.first:
            return
        sent = _Effect()
        for topic in OutputLines._fields:
            after, through = self._seqs.get(topic, 0), position.seqs.get(topic, 0)
            for line in (
                read_values(self._address, topic, after, through) if after < through else ()
            ):
                sent.add(topic, line)
            if topic != "decisions" and sent.counts[topic] < through - after:
                raise self._stopped(self.first, f"`{topic}` has lost the records to compare with.")
        restated = sent.restated | self._now.restated  # their rows may not be what they go on from
        self.last_rows = [
            row
            for index, row in sent.rows.items()
            if row.date == position.last_close and row.level and index not in restated
        ]
        chained = {
            f"the {what} of {r.index}" for r in self.last_rows for what in ("level", "divisor")
        }
        if name := sent.first_difference(self._now, but=chained):
            raise self._stopped(self.first, f"To go on would change {name}.")
        if sent.digests() != self._now.digests():
            self.alert = (
                f"From {self.first.day} on, this release works out the journal otherwise than "
                f"release {self.first.release} did. What went out stands, and the indexes go on "
                "from it. `corpact replay --verify` shows the first difference, and a restatement "
                "applies this release's rules to the past."
            )

    def _stopped(self, entry: JournalRecord, why: str) -> StoppedError:
        return StoppedError(f"{difference(entry)} {why} {USE_THAT_RELEASE}")
