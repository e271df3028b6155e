"""The health and the Prometheus metrics of `corpact live`."""

import time
from collections.abc import Iterable

from prometheus_client import CollectorRegistry, Counter, Gauge, Metric, ProcessCollector

from corpact.kafka.worker.metrics import STUCK_SECONDS
from corpact.records.messages import Message


class LiveHealth:
    def __init__(self, book: str) -> None:
        self._book, self._registry, self._beat_at = book, CollectorRegistry(), time.monotonic()
        self._stale: str | None = "joining the book"
        ProcessCollector(registry=self._registry)
        own = {"namespace": "corpact_live", "registry": self._registry}
        self._sent = Counter("levels", "Levels sent.", ["book", "status"], **own)  # type: ignore[arg-type]
        self._behind = Gauge("behind_seconds", "How far it is behind.", ["book"], **own)  # type: ignore[arg-type]

    def collect(self) -> Iterable[Metric]:
        return self._registry.collect()

    def note_sent(self, messages: list[Message]) -> None:
        for message in messages:
            self._sent.labels(self._book, message["status"]).inc()

    def note_beat(self, why_stale: str | None, behind: float | None = None) -> None:
        self._beat_at, self._stale = time.monotonic(), why_stale
        self._behind.labels(self._book).set(float("nan") if behind is None else behind)

    def why_unhealthy(self) -> str | None:
        """What is wrong that a restart might mend. An app that waits for Kafka is healthy."""
        return "the beat is stuck" if time.monotonic() - self._beat_at > STUCK_SECONDS else None

    def why_unready(self) -> str | None:
        return self._stale or self.why_unhealthy()
