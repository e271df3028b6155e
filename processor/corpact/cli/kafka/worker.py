"""`corpact worker`"""

from typing import Annotated

import typer

from corpact.cli.kafka_options import PREFIX, BookName, Broker, Prefix, address_of


def command(
    book: BookName,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, metavar="N", help="Serve /healthz, /readyz and /metrics."),
    ] = None,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where --port listens.")
    ] = "127.0.0.1",
    accept_lost_actions: Annotated[
        bool,
        typer.Option(
            "--accept-lost-actions",
            help="Go on though `actions` has lost records, once you have sent them again.",
        ),
    ] = False,
    set_aside: Annotated[
        list[int] | None,
        typer.Option(
            min=0, metavar="OFFSET", help="Reject that message of `actions` unread, on the record."
        ),
    ] = None,
) -> None:
    """Work a book on Kafka until stopped. Start more for standby and for more ticks.

    \b
    corpact worker --book us
    corpact worker --book us --broker kafka-1:9093,kafka-2:9093 --port 9464 --host 0.0.0.0
    """
    import logging

    from corpact.cli import EXIT_FAILED
    from corpact.kafka.worker.agents import run_worker
    from corpact.kafka.worker.logs import log_as_json
    from corpact.kafka.worker.web import ListenAt
    from corpact.records.faults import StoppedError

    address = address_of(book, broker, prefix)
    address.check_settings()
    listen_at = ListenAt(host, port)
    listen_at.check()
    log_as_json(book)
    try:
        run_worker(address, listen_at, accept_lost=accept_lost_actions, set_aside=set_aside or ())
    except StoppedError as error:
        logging.getLogger(__name__).critical("%s", error)
        logging.disable()  # so that no client that is torn down has the last word
        raise typer.Exit(EXIT_FAILED) from None
