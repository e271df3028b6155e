"""`corpact snapshot`"""

from corpact.cli.book_options import AnyFolder, BookLocation, DateOption, OnKafka, RunOption
from corpact.cli.kafka_options import PREFIX, Broker, Prefix


def command(
    folder: AnyFolder = None,
    day: DateOption = None,
    run: RunOption = None,
    book: OnKafka = None,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """The book as of a close, for a calculator that joins late: a line of JSON for each part.

    \b
    corpact snapshot my-book --date 2025-03-04
    corpact snapshot --book us
    """
    from corpact.kafka.wire.snapshots import snapshot_records
    from corpact.reports.snapshot import ledger_after

    source = BookLocation(folder, run, book, broker, prefix).source()
    for value in snapshot_records(ledger_after(source, day)):
        print(value.decode())
