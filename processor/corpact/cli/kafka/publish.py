"""`corpact publish`"""

import shlex

from corpact.cli import say
from corpact.cli.gate import stop_at
from corpact.cli.kafka_options import PREFIX, Broker, Partitions, Prefix, address_of
from corpact.cli.options import Folder, Hindsight, Through
from corpact.runtime.memory import collect_rarely


def command(
    folder: Folder,
    through: Through = None,
    partitions: Partitions = None,
    hindsight: Hindsight = False,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """Send a book's folder to Kafka: the days that have not been sent yet.

    It runs the folder first and sends nothing if that fails. It needs no worker.
    A day with a break is not sent, nor is any after it, and the exit code is 5.

    \b
    corpact publish my-book
    corpact publish my-book --through 2025-03-04 --partitions 12
    """
    collect_rarely()
    from corpact.folder.prices.price_scan import PriceScan

    scan = PriceScan(folder)  # which works while the rest is imported
    from corpact.folder.book import BookFolder
    from corpact.kafka.admin.publish import publish

    book = BookFolder.read(folder, hindsight=hindsight, through=through, warn=say, scan=scan)
    address = address_of(book.settings.name, broker, prefix)
    days, last_day, _, stop = publish(address, book, partitions)
    if days:
        say(f"Sent {days:,} day{'s' * (days > 1)}, through {last_day}, to {address.stem}*.")
        say(f"`corpact worker --book {address.book}` takes them.")
    elif last_day:
        say(f"Nothing to send: Kafka has the book through {last_day}.")
    if stop:
        stop_at(stop, shlex.quote(str(folder)))
