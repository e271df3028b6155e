"""`corpact replay`"""

from pathlib import Path
from typing import Annotated

import typer

from corpact.cli import say
from corpact.cli.kafka_options import PREFIX, BookName, Broker, Prefix, address_of
from corpact.cli.options import Through


def command(
    book: BookName,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the three files.")],
    through: Through = None,
    verify: Annotated[
        bool, typer.Option("--verify", help="Exit 1 at the first difference from the topics.")
    ] = False,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """Run a book's journal into changes.jsonl, decisions.jsonl and levels.csv.

    \b
    corpact replay --book us --out audit --verify
    corpact replay --book us --out march --through 2025-03-31
    """
    from corpact.folder.runs.output import OutputFolder
    from corpact.kafka.journal.verify import replay
    from corpact.records.faults import StoppedError

    address = address_of(book, broker, prefix)
    with OutputFolder(out) as folder:
        ledger, findings = replay(address, folder.write, through=through, verify=verify)
        if not ledger.settings:
            cure = "Give a later --through." if through else f"Run `corpact worker --book {book}`."
            raise StoppedError(f"The journal holds nothing to replay. {cure}")
        folder.manifest = {"book": book, "through": ledger.last_close, "seq": ledger.seq}
    done = f"Replayed {ledger.seq:,} changes into {out}; the open day is {ledger.open_day}."
    say(" ".join([done, *findings]))
