"""Each private hook into aiokafka has its effect. A new release could undo these in silence."""

import asyncio
import re
from pathlib import Path

import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.errors import KafkaError

from corpact.kafka.client import private_hooks
from corpact.kafka.client.fetches import new_consumer
from corpact.kafka.client.private_hooks import TickFetcher, discard, sender_of
from corpact.kafka.client.reader import started
from corpact.kafka.client.writer import Outgoing, writing
from tests.kafka.rig import until

kafka = pytest.mark.kafka


def with_tick_fetcher(rig, work):
    partitions = [rig.address.partition("ticks", number) for number in (0, 1)]

    async def main():
        async with started(new_consumer(rig.address), AIOKafkaConsumer.start) as consumer:
            fetcher = TickFetcher(consumer)
            consumer.assign(partitions)
            for partition in partitions:
                consumer.seek(partition, 0)
            await work(fetcher, *partitions)

    asyncio.run(main())


def test_no_other_module_touches_a_private_attribute_of_a_client():
    private = re.compile(r"\b_?(consumer|producer|client|admin|plain|app)\._[a-z]")
    package = Path(private_hooks.__file__).parents[2]
    found = {path.name for path in package.rglob("*.py") if private.search(path.read_text())}
    assert found == {"private_hooks.py"}


@kafka
def test_the_prefetch_backoff_that_we_set_is_the_one_in_force(rig, monkeypatch):
    """Made long, it lets an unread partition hold up the other, as aiokafka's own would not."""
    monkeypatch.setattr(private_hooks, "PREFETCH_BACKOFF_SECONDS", 600)
    rig.send("ticks", b"unread")

    async def work(fetcher, first, second):
        fetcher.ask(first, 0)
        assert await fetcher.pull(30)
        rig.send("ticks", b"left in the consumer")
        await fetcher.pull(0.5)
        rig.send("ticks", b"held up", partition=1)
        fetcher.ask(second, 0)
        assert await fetcher.pull(0.5) == []
        fetcher.ask(first, 1)
        assert [fetch.partition for fetch in await fetcher.pull(30)] == [first]
        assert [fetch.partition for fetch in await fetcher.pull(30)] == [second]

    with_tick_fetcher(rig, work)


@kafka
def test_the_rest_of_a_fetch_is_handed_out_without_fetching_it_again(rig, monkeypatch):
    """This needs `next_fetch_offset` to move with the position."""
    monkeypatch.setattr(private_hooks, "FETCH_RECORDS", 1)
    for value in (b"0", b"1", b"2"):
        rig.send("ticks", value)  # a batch each

    async def work(fetcher, first, _):
        for offset, seconds in ((0, 30), (1, 0), (2, 0)):  # with no wait, no request can be made
            fetcher.ask(first, offset)
            (fetch,) = await fetcher.pull(seconds)
            assert [record.value for record in fetch.records] == [b"%d" % offset]

    with_tick_fetcher(rig, work)


@kafka
def test_an_aborted_transaction_is_left_out_and_its_producers_next_is_not(rig):
    with rig.transaction() as producer:
        rig.send("ticks", b"aborted", producer=producer)
        producer.abort_transaction(60)
        producer.begin_transaction()
        rig.send("ticks", b"kept", producer=producer)
    until(lambda: rig.end_of("ticks") == 4)  # so that one fetch holds both, with their markers

    async def work(fetcher, first, _):
        fetcher.ask(first, 0)
        (fetch,) = await fetcher.pull(30)
        assert [record.value for record in fetch.records] == [b"kept"]

    with_tick_fetcher(rig, work)


@kafka
def test_a_wait_ends_when_ticks_come_or_it_is_woken(rig):
    async def work(fetcher, first, _):
        async with asyncio.timeout(30):
            asyncio.get_running_loop().call_later(0.05, fetcher.wake)
            assert await fetcher.pull(600) == []
            fetcher.ask(first, 0)
            asyncio.get_running_loop().call_later(0.05, rig.send, "ticks", b"tick")
            assert await fetcher.pull(600)

    with_tick_fetcher(rig, work)


@kafka
def test_the_senders_task_ends_when_its_producer_is_fenced(rig):
    async def main():
        name, topic = rig.address.stem + "ledger", rig.address.partition("changes")
        producer = AIOKafkaProducer(**rig.address.client, transactional_id=name)
        async with started(producer, AIOKafkaProducer.start):
            assert not sender_of(producer).done()
            async with writing(rig.address, "ledger") as successor:
                await successor.commit({topic: [Outgoing(b"{}")]})
            await producer.begin_transaction()
            sent = await producer.send(topic.topic, b"{}")
            with pytest.raises(KafkaError):
                await asyncio.wait_for(sender_of(producer), 30)
            assert sent.exception()

    asyncio.run(main())


@kafka
@pytest.mark.parametrize("kind", [AIOKafkaConsumer, AIOKafkaProducer])
def test_a_client_whose_stop_hangs_is_disconnected(rig, monkeypatch, kind):
    monkeypatch.setattr(private_hooks, "STOP_SECONDS", 0.2)

    async def main():
        client = kind(**rig.address.client)
        await client.start()
        stop, client.stop = client.stop, asyncio.Event().wait
        refreshing = [task for task in asyncio.all_tasks() if "_md_synchronizer" in repr(task)]
        await discard(client)
        assert [task.done() for task in refreshing] == [True]
        if kind is AIOKafkaProducer:
            assert (await asyncio.wait([sender_of(client)], timeout=30))[0]
        await stop()

    asyncio.run(main())
