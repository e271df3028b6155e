"""The Faust app of `corpact live`: an agent for the outputs, one for the prices, and the beat.

It commits no offset and keeps no table. Each process has a group of its own, and so reads it all.
"""

import asyncio
import logging
import time
import uuid
from typing import Any

import orjson
from mode import CrashingSupervisor

from corpact.kafka.client.address import Address
from corpact.kafka.client.committed_app import CommittedApp
from corpact.kafka.client.errors import CLIENT_ERRORS, KafkaUnavailableError, keep_trying
from corpact.kafka.wire.snapshots import FOLLOWED
from corpact.kafka.worker.web import ClientlessApp, ListenAt, add_pages
from corpact.live.book import LiveOptions
from corpact.live.health import LiveHealth
from corpact.live.joining import Joined, join
from corpact.live.lag import Lag
from corpact.runtime.signals import on_stop_signals

log = logging.getLogger(__name__)
SEND_SECONDS = 10
STOP_SECONDS = 3


class LiveApp(CommittedApp):
    """Goes on from where a book was joined, until `ending` says why it must be joined again."""

    logger = logging.getLogger("faust.app")

    def __init__(
        self, address: Address, joined: Joined, health: LiveHealth, interval: float, **settings: Any
    ) -> None:
        super().__init__(
            f"{address.stem}live-{uuid.uuid4().hex[:12]}",
            address,
            joined.offsets,
            agent_supervisor=CrashingSupervisor,  # the default restarts an agent past its event
            topic_allow_declare=False,
            topic_disable_leader=True,
            key_serializer="raw",
            value_serializer="raw",
            stream_wait_empty=False,
            consumer_max_fetch_size=4 << 20,
            env={},  # or a stray WEB_BIND or BROKER_URL would outrank our flags
            **settings,
        )
        self._address, self._book, self._offsets = address, joined.book, joined.offsets
        self._health, self._lag = health, Lag(address, joined)
        self._live = self.topic(address.topic("live"))
        self.ending: asyncio.Future[Exception] = self.loop.create_future()
        outputs = self.topic(*map(address.topic, FOLLOWED), acks=False)
        self.agent(outputs, name="calculator")(self._follow)
        self.agent(self.topic(address.topic("prices"), acks=False), name="prices")(self._follow)
        self.task(self._watch)
        self.timer(interval, name="beat")(self._beat)

    async def on_first_start(self) -> None:
        """Make no folders, as Faust would: it needs no disk."""

    async def start_or_end(self) -> None:
        try:
            await self.start()
        except Exception as error:
            self.end(error)

    async def crash(self, reason: BaseException) -> None:
        self.end(KafkaUnavailableError(f"Faust has stopped: {reason!r}"))
        await super().crash(reason)

    def end(self, why: Exception) -> None:
        if not self.ending.done():
            self.ending.set_result(why)

    async def _follow(self, stream: Any) -> None:
        book = self._book
        takers = {"changes": book.take_change, "closes": book.take_closes}
        async for event in stream.events():
            record = event.message
            name = record.topic.removeprefix(self._address.stem)
            if name == "prices":
                book.take_prices(record.partition, record)
            else:
                takers.get(name, book.take_level)(orjson.loads(record.value))
            self._offsets[record.tp] = record.offset + 1  # where a rebalance goes on

    async def _watch(self, _app: object) -> None:
        def on_retry(error: Exception) -> None:
            log.warning("%s", error)

        await keep_trying(
            self._address, self._lag.watch, lambda: not self._lag.has_new_topics, on_retry
        )
        self.end(KafkaUnavailableError("A topic was deleted, made again or given partitions."))

    async def _beat(self, _app: object) -> None:
        began, book, why_stale = time.monotonic(), self._book, self._lag.why_stale()
        messages = book.due(is_stale=bool(why_stale))
        try:
            async with asyncio.timeout(SEND_SECONDS):
                sends = [
                    await self._live.send(key=m["index"].encode(), value=orjson.dumps(m))
                    for m in messages
                ]
                await asyncio.gather(*sends)
        except CLIENT_ERRORS as error:
            log.warning("Live levels could not be sent, and will be at a later beat. %r", error)
        else:
            book.note_sent(messages, began)
            self._health.note_sent(messages)
            if book.lacks_ticks and messages:
                self.end(KafkaUnavailableError("Some of the day's ticks have not come this way."))
        self._health.note_beat(why_stale, self._lag.seconds())


async def serve(
    address: Address, options: LiveOptions, listen_at: ListenAt, stopping: asyncio.Event
) -> None:
    """Send live levels until `stopping` is set. After any trouble the book is joined again."""
    health = LiveHealth(address.book)

    async def attempt() -> None:
        health.note_beat("joining the book")
        joined = await join(address, options)
        loop = asyncio.get_running_loop()
        app = LiveApp(address, joined, health, options.interval, loop=loop, web_enabled=False)
        starting = asyncio.create_task(app.start_or_end())
        log.info("Following the book.", extra={"facts": {"seq": joined.book.calculator.seq}})
        try:
            raise await app.ending
        finally:
            starting.cancel()
            await asyncio.wait([asyncio.create_task(app.stop())], timeout=STOP_SECONDS)

    def on_retry(error: Exception) -> None:
        log.warning("Starting over. %s", error)

    # The pages have an app of their own, so that they answer while Kafka does not.
    pages = ClientlessApp(address.stem + "live", env={}, **listen_at.settings())
    add_pages(pages, health)
    async with pages.running():
        work = asyncio.create_task(keep_trying(address, attempt, lambda: True, on_retry))
        await asyncio.wait(
            [work, asyncio.create_task(stopping.wait())], return_when=asyncio.FIRST_COMPLETED
        )
        if work.done():
            work.result()
        work.cancel()
        await asyncio.wait([work])


def run_live(address: Address, options: LiveOptions, listen_at: ListenAt) -> None:
    """Send live levels until SIGTERM or SIGINT."""

    async def main() -> None:
        stopping = asyncio.Event()
        on_stop_signals(stopping.set)
        await serve(address, options, listen_at, stopping)

    asyncio.run(main())
