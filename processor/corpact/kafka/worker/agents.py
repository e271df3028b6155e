"""The Faust app of one book: conflator agents, the ledger agent, and the group that feeds them.

Faust runs and supervises the agents. Its own consumer, tables, acks and transactions are left
out: that consumer makes an event of each record, and those transactions are not exactly-once.
"""

import asyncio
import gc
import logging
import signal
from collections.abc import AsyncIterable, Awaitable, Callable
from itertools import count
from typing import Any

import faust
from mode import CrashingSupervisor

from corpact.kafka.client.address import Address
from corpact.kafka.client.errors import (
    keep_trying,
)
from corpact.kafka.worker.assignor import Assignor
from corpact.kafka.worker.group import Member, TickBatch
from corpact.kafka.worker.ledger_priority import LedgerPriority
from corpact.kafka.worker.ledger_session import LedgerSession
from corpact.kafka.worker.metrics import Metrics

log = logging.getLogger(__name__)
CONFLATORS = 4  # so that one works while others wait for their windows to be stored
STOP_SECONDS = 20
FULL_COLLECTION_SECONDS = 60


class _App(faust.App):
    logger = logging.getLogger("faust.app")
    on_agent_error: Callable[[BaseException], None]

    class BootStrategy(faust.app.BootStrategy):
        enable_kafka = False
        enable_web = False
        enable_sensors = False

    async def _on_agent_error(self, agent: Any, exc: BaseException) -> None:
        self.on_agent_error(exc)

    async def on_first_start(self) -> None:
        """Faust would make its folders here, and a worker needs no disk."""

    async def on_started(self) -> None:
        """Faust would wait for its tables here, and only then let events flow."""
        self.flow_control.resume()


class Worker:
    def __init__(self, address: Address, metrics: Metrics, *, accept_lost: bool = False) -> None:
        self._address, self._metrics, self._accept_lost = address, metrics, accept_lost
        self._keeps_ledger = False  # by the last assignment
        self._is_settled = False  # and no rebalance has begun since
        self._stopping, self._out_of_office = asyncio.Event(), asyncio.Event()
        self._out_of_office.set()
        self._right_of_way = LedgerPriority()
        self._has_left = False
        self._failure: BaseException | None = None

    async def run(self) -> None:
        """Until `stop`, or until something fails that another try cannot mend."""
        app = _App(
            self._address.group,
            loop=asyncio.get_running_loop(),
            agent_supervisor=CrashingSupervisor,  # the default restarts an agent past its event
            web_enabled=False,
            topic_disable_leader=True,
        )
        ticks: Any = app.channel()
        self._offices: Any = app.channel()
        app.on_agent_error = self._crash
        app.agent(ticks, name="conflator", concurrency=CONFLATORS)(self._conflator)
        app.agent(self._offices, name="ledger")(self._ledger)
        await app.start()
        group = asyncio.create_task(self._stay_in_group(ticks.put))
        await self._stopping.wait()
        # The checkpoint comes first, so that whoever takes over starts from it.
        await asyncio.wait([asyncio.create_task(self._out_of_office.wait())], timeout=STOP_SECONDS)
        self._has_left = True
        await asyncio.wait([group], timeout=STOP_SECONDS / 4 if self._is_settled else 0)
        group.cancel()
        await asyncio.wait([group])
        await asyncio.wait([asyncio.create_task(app.stop())], timeout=1)
        if self._failure:
            raise self._failure

    def stop(self) -> None:
        self._stopping.set()

    def _crash(self, error: BaseException) -> None:
        self._failure = self._failure or error
        self.stop()

    async def _conflator(self, stream: AsyncIterable[TickBatch]) -> None:
        async for ticks in stream:
            await self._right_of_way.give()
            await ticks.member.conflate(ticks.fetch, ticks.assignment)

    async def _ledger(self, stream: AsyncIterable[object]) -> None:
        """Each event says that the group has given this worker the partition of `actions`."""

        def goes_on() -> bool:
            return self._keeps_ledger and not self._stopping.is_set()

        async def serve() -> None:
            if self._is_settled:
                tenure = LedgerSession(self._address, self._metrics, self._right_of_way)
                await tenure.serve(goes_on, self._stopping.is_set, accept_lost=self._accept_lost)
            else:
                await asyncio.sleep(0.05)

        async for _ in stream:
            self._out_of_office.clear()
            self._metrics.expects_ledger = True
            await self._persist("ledger", serve, goes_on)
            self._metrics.expects_ledger = False
            self._out_of_office.set()

    def _on_assignment(self, keeps_ledger: bool | None) -> None:
        # A ledger works on through a rebalance: if it has a successor, its next commit fails.
        self._is_settled = keeps_ledger is not None
        if keeps_ledger is not None:
            if keeps_ledger and not self._keeps_ledger:
                self._offer = asyncio.create_task(self._offices.put("actions"))
            self._keeps_ledger = keeps_ledger

    async def _stay_in_group(self, hand_on: Callable[[TickBatch], Awaitable[object]]) -> None:
        def goes_on() -> bool:
            return not self._has_left

        async def serve() -> None:
            assignor = Assignor(self._address, lambda: self._keeps_ledger)
            member = Member(self._address, self._metrics, assignor, self._on_assignment)
            await member.serve(hand_on, goes_on)

        await self._persist("group", serve, goes_on)

    async def _persist(
        self, part: str, serve: Callable[[], Awaitable[None]], goes_on: Callable[[], bool]
    ) -> None:
        async def attempt() -> None:
            self._metrics.beat(part)
            await serve()

        def on_retry(error: Exception) -> None:
            self._metrics.restarts.labels(part).inc()
            log.warning("Starting over. %s", error, extra={"facts": {"part": part}})

        try:
            await keep_trying(self._address, attempt, goes_on, on_retry)
        except Exception as error:
            self._crash(error)


async def _collect_garbage() -> None:
    """Python collects by the count of objects, and one dead cycle may hold a whole fetch."""
    for second in count(1):
        await asyncio.sleep(1)
        gc.collect(1 if second % FULL_COLLECTION_SECONDS else 2)


def run_worker(address: Address, metrics: Metrics, *, accept_lost: bool = False) -> None:
    """Work the book until SIGTERM or SIGINT."""

    async def main() -> None:
        worker = Worker(address, metrics, accept_lost=accept_lost)
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, worker.stop)
        collecting = asyncio.create_task(_collect_garbage())
        await worker.run()
        collecting.cancel()

    # A fetch makes very many objects that die young, and most collections would be wasted.
    gc.freeze()
    gc.set_threshold(200_000, 10, 10)
    asyncio.run(main())
