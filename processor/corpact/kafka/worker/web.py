"""A worker's health and metrics, as pages of Faust's web server."""

import socket
from collections.abc import Callable
from typing import Any, NamedTuple

import faust
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from corpact.kafka.worker.metrics import Metrics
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


def add_pages(app: faust.App, metrics: Metrics) -> None:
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
