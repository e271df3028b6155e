"""`corpact worker`"""

from typing import Annotated

import typer

from corpact.cli.kafka_options import PREFIX, BookName, Broker, Host, Port, Prefix, address_of


def command(
    book: BookName,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
    port: Port = None,
    host: Host = "127.0.0.1",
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
    from corpact.kafka.worker.agents import Worker, run_worker
    from corpact.kafka.worker.logs import as_a_service
    from corpact.kafka.worker.metrics import Metrics
    from corpact.kafka.worker.web import ListenAt

    address, listen_at = address_of(book, broker, prefix), ListenAt(host, port)
    address.check_settings()
    listen_at.check()
    worker = Worker(
        address, Metrics(book), accept_lost=accept_lost_actions, set_aside=set_aside or ()
    )
    with as_a_service(book):
        run_worker(worker, listen_at)
