"""The Faust app of one book: conflator agents, the ledger agent, and the group that feeds them.

Each whole fetch is one event. Faust's own consumer, tables, acks and transactions are left out:
that consumer makes an event of each record, and those transactions are not exactly-once.
"""

import asyncio
import gc
import logging
from collections.abc import AsyncIterable, Awaitable, Callable, Collection, Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import count

from mode import CrashingSupervisor

from corpact.kafka.client.address import Address
from corpact.kafka.client.committed_app import faust_urls
from corpact.kafka.client.errors import (
    keep_trying,
)
from corpact.kafka.worker.assignor import Assignor
from corpact.kafka.worker.fetch_events import deliver, values_of
from corpact.kafka.worker.group import Member, TickBatch
from corpact.kafka.worker.ledger_priority import LedgerPriority
from corpact.kafka.worker.ledger_session import ActionBatch, LedgerSession
from corpact.kafka.worker.metrics import Metrics
from corpact.kafka.worker.web import ClientlessApp, ListenAt, add_pages
from corpact.runtime.signals import on_stop_signals

log = logging.getLogger(__name__)
CONFLATORS = 4  # so that one works while others wait for their windows to be stored
STOP_SECONDS = 20
FULL_COLLECTION_SECONDS = 60
NO_PORT = ListenAt()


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
        self.address, self._metrics, self._accept_lost = address, metrics, accept_lost
        self._set_aside = set_aside
        self._keeps_ledger = False  # by the last assignment
        self._is_settled = False  # and no rebalance has begun since
        self._stopping, self._ledger_idle = asyncio.Event(), asyncio.Event()
        self._ledger_idle.set()
        self._ledger_grants = asyncio.Queue[bool]()
        self.priority = LedgerPriority()
        self._has_left = False
        self._failure: BaseException | None = None

    @cached_property
    def app(self) -> ClientlessApp:
        """The Faust app. It belongs to the event loop that is current at the first call."""
        address = self.address
        app = ClientlessApp(
            address.group,
            broker=faust_urls(address),
            agent_supervisor=CrashingSupervisor,  # the default restarts an agent past its event
            topic_disable_leader=True,
            env={},  # or a stray WEB_BIND or WEB_PORT would outrank our flags
            **NO_PORT.settings(),
        )
        ticks, actions = (app.topic(address.topic(n), acks=False) for n in ("ticks", "actions"))
        app.agent(ticks, name="conflator", concurrency=CONFLATORS)(self._conflator)
        app.agent(actions, name="ledger")(self._ledger)
        return app

    async def run(self, listen_at: ListenAt = NO_PORT) -> None:
        """Work until `stop`, or raise the first error that another try cannot mend."""
        if listen_at.port:
            conf = self.app.conf
            conf.web_enabled, conf.web_bind, conf.web_port = True, listen_at.host, listen_at.port
        add_pages(self.app, self._metrics)
        async with self.app.running():
            keeping = asyncio.create_task(self._keep_ledger())
            try:
                await self._work(lambda ticks: deliver(self.app, ticks.fetch, ticks))
            finally:
                keeping.cancel()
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
        """Reduce each fetch of ticks to windows."""
        with self._stopping_on_error():
            async for ticks in values_of(stream):
                await ticks.member.conflate(ticks.fetch, ticks.assignment)

    async def _ledger(self, stream: AsyncIterable[ActionBatch]) -> None:
        """Take each fetch of actions through the ledger."""
        with self._stopping_on_error():
            async for actions in values_of(stream):
                await actions.session.take(actions)

    async def _keep_ledger(self) -> None:
        """Run a session each time that the group gives this worker the partition of `actions`."""

        async def hand_on(actions: ActionBatch) -> None:
            await deliver(self.app, actions.fetch, actions)

        def goes_on() -> bool:
            return self._keeps_ledger and not self._stopping.is_set()

        async def serve() -> None:
            if self._is_settled:
                session = LedgerSession(self.address, self._metrics, self.priority, hand_on)
                await session.serve(
                    goes_on,
                    self._stopping.is_set,
                    accept_lost=self._accept_lost,
                    set_aside=self._set_aside,
                )
            else:
                await asyncio.sleep(0.05)

        while await self._ledger_grants.get():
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
                self._ledger_grants.put_nowait(True)
            self._keeps_ledger = keeps_ledger

    async def _stay_in_group(self, hand_on: Callable[[TickBatch], Awaitable[object]]) -> None:
        def goes_on() -> bool:
            return not self._has_left

        async def serve() -> None:
            assignor = Assignor(self.address, lambda: self._keeps_ledger)
            member = Member(
                self.address, self._metrics, self.priority, assignor, self._on_assignment
            )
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
                self.address, attempt, goes_on, on_retry, has_worked=self._metrics.has_worked
            )


async def _collect_garbage(priority: LedgerPriority) -> None:
    """Collect by the clock: Python goes by counts, and one dead cycle may hold a whole fetch."""
    for second in count(1):
        await asyncio.sleep(1)
        async with priority.job():
            gc.collect(1 if second % FULL_COLLECTION_SECONDS else 2)


def run_worker(
    worker: Worker, listen_at: ListenAt, loop: asyncio.AbstractEventLoop | None = None
) -> None:
    """Work the book until SIGTERM or SIGINT."""

    async def main() -> None:
        on_stop_signals(worker.stop)
        collecting = asyncio.create_task(_collect_garbage(worker.priority))
        await worker.run(listen_at)
        collecting.cancel()

    # A fetch makes very many objects that die young, and most collections would be wasted.
    gc.freeze()
    gc.set_threshold(200_000, 10, 10)
    with asyncio.Runner(loop_factory=(lambda: loop) if loop else None) as runner:
        runner.run(main())
