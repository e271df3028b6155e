"""One book's output by either road, for the demo: on files, and through a throwaway Kafka."""

import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import orjson

from corpact.demo.local_broker import LocalBroker, find_java
from corpact.demo.story import INDEX
from corpact.folder.book import BookFolder
from corpact.folder.runs.run import run_book
from corpact.kafka.admin.publish import publish
from corpact.kafka.admin.status import wait_until_taken
from corpact.kafka.client.address import Address
from corpact.kafka.client.auth import without_settings
from corpact.kafka.client.reader import read_topic
from corpact.kafka.journal.entries import OutputLines
from corpact.records.faults import StoppedError
from corpact.records.messages import Message, Output

WORKED_SECONDS = 120


def on_files(book: BookFolder | Path) -> OutputLines:
    lines = OutputLines([], [], [])

    def keep(output: Output) -> None:
        for kept, more in zip(lines, OutputLines.of(output), strict=True):
            kept += more

    run_book(book if isinstance(book, BookFolder) else BookFolder.read(book), keep)
    return lines


def topic_lines(address: Address) -> OutputLines:
    topics = (read_topic(address, name) for name in OutputLines._fields)
    return OutputLines(*([record.value or b"" for record in topic] for topic in topics))


@contextmanager
def service(name: str, address: Address) -> Iterator[Callable[[], None]]:
    """That command in a process of its own, and a check that it still runs."""
    place = ["--book", address.book, "--broker", address.servers, "--prefix", address.prefix]
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen([sys.executable, "-m", "corpact", name, *place], stderr=log)

        def check() -> None:
            if process.poll() is not None:
                log.seek(0)
                raise StoppedError(f"`corpact {name}` stopped. Its log says:\n{log.read()}")

        try:
            yield check
        finally:
            process.kill()
            process.wait()


@contextmanager
def on_kafka(folder: Path, tell: Callable[[str], None]) -> Iterator[Address]:
    """The book, published and worked. Its broker and its worker run until the block ends."""
    find_java()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that Kafka is stopped too
    tell("Starting a throwaway Apache Kafka on loopback. The first run fetches its jars.")
    with without_settings(), tempfile.TemporaryDirectory(prefix="corpact-") as data:
        broker = LocalBroker(Path(data))
        broker.start()
        try:
            book = BookFolder.read(folder)
            address = Address(book.settings.name, broker.address)
            sent = publish(address, book)
            tell(
                f"Sent {sent.days} days to {address.topic('actions')} and {address.topic('ticks')}."
            )
            with service("worker", address) as check:
                tell("A worker's agents are taking them.")
                wait_until_taken(address, sent.offset, WORKED_SECONDS, check)
                yield address
        finally:
            broker.kill()


def first_firm_level(address: Address, check: Callable[[], None]) -> Message:
    """Wait for `corpact live` to have ticks for most of the index `main`."""
    deadline, offset = time.monotonic() + WORKED_SECONDS, 0
    while time.monotonic() < deadline:
        check()
        for record in read_topic(address, "live", offset):
            offset, message = record.offset + 1, orjson.loads(record.value or b"")
            if (message["index"], message["status"]) == (INDEX, "firm"):
                return dict(message)
        time.sleep(0.2)
    raise StoppedError("`corpact live` gave no level. Please report this.")
