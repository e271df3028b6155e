"""`corpact live`"""

from typing import Annotated

import typer

from corpact.cli.kafka_options import PREFIX, BookName, Broker, Host, Port, Prefix, address_of


def command(
    book: BookName,
    interval: Annotated[
        float, typer.Option(min=0.01, metavar="SECONDS", help="The time between beats, up to 15.")
    ] = 1.0,
    move_max: Annotated[
        float,
        typer.Option(metavar="FRACTION", help="Hold back a tick further than this from the open."),
    ] = 0.30,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
    port: Port = None,
    host: Host = "127.0.0.1",
) -> None:
    """Write each index's level during the day to the topic `live`, until stopped.

    \b
    corpact live --book us
    corpact live --book us --interval 5 --move-max 0.2 --port 9465
    """
    if not interval <= 15:
        raise typer.BadParameter("Give 15 seconds or less.", param_hint="--interval")
    if not move_max > 0:
        raise typer.BadParameter("Give a fraction above 0, such as 0.30.", param_hint="--move-max")
    from corpact.kafka.worker.logs import as_a_service
    from corpact.kafka.worker.web import ListenAt
    from corpact.live.agents import run_live
    from corpact.live.book import LiveOptions

    address, listen_at = address_of(book, broker, prefix), ListenAt(host, port)
    address.check_settings()
    listen_at.check()
    with as_a_service(book):
        run_live(address, LiveOptions(interval, move_max), listen_at)
