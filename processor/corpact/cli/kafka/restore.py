"""`corpact restore`"""

from pathlib import Path
from typing import Annotated

import typer

from corpact.cli import say
from corpact.cli.kafka_options import PREFIX, Broker, Partitions, Prefix, address_of


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="What `corpact archive` wrote.")],
    book: Annotated[
        str | None, typer.Option(metavar="NAME", help="Refuse an archive of any other book.")
    ] = None,
    partitions: Partitions = None,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """Rebuild an archived book on empty topics, with the same seq and history.

    \b
    corpact restore /backup/us --broker new-cluster:9092
    corpact restore /backup/us --prefix drill
    """
    from corpact.kafka.admin.archive import read_manifest
    from corpact.kafka.admin.restore import restore
    from corpact.kafka.client.reader import run
    from corpact.records.faults import BadInputError, Fault, StoppedError

    manifest = read_manifest(folder)
    if book not in (None, manifest.book):
        problem = f"holds the book {manifest.book}. Give the archive of {book}."
        raise BadInputError(Fault(problem).at(str(folder)))
    address = address_of(manifest.book, broker, prefix)
    whole = run(address, restore(address, folder, manifest, partitions))
    say(
        f"Restored {manifest.book} up to seq {manifest.last_seq('changes'):,}. Start a worker, "
        f"and send again what came after the close of {manifest.last_close or 'no day yet'}.",
        *(
            f"The journal gave back {count:,} of `{name}` that the archive lacked."
            for name, count in whole.rebuilt.items()
        ),
    )
    lost = dict(whole.lost)
    if count := lost.pop("rejected", 0):
        say(f"The archive lacked {count:,} of `rejected`, which no journal holds.")
    if lost:
        counts = " and ".join(f"{count:,} of `{name}`" for name, count in lost.items())
        raise StoppedError(
            f"But records are missing, {counts}: the archive lacks them, and this release gives "
            "other bytes than went out. The book can go on. Start calculators from a snapshot."
        )
