"""The headers that number the records of the journal and of the outputs."""

from collections.abc import Iterator
from typing import NamedTuple

from corpact.kafka.client.address import Address
from corpact.kafka.client.fetches import KafkaRecord
from corpact.kafka.client.reader import Reader, read_topic
from corpact.kafka.client.writer import Outgoing


class Stamp(NamedTuple):
    """A record's headers. One that no worker wrote has the `seq` 0."""

    type: str
    seq: int
    history: str

    @classmethod
    def of(cls, record: KafkaRecord) -> "Stamp":
        headers = dict(record.headers)
        kind, seq, history = ((headers.get(n) or b"").decode(errors="replace") for n in cls._fields)
        return cls(kind, int(seq) if seq.isdecimal() else 0, history)


def stamped(value: bytes, kind: str, seq: int, history: str) -> Outgoing:
    headers = ("type", kind.encode()), ("seq", b"%d" % seq), ("history", history.encode())
    return Outgoing(value, headers)


async def last_stamp(reader: Reader, name: str) -> Stamp | None:
    """The stamp of a topic's last record, or None if it has no record."""
    last = await reader.last(reader.address.partition(name))
    return Stamp.of(last) if last else None


async def first_seq(reader: Reader, name: str) -> int | None:
    """The `seq` from which a topic is whole, or None if all that it had has been deleted."""
    partition = reader.address.partition(name)
    held = await reader.held(partition)
    if first := await reader.first(partition, held):
        return Stamp.of(first).seq
    return None if held.start else 1


def read_values(address: Address, name: str, after: int, through: int) -> Iterator[bytes]:
    """The values that a worker wrote to a topic between two `seq`, as far as it still has them."""
    for record in read_topic(address, name):
        if (seq := Stamp.of(record).seq) > through:
            return
        if seq > after and record.value:
            yield record.value
