"""`corpact doctor`"""

import typer

from corpact.cli import EXIT_FAILED
from corpact.cli.kafka_options import PREFIX, BookName, Broker, Prefix, address_of
from corpact.cli.printing import AsJson, print_table


def command(
    book: BookName, as_json: AsJson = False, broker: Broker = None, prefix: Prefix = PREFIX
) -> None:
    """Check a cluster's reach, rights, partitions, retention, replication and size limits.

    It exits 1 if a check has failed, and writes to no topic.

    \b
    corpact doctor --book us
    CORPACT_KAFKA_CONFIG=client.properties corpact doctor --book us --json
    """
    from corpact.kafka.admin.doctor import Finding, examine
    from corpact.kafka.client.reader import run

    address = address_of(book, broker, prefix)
    findings = run(address, examine(address))
    print_table(Finding._fields, findings, as_json=as_json)
    if any(finding.result == "failed" for finding in findings):
        raise typer.Exit(EXIT_FAILED)
