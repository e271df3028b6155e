"""Both fetchers give the committed records and no others, and never skip deleted ones unseen."""

import asyncio
from contextlib import asynccontextmanager

import pytest
from confluent_kafka import TopicPartition

from corpact.kafka.client.fetches import FETCH_BYTES
from corpact.kafka.client.private_hooks import TickFetcher
from corpact.kafka.client.reader import reading

pytestmark = pytest.mark.kafka


@pytest.fixture(params=["public", "ticks"])
def fetch_all(request, rig):
    """The fetches of a partition of `ticks`, from one offset until another is reached."""
    partition = rig.address.partition("ticks")

    @asynccontextmanager
    async def fetching():
        async with reading(rig.address) as reader:
            if request.param == "public":
                yield reader.fetcher
            else:
                reader.consumer.assign([partition])
                yield TickFetcher(reader.consumer)

    async def read(start, stop):
        found = []
        async with fetching() as fetcher:
            while start < stop and not (found and found[-1].out_of_range):
                fetcher.ask(partition, start)
                found += (fetches := await fetcher.pull(30))
                assert [fetch.start for fetch in fetches] == [start]
                start = found[-1].end
        return found

    return lambda start, stop: asyncio.run(read(start, stop))


def values(fetches):
    return [record.value for fetch in fetches for record in fetch.records]


def test_aborted_records_are_left_out_and_passed_even_at_the_end_of_the_log(rig, fetch_all):
    for value, commit in ((b"kept", True), (b"aborted", False), (b"too", True), (b"last", False)):
        with rig.transaction(commit) as producer:
            rig.send("ticks", value, producer=producer)
    # Each transaction takes two offsets: its record and its marker.
    assert values(fetch_all(0, 8)) == [b"kept", b"too"]
    assert values(fetches := fetch_all(6, 8)) == []
    assert fetches[-1].end == 8


def test_deleted_records_are_reported(rig, fetch_all):
    rig.send("ticks", b"0", b"1", b"2")
    (done,) = rig.admin.delete_records([TopicPartition(rig.address.topic("ticks"), 0, 2)]).values()
    done.result(60)
    (fetch,) = fetch_all(1, 3)
    assert (fetch.out_of_range, fetch.records, fetch.end) == (True, [], 1)
    assert values(fetch_all(2, 3)) == [b"2"]


def test_a_fetch_that_expands_greatly_is_handed_out_in_parts(rig, fetch_all):
    sent = [b"%05d" % number * 10_000 for number in range(500)]  # 25 MB, and 20 KB compressed
    rig.send("ticks", *sent, producer=rig.new_producer(**{"compression.type": "zstd"}))
    fetches = fetch_all(0, len(sent))
    assert values(fetches) == sent
    assert max(sum(map(len, values([fetch]))) for fetch in fetches) < 3 * FETCH_BYTES


def test_what_was_read_ahead_outlasts_a_new_assignment(rig):
    first, second = (rig.address.partition("ticks", number) for number in (0, 1))

    async def read():
        async with reading(rig.address) as reader:
            reader.fetcher.ask(first, 0)
            assert await reader.fetcher.pull(0) == []
            reader.fetcher.forget()
            rig.send("ticks", b"a", b"b")
            assert await reader.fetcher.pull(0.3) == []
            reader.watch(second)
            return await reader.records(first, range(2))

    assert [record.value for record in asyncio.run(read())] == [b"a", b"b"]
