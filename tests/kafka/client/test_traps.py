"""The ways in which aiokafka and Faust lose, repeat or stall, each shown not to reach us."""

import asyncio
import logging
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
from aiokafka import AIOKafkaClient, AIOKafkaConsumer
from aiokafka.errors import KafkaError
from aiokafka.protocol.fetch import FetchRequest
from confluent_kafka.admin import ConfigResource

from corpact.kafka.client.address import Address
from corpact.kafka.client.reader import started
from corpact.kafka.client.topics import CONFIGS
from corpact.kafka.client.writer import Outgoing, Writer, writing
from corpact.kafka.worker import group
from corpact.kafka.worker.logs import RateLimit
from corpact.ledger import Ledger
from corpact.records.events import Delivery
from corpact.records.faults import StoppedError
from tests.kafka.rig import DAY_2, DAY_3, OPENING_CLOSES, dividend, until

kafka = pytest.mark.kafka


@kafka
def test_a_send_that_fails_commits_nothing_of_its_transaction(live):
    live.configure("decisions", "max.message.bytes", 100)
    live.send("actions", dividend("d"))
    assert "max.message.bytes" in live.workers.pop().last_words()
    live.configure("decisions", "max.message.bytes", 1048588)
    live.worker()
    assert len(live.wait_for("decisions", action="d")) == 1
    assert len(live.read("journal", type="delivery")) == 2
    assert len(live.records("journal", "read_uncommitted")) > len(live.records("journal"))


@kafka
def test_a_fenced_writer_fails_as_kafka_errors_do_and_writes_nothing(rig):
    records = {rig.address.partition("changes"): [Outgoing(b"{}")]}

    async def fenced():
        async with writing(rig.address, "ledger") as first:
            await first.commit(records)
            async with writing(rig.address, "ledger"):
                for _ in range(2):
                    with pytest.raises(KafkaError):
                        await first.commit(records)

    asyncio.run(fenced())
    assert len(rig.records("changes")) == 1


@kafka
@pytest.mark.parametrize("place", [(group, "to_pieces"), (group.Member, "conflate")])
def test_a_conflator_that_raises_stops_the_worker_and_skips_nothing(live, monkeypatch, place):
    with monkeypatch.context() as patch:
        patch.setattr(*place, lambda *_: 1 / 0)
        live.send("ticks", {"date": DAY_2, "closes": {"A": 120, "B": 50}})
        assert "division by zero" in live.workers.pop().last_words()
    live.worker()
    assert live.close_day(DAY_2) == 1100


@kafka
@pytest.mark.parametrize("write", ["commit", "store"])
def test_a_request_that_the_client_cancels_ends_no_agent(live, monkeypatch, write):
    """Faust takes a cancellation for a rebalance, and would leave the worker up with no agent."""

    async def cancelled_once(*_, **__):
        monkeypatch.undo()
        raise asyncio.CancelledError

    monkeypatch.setattr(Writer, write, cancelled_once)
    live.send("ticks", {"date": DAY_2, "closes": {"A": 120, "B": 50}})
    live.end_day(DAY_2)
    until(lambda: live.workers[0].metric("corpact_restarts_total"), 15)
    assert live.level(DAY_2) == 1100


@kafka
def test_a_step_that_fails_midway_is_undone_and_its_message_set_aside(live, monkeypatch):
    step = Ledger.step

    def faulty(ledger, event, *gate):
        output = step(ledger, event, *gate)
        if isinstance(event, Delivery) and getattr(event.rows[0], "id", "") == "poison":
            raise ArithmeticError
        return output

    monkeypatch.setattr(Ledger, "step", faulty)
    live.send("actions", dividend("fine", effective=DAY_3), dividend("poison", 7, effective=DAY_3))
    live.close_day(DAY_2, OPENING_CLOSES)
    assert [bad["code"] for bad in live.read("rejected")] == ["failed"]
    assert [paid["gross"] for paid in live.read("changes", type="dividend")] == [0.25]


@kafka
def test_a_journal_that_runs_differently_stops_a_new_release(live, monkeypatch):
    live.workers.pop().stop()
    step = Ledger.step
    monkeypatch.setattr(Ledger, "step", lambda *given: step(*given)._replace(levels=[]))
    live.worker()  # starts from the checkpoint of the clean stop, and changes only what follows
    live.send("actions", dividend("d"))
    live.wait_for("decisions", action="d")
    live.workers.pop().stop()
    live.make_again("checkpoints")
    worker = live.worker()
    assert "does not give the output that went out" in worker.last_words()
    assert isinstance(worker.error, StoppedError)


@kafka
def test_a_worker_with_no_partition_stays_ready_to_take_over(new_rig, monkeypatch):
    """aiokafka drops a member that has not polled for `max_poll_interval_ms`, and ours never do."""
    monkeypatch.setitem(AIOKafkaConsumer.__init__.__kwdefaults__, "max_poll_interval_ms", 1)
    rig = new_rig(partitions=1)
    rig.make_topics()
    workers = [rig.worker() for _ in range(3)]
    rig.open_book()
    until(lambda: all(worker.metric("corpact_ready") for worker in workers))
    for leaving, day in zip(workers, (DAY_2, DAY_3), strict=False):
        leaving.stop()
        assert rig.close_day(day, OPENING_CLOSES) == 1000


@kafka
def test_workers_that_join_share_the_ticks_and_leave_the_ledger_where_it_is(live):
    first, *others = [live.workers[0], *(live.worker() for _ in range(2))]
    until(lambda: all(worker.metric("corpact_ready") for worker in others))
    assert live.close_day(DAY_2, OPENING_CLOSES) == 1000
    assert [worker.metric("corpact_ledger") for worker in (first, *others)] == [1, 0, 0]
    until(lambda: sum(worker.metric("corpact_ticks_total") for worker in others))


@kafka
def test_a_frozen_ledger_is_replaced_and_does_no_harm_when_it_wakes(rig):
    workers = [rig.process(), rig.process()]
    until(lambda: all(worker.is_ready() for worker in workers))
    rig.open_book()
    frozen = until(lambda: next((w for w in workers if w.keeps_ledger()), None))
    frozen.process.send_signal(signal.SIGSTOP)
    rig.send("actions", dividend("d"))
    assert rig.close_day(DAY_2, OPENING_CLOSES) == 1000
    frozen.process.send_signal(signal.SIGCONT)
    until(frozen.is_ready)
    assert rig.close_day(DAY_3, OPENING_CLOSES) == 1000
    rig.corpact("replay", "--out", rig.folder / "out", "--verify")
    assert len(rig.read("levels")) == 3


@kafka
@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="reads Linux's /proc")
def test_a_worker_opens_no_port_and_writes_no_file_unasked(rig, tmp_path_factory):
    folder = tmp_path_factory.mktemp("cwd")
    env = os.environ | {"HOME": str(folder), "TMPDIR": str(folder)}
    process = subprocess.Popen(
        rig.command("worker"), cwd=folder, env=env, stderr=subprocess.DEVNULL
    )
    try:
        rig.open_book()
        own = {os.readlink(link) for link in Path(f"/proc/{process.pid}/fd").iterdir()}
        tables = (path for path in map(Path, ("/proc/net/tcp", "/proc/net/tcp6")) if path.exists())
        rows = [line.split() for table in tables for line in table.read_text().splitlines()[1:]]
        states = {row[3] for row in rows if f"socket:[{row[9]}]" in own}
    finally:
        process.kill()
        process.wait()
    established, listening = "01", "0A"
    assert established in states
    assert listening not in states
    assert not list(folder.iterdir())


def test_a_line_that_repeats_is_logged_once_a_minute_with_its_count():
    limit, now = RateLimit(), time.time()

    def passes(seconds):
        record = logging.LogRecord("aiokafka", logging.ERROR, "", 7, "node %s", (seconds,), None)
        record.created = now + seconds
        return record.repeats if limit.filter(record) else None

    assert [passes(seconds) for seconds in (0, 1, 59, 61, 62)] == [0, None, None, 2, None]


@kafka
@pytest.mark.parametrize(("setting", "codec"), [(None, 0), ("gzip", 1)])
def test_a_reader_needs_no_codec_unless_one_is_set(rig, monkeypatch, setting, codec):
    if setting:
        monkeypatch.setenv("CORPACT_KAFKA_COMPRESSION_TYPE", setting)
    address = Address("us", rig.address.servers, rig.address.prefix)
    changes = address.partition("changes")

    async def first_batch():
        async with writing(address, "ledger") as writer:
            await writer.commit({changes: [Outgoing(b"{}" * 1000)]})
        async with started(AIOKafkaClient(**address.client), AIOKafkaClient.bootstrap) as client:
            (broker,) = client.cluster.brokers()
            request = FetchRequest(0, 1, 1 << 20, 0, [(changes.topic, [(0, 0, 1 << 20)])])
            return (await client.send(broker.nodeId, request)).topics[0][1][0][-1]

    assert asyncio.run(first_batch())[22] & 7 == codec  # the low bits of the batch's attributes


@kafka
def test_topics_are_made_without_a_setting_that_the_cluster_refuses(new_rig, monkeypatch, caplog):
    monkeypatch.setitem(CONFIGS, "checkpoints", CONFIGS["checkpoints"] | {"segment.bytes": "1"})
    (rig := new_rig()).make_topics()
    assert "Kafka refuses segment.bytes" in caplog.text
    resource = ConfigResource("topic", rig.address.topic("checkpoints"))
    config = rig.admin.describe_configs([resource])[resource].result(60)
    assert config["cleanup.policy"].value == "compact"

    monkeypatch.setitem(CONFIGS, "journal", {"retention.ms": "-2"})
    with pytest.raises(StoppedError, match=r"would not make .*journal"):
        new_rig().make_topics()
