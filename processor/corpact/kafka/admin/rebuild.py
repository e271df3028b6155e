"""The records that an archive's outputs lack, made again from its journal."""

import datetime as dt
import heapq
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from operator import attrgetter
from pathlib import Path
from typing import Any

import msgspec
from msgspec import Raw

from corpact.kafka.admin.archive import ArchivedRecord, ArchiveManifest, read_lines
from corpact.kafka.client.address import Address
from corpact.kafka.client.metadata import OUTPUTS
from corpact.kafka.journal.entries import JournalRecord, JournalRecords, OutputLines, load_event
from corpact.kafka.journal.stamps import stamped
from corpact.kafka.wire.closes import CORRECTED, ClosesWatch
from corpact.records.events import Event
from corpact.records.faults import BadInputError
from corpact.records.messages import Output
from corpact.runtime.driver import Driver, EventLog, Start

_Records = dict[str, list[tuple[str, bytes]]]  # by topic, each with its type


class _ArchiveLog(EventLog):
    has_calendars = True

    def __init__(self, address: Address, folder: Path, manifest: ArchiveManifest) -> None:
        self._address, self._folder, self._journal = address, folder, manifest.topics["journal"]

    def entries(self) -> Iterator[JournalRecord]:
        lines = read_lines(self._folder, self._journal)
        records: Any = (stamped(bytes(line.value), line.type, line.seq, "") for line in lines)
        return JournalRecords(self._address).of(records)

    def start(self, through: dt.date) -> Start:
        return Start(None, lambda: filter(None, map(load_event, self.entries())))


class WholeOutputs:
    """An archive's outputs with their gaps filled. What is made again waits in `work`.

    A record is made again only if the journal's digest proves that it is the one that went out.
    """

    def __init__(self, address: Address, folder: Path, manifest: ArchiveManifest, work: Path):
        self._folder, self._manifest, self._work = folder, manifest, work
        self._gaps = {name: gaps for name in OUTPUTS if (gaps := list(self._gaps_of(name)))}
        made = self._make_again(address) if self._gaps.keys() - {"rejected"} else {}
        missing = {name: sum(map(len, gaps)) for name, gaps in self._gaps.items()}
        self.rebuilt = {name: count for name, count in missing.items() if made.get(name) == count}
        self.lost = {name: count for name, count in missing.items() if name not in self.rebuilt}

    def lines(self, name: str) -> Iterator[ArchivedRecord]:
        held = read_lines(self._folder, self._manifest.topics[name])
        if name not in self.rebuilt:
            yield from held
            return
        with (self._work / name).open("rb") as file:
            made = map(msgspec.json.Decoder(ArchivedRecord).decode, file)
            yield from heapq.merge(held, made, key=attrgetter("seq"))

    def _gaps_of(self, name: str) -> Iterator[range]:
        due = 1
        for line in read_lines(self._folder, self._manifest.topics[name]):
            yield from filter(None, [range(due, line.seq)])
            due = line.seq + 1
        yield from filter(None, [range(due, self._manifest.last_seq(name) + 1)])

    def _make_again(self, address: Address) -> dict[str, int]:
        log, made = _ArchiveLog(address, self._folder, self._manifest), defaultdict[str, int](int)
        driver, seqs = Driver(log, Start()), dict[str, int]()
        with ExitStack() as stack, suppress(BadInputError):  # today's rules may refuse an event
            files = {n: stack.enter_context((self._work / n).open("wb")) for n in self._gaps}
            for entry in log.entries():
                if all(seqs.get(name, 0) >= gaps[-1][-1] for name, gaps in self._gaps.items()):
                    break
                event = load_event(entry)
                proven = _proven(address.book, driver, entry, event) if event else {}
                for name in proven.keys() & self._gaps.keys():
                    numbers = range(seqs.get(name, 0) + 1, entry.position.seqs.get(name, 0) + 1)
                    pairs = zip(numbers, proven[name], strict=True)
                    for seq, (kind, value) in pairs if len(numbers) == len(proven[name]) else ():
                        if any(seq in gap for gap in self._gaps[name]):
                            line = msgspec.json.encode(ArchivedRecord(seq, kind, Raw(value)))
                            files[name].write(line + b"\n")
                            made[name] += 1
                seqs = entry.position.seqs
        return made


def _proven(book: str, driver: Driver, entry: JournalRecord, event: Event) -> _Records:
    """Take the event, and give its records, or none if they are not those that went out."""
    watch = ClosesWatch(book, driver.ledger, event)
    output: Output = driver.take(event)
    if (lines := OutputLines.of(output)).digest(entry.format) != entry.output:
        return {}
    closes = watch.records(output, driver.ledger)
    return {
        "changes": list(zip((m["type"] for m in output.changes), lines.changes, strict=True)),
        "decisions": list(zip((m["type"] for m in output.decisions), lines.decisions, strict=True)),
        "levels": [("level", line) for line in lines.levels],
        "closes": [each for each in closes if entry.format > 1 or each[0] != CORRECTED],
    }
