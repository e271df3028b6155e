"""`corpact broker`"""

from pathlib import Path
from typing import Annotated

import typer

from corpact.cli import say


def command(
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="On 127.0.0.1. 0 takes a free one.")
    ] = 9092,
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep the topics here. By default they go when it stops."),
    ] = None,
) -> None:
    """Run a local Apache Kafka on loopback, for trials and tests.

    It needs Java 17. The first run fetches Kafka's jars from Maven Central.

    \b
    corpact broker
    corpact broker --port 19092 --data ~/corpact-kafka
    """
    import signal
    import tempfile
    from contextlib import ExitStack, suppress

    from corpact.demo.local_broker import LocalBroker
    from corpact.records.faults import StoppedError

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        data = data or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="corpact-")))
        say("Starting Kafka. The first start downloads its jars from Maven Central.")
        broker = stack.enter_context(LocalBroker(data, port))
        print(broker.address, flush=True)
        say(f"Kafka is ready on {broker.address}. Stop it with Ctrl-C.")
        if broker.process and (code := broker.process.wait()):
            raise StoppedError(f"Kafka ended with exit code {code}. {broker.last_words()}")
