"""The Faust app of one book: conflator agents, the ledger agent, and the group that feeds them.

Faust runs and supervises the agents. Its own consumer, tables, acks and transactions are left
out: that consumer makes an event of each record, and those transactions are not exactly-once.
"""

import asyncio
import gc
import logging
import signal
from collections.abc import AsyncIterable, Awaitable, Callable, Collection, Iterator
from contextlib import contextmanager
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
from corpact.kafka.worker.web import ListenAt, add_pages

log = logging.getLogger(__name__)
CONFLATORS = 4  # so that one works while others wait for their windows to be stored
STOP_SECONDS = 20
FULL_COLLECTION_SECONDS = 60
NO_PORT = ListenAt()


class _App(faust.App):
    logger = logging.getLogger("faust.app")

    class BootStrategy(faust.app.BootStrategy):
        enable_kafka = False
        enable_sensors = False

    async def on_first_start(self) -> None:
        """Make no folders, as Faust would: a worker needs no disk."""

    async def on_started(self) -> None:
        """Let events flow at once. Faust would first wait for its tables."""
        self.flow_control.resume()


class Worker:
    """Conflates its partitions of `ticks`, and keeps the ledger when it is given `actions`."""

    def __init__(
        self,
        address: Address,
        metrics: Metrics,
        *,
        accept_lost: bool = False,
        set_aside: Collection[int] = (),
    ) -> None:
        self._address, self._metrics, self._accept_lost = address, metrics, accept_lost
        self._set_aside = set_aside
        self._keeps_ledger = False  # by the last assignment
        self._is_settled = False  # and no rebalance has begun since
        self._stopping, self._ledger_idle = asyncio.Event(), asyncio.Event()
        self._ledger_idle.set()
        self._priority = LedgerPriority()
        self._has_left = False
        self._failure: BaseException | None = None

    async def run(self, listen_at: ListenAt = NO_PORT) -> None:
        """Work until `stop`, or raise the first error that another try cannot mend."""
        app = _App(
            self._address.group,
            loop=asyncio.get_running_loop(),
            agent_supervisor=CrashingSupervisor,  # the default restarts an agent past its event
            topic_disable_leader=True,
            env={},  # or a stray WEB_BIND or WEB_PORT would outrank our flags
            **listen_at.settings(),
        )
        add_pages(app, self._metrics)
        ticks: Any = app.channel()
        self._ledger_grants: Any = app.channel()
        app.agent(ticks, name="conflator", concurrency=CONFLATORS)(self._conflator)
        app.agent(self._ledger_grants, name="ledger")(self._ledger)
        await app.start()
        try:
            await self._work(ticks.put)
        finally:
            await app.web.stop()  # first, since its thread would keep the process alive
            await asyncio.wait([asyncio.create_task(app.stop())], timeout=1)
        if self._failure:
            raise self._failure

    async def _work(self, hand_on: Callable[[TickBatch], Awaitable[object]]) -> None:
        group = asyncio.create_task(self._stay_in_group(hand_on))
        await self._stopping.wait()
        # The checkpoint comes first, so that whoever takes over starts from it.
        await asyncio.wait([asyncio.create_task(self._ledger_idle.wait())], timeout=STOP_SECONDS)
        self._has_left = True
        await asyncio.wait([group], timeout=STOP_SECONDS / 4 if self._is_settled else 0)
        group.cancel()
        await asyncio.wait([group])

    def stop(self) -> None:
        self._stopping.set()

    @contextmanager
    def _stopping_on_error(self) -> Iterator[None]:
        """Stop the worker with the error. Faust would end one agent and leave the rest running."""
        try:
            yield
        except Exception as error:
            self._failure = self._failure or error
            self.stop()

    async def _conflator(self, stream: AsyncIterable[TickBatch]) -> None:
        with self._stopping_on_error():
            async for ticks in stream:
                await self._priority.give()
                await ticks.member.conflate(ticks.fetch, ticks.assignment)

    async def _ledger(self, stream: AsyncIterable[object]) -> None:
        """Each event says that the group has given this worker the partition of `actions`."""

        def goes_on() -> bool:
            return self._keeps_ledger and not self._stopping.is_set()

        async def serve() -> None:
            if self._is_settled:
                session = LedgerSession(self._address, self._metrics, self._priority)
                await session.serve(
                    goes_on,
                    self._stopping.is_set,
                    accept_lost=self._accept_lost,
                    set_aside=self._set_aside,
                )
            else:
                await asyncio.sleep(0.05)

        async for _ in stream:
            self._ledger_idle.clear()
            self._metrics.expects_ledger = True
            await self._keep_trying("ledger", serve, goes_on)
            self._metrics.expects_ledger = False
            self._ledger_idle.set()

    def _on_assignment(self, keeps_ledger: bool | None) -> None:
        # A ledger works on through a rebalance: if it has a successor, its next commit fails.
        self._is_settled = keeps_ledger is not None
        if keeps_ledger is not None:
            if keeps_ledger and not self._keeps_ledger:
                self._offer = asyncio.create_task(self._ledger_grants.put("actions"))
            self._keeps_ledger = keeps_ledger

    async def _stay_in_group(self, hand_on: Callable[[TickBatch], Awaitable[object]]) -> None:
        def goes_on() -> bool:
            return not self._has_left

        async def serve() -> None:
            assignor = Assignor(self._address, lambda: self._keeps_ledger)
            member = Member(self._address, self._metrics, assignor, self._on_assignment)
            await member.serve(hand_on, goes_on)

        await self._keep_trying("group", serve, goes_on)

    async def _keep_trying(
        self, part: str, serve: Callable[[], Awaitable[None]], goes_on: Callable[[], bool]
    ) -> None:
        async def attempt() -> None:
            self._metrics.beat(part)
            await serve()

        def on_retry(error: Exception) -> None:
            self._metrics.restarts.labels(part).inc()
            log.warning("Starting over. %s", error, extra={"facts": {"part": part}})

        with self._stopping_on_error():
            await keep_trying(
                self._address, attempt, goes_on, on_retry, has_worked=self._metrics.has_worked
            )


async def _collect_garbage() -> None:
    """Collect by the clock: Python goes by counts, and one dead cycle may hold a whole fetch."""
    for second in count(1):
        await asyncio.sleep(1)
        gc.collect(1 if second % FULL_COLLECTION_SECONDS else 2)


def run_worker(
    address: Address,
    listen_at: ListenAt,
    *,
    accept_lost: bool = False,
    set_aside: Collection[int] = (),
) -> None:
    """Work the book until SIGTERM or SIGINT."""

    async def main() -> None:
        worker = Worker(
            address, Metrics(address.book), accept_lost=accept_lost, set_aside=set_aside
        )
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, worker.stop)
        collecting = asyncio.create_task(_collect_garbage())
        await worker.run(listen_at)
        collecting.cancel()

    # A fetch makes very many objects that die young, and most collections would be wasted.
    gc.freeze()
    gc.set_threshold(200_000, 10, 10)
    asyncio.run(main())
