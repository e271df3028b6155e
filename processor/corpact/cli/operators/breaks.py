"""`corpact breaks`"""

from corpact.cli import say
from corpact.cli.book_options import AnyFolder, BookLocation, OnKafka, RunOption
from corpact.cli.kafka_options import PREFIX, Broker, Prefix
from corpact.cli.printing import AsJson, print_table


def command(
    folder: AnyFolder = None,
    as_json: AsJson = False,
    run: RunOption = None,
    book: OnKafka = None,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """List what keeps a day from closing, each with its likely cause and its cure.

    On a folder it lists every day's breaks, as if the earlier ones were waived.
    On Kafka it lists the open day's, on the prices so far.

    \b
    corpact breaks my-book --run out
    corpact breaks --book us
    """
    from corpact.records.breaks import Break
    from corpact.runtime.gate import gate_mode

    source = BookLocation(folder, run, book, broker, prefix).source()
    print_table(Break._fields, source.breaks(), as_json=as_json)
    if gate_mode() == "off":
        say("The gate is off, so nothing is a break.")
