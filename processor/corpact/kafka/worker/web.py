"""The health and metrics of a worker or of `corpact live`, as pages of Faust's web server."""

import asyncio
import logging
import socket
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import asynccontextmanager
from typing import Any, NamedTuple, Protocol

import faust
from prometheus_client import CONTENT_TYPE_LATEST, Metric, generate_latest

from corpact.records.faults import StoppedError


class ListenAt(NamedTuple):
    """Where the pages are served. With no port they are not."""

    host: str = "127.0.0.1"
    port: int | None = None

    def settings(self) -> dict[str, Any]:
        """Faust's settings for that. Its own default is to listen on every interface."""
        return {
            "web_enabled": bool(self.port),
            "web_bind": self.host,
            "web_port": self.port,
            "web_in_thread": True,  # so that a busy or stuck worker still answers
            "web_router_enabled": False,
            "web_tables_enabled": False,
        }

    def check(self) -> None:
        """Refuse a port that cannot be had, for which Faust would print a traceback."""
        if self.port:
            family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
            try:
                socket.create_server((self.host, self.port), family=family).close()
            except OSError as error:
                problem = f"Cannot listen on {self.host}:{self.port}: {error.strerror}."
                raise StoppedError(f"{problem} Give another --port or --host.") from None


class Monitored(Protocol):
    def collect(self) -> Iterable[Metric]: ...
    def why_unhealthy(self) -> str | None: ...
    def why_unready(self) -> str | None: ...


class ClientlessApp(faust.App):
    """A Faust app that starts no Kafka client of Faust's."""

    logger = logging.getLogger("faust.app")

    class BootStrategy(faust.app.BootStrategy):
        enable_kafka = False

    async def on_first_start(self) -> None:
        """Make no folders, as Faust would: it needs no disk."""

    async def on_started(self) -> None:
        """Let events flow at once. Faust would first wait for its tables."""
        self.flow_control.resume()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        await self.start()
        try:
            yield
        finally:
            await self.web.stop()  # first, since its thread would keep the process alive
            await asyncio.wait([asyncio.create_task(self.stop())], timeout=1)


def add_pages(app: faust.App, metrics: Monitored) -> None:
    """Add /metrics, /healthz and /readyz, and a hint on every other path."""

    def add_check(path: str, why_not: Callable[[], str | None]) -> None:
        async def check(view: Any, request: Any) -> Any:
            why = why_not()
            return view.text(f"{why or 'ok'}\n", status=503 if why else 200)

        app.page(path, name=path)(check)

    async def figures(view: Any, request: Any) -> Any:
        return view.bytes(generate_latest(metrics), headers={"Content-Type": CONTENT_TYPE_LATEST})

    async def hint(view: Any, request: Any, path: str) -> Any:
        return view.text("Try /healthz, /readyz or /metrics.\n", status=404)

    add_check("/healthz", metrics.why_unhealthy)
    add_check("/readyz", metrics.why_unready)
    app.page("/metrics")(figures)
    app.page("/{path:.*}")(hint)
