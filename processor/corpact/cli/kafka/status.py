"""`corpact status`"""

from typing import Annotated

import typer

from corpact.cli import printable
from corpact.cli.kafka_options import PREFIX, BookName, Broker, Prefix, address_of


def command(
    book: BookName,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """Show a book's open day, last seq and lag, and what its ledger waits for.

    \b
    corpact status --book us
    corpact status --book us --json
    """
    import orjson

    from corpact.kafka.admin.status import read_status

    status = read_status(address_of(book, broker, prefix))
    if as_json:
        print(orjson.dumps(status).decode())
        return
    gate = "on" if status.gate else "off"
    for label, value in (
        ("Open day", status.open_day),
        ("Last close", status.last_close),
        ("Last seq", status.seq),
        ("History", status.history),
        ("Workers", status.workers),
        ("Lag", ", ".join(f"{lag:,} on {topic}" for topic, lag in status.lag.items())),
        ("Rejected", status.rejected),
        (
            "Gate",
            f"stopped, by {status.breaks:,} break{'s' * (status.breaks > 1)} at the last try"
            if status.breaks
            else gate,
        ),
        ("Waiting for", status.waiting_for),
    ):
        print(printable(f"{label:<12} {'none yet' if value is None else value}"))
