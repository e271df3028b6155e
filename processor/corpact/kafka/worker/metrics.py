"""A worker's health and its Prometheus metrics."""

import datetime as dt
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import get_args

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    Info,
    Metric,
    ProcessCollector,
    disable_created_metrics,
)

from corpact import __version__
from corpact.kafka.journal.entries import Position
from corpact.kafka.wire.rejections import CODES
from corpact.records.messages import Outcome

STUCK_SECONDS = 180  # longer than every timeout on the way to a retry
KAFKA_SILENT_SECONDS = 10
CATEGORIES = ("mandatory", "nonmandatory", "review", "override")
TICK_KINDS = ("tick", "close_or_rate", "ineligible", "tombstone", "bad")


class Metrics:
    """One worker's metrics.

    Every label has a fixed set of values: none holds an id, a date or a user's text.
    """

    def __init__(self, book: str) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self._book = book
        self._registry = registry = CollectorRegistry()
        self.expects_ledger = self._has_ledger = self._has_had_ledger = False
        self._beats = {"group": time.monotonic()}
        self._working = 0

        def counter(name: str, about: str, *labels: str) -> Counter:
            return Counter(name, about, labels, "corpact", registry=registry)

        def gauge(name: str, about: str, *labels: str) -> Gauge:
            return Gauge(name, about, labels, "corpact", registry=registry)

        ProcessCollector(registry=registry)
        about = Info("corpact", "The release.", registry=registry)
        about.info({"release": __version__})
        self._counters = {
            "ticks": counter("ticks", "Messages read from `ticks`.", "kind"),
            "changes": counter("changes", "Changes committed.", "type"),
            "decisions": counter("decisions", "Decisions committed.", "category", "outcome"),
            "alerts": counter("alerts", "Alerts committed.", "severity"),
            "rejections": counter("rejections", "Messages set aside.", "topic", "code"),
        }
        self.restarts = counter("restarts", "Times that a part has started over.", "part")
        self.ticks_reread = counter("ticks_reread", "Ticks that the ledger read for itself.")
        self.lag = gauge("lag", "Offsets still to be read, in this worker's share.", "topic")
        self.close_wait_seconds = gauge("close_wait_seconds", "How long a close has waited.")
        self._received = gauge("closes_received", "Members that have a close for the open day.")
        self._expected = gauge("closes_expected", "Members that should get one.")
        self._age = gauge("open_day_age_seconds", "Time since the open day began, in UTC.")
        self._breaks = gauge("breaks", "Breaks that stopped the last end of the open day.")
        self._seq = gauge("seq", "The `seq` of the last change.")
        gauge("ledger", "1 if this worker keeps the ledger.").set_function(lambda: self._has_ledger)
        gauge("ready", "1 if /readyz is well.").set_function(lambda: not self.why_unready())
        self.commit_seconds = Histogram(
            "corpact_commit_seconds", "Time taken by the ledger's transactions.", registry=registry
        )
        # A series that starts at 1 shows no increase, so those that alerts watch start at 0.
        self.count({("ticks", kind): 0 for kind in TICK_KINDS})
        self.count({("alerts", severity): 0 for severity in ("warning", "critical")})
        self.count({("decisions", c, o): 0 for c in CATEGORIES for o in get_args(Outcome)})
        self.count({("rejections", t, code): 0 for t in ("actions", "ticks") for code in CODES})
        for part in ("group", "ledger"):
            self.restarts.labels(part)

    def collect(self) -> Iterator[Metric]:
        """Every series, labelled with the book so that alerts need no relabelling."""
        for metric in self._registry.collect():
            metric.samples = [
                sample._replace(labels={"book": self._book, **sample.labels})
                for sample in metric.samples
            ]
            yield metric

    def count(self, counts: Mapping[tuple[str, ...], int]) -> None:
        for (name, *labels), count in counts.items():
            self._counters[name].labels(*labels).inc(count)

    def show_closes(self, received: int, expected: int) -> None:
        self._received.set(received)
        self._expected.set(expected)

    def show_position(self, position: Position) -> None:
        self._seq.set(position.seqs.get("changes", 0))
        self._breaks.set(position.breaks)
        if position.open_day:
            began = dt.datetime.combine(position.open_day, dt.time(), dt.UTC)
            self._age.set(time.time() - began.timestamp())

    def start_ledger(self) -> None:
        self._has_ledger = self._has_had_ledger = True

    def stop_ledger(self) -> None:
        self._has_ledger = False
        for gauge in (self._received, self._expected, self._age, self._seq, self._breaks):
            gauge.set(0)
        self.close_wait_seconds.set(0)
        self.lag.labels("actions").set(0)

    def beat(self, part: str) -> None:
        """Note that this part of the worker has just made progress."""
        self._beats[part] = time.monotonic()

    @contextmanager
    def working(self) -> Iterator[None]:
        """Count the ledger as healthy meanwhile, since a restatement or takeover may take long."""
        self._working += 1
        try:
            yield
        finally:
            self._working -= 1
            self.beat("ledger")

    def has_worked(self) -> bool:
        """Whether this worker has ever been in its group, or kept the ledger."""
        return "kafka" in self._beats or self._has_had_ledger

    def _is_older(self, part: str, seconds: float) -> bool:
        return part not in self._beats or time.monotonic() - self._beats[part] > seconds

    def why_unhealthy(self) -> str | None:
        """What is wrong that a restart might mend. A worker that waits for Kafka is healthy."""
        if self._is_older("group", STUCK_SECONDS):
            return "the group's loop is stuck"
        if self.expects_ledger and not self._working and self._is_older("ledger", STUCK_SECONDS):
            return "the ledger's loop is stuck"
        return None

    def why_unready(self) -> str | None:
        if self._is_older("kafka", KAFKA_SILENT_SECONDS):
            return "not in touch with Kafka, or not in the book's group"
        if self.expects_ledger and not self._has_ledger:
            return "taking over the ledger"
        return self.why_unhealthy()
