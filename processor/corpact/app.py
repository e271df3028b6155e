"""The worker of the book in CORPACT_BOOK, for Faust's own command line.

faust -A corpact.app agents
faust -A corpact.app worker --web-port 9464
"""

import os
import sys
from typing import Any, NoReturn

import click
import faust

from corpact.kafka.client.address import Address
from corpact.kafka.worker.agents import Worker, run_worker
from corpact.kafka.worker.logs import as_a_service
from corpact.kafka.worker.metrics import Metrics
from corpact.kafka.worker.web import ListenAt
from corpact.records.faults import BadInputError


def _address() -> Address:
    if not (book := os.environ.get("CORPACT_BOOK")):
        sys.exit("Set CORPACT_BOOK to the `name` in the book's book.toml.")
    prefix = os.environ.get("CORPACT_PREFIX") or Address.prefix
    try:
        address = Address(book, os.environ.get("CORPACT_BROKER"), prefix)
        address.check_settings()
    except BadInputError as error:
        sys.exit(str(error))
    return address


class _FaustWorker(faust.Worker):
    """Makes `faust worker` do as `corpact worker` does: the same log, signals and exit codes."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # Faust would open port 6066 unasked, which a second worker on the host then cannot have.
        asked = click.get_current_context().params
        self.app.conf.web_enabled = bool(asked["with_web"] and asked["web_port"])

    def execute_from_commandline(self) -> NoReturn:
        conf = self.app.conf
        listen_at = ListenAt(conf.web_bind, conf.web_port if conf.web_enabled else None)
        with as_a_service(_worker.address.book):
            listen_at.check()
            run_worker(_worker, listen_at, self.loop)
        sys.exit(0)


_book = _address()
_worker = Worker(_book, Metrics(_book.book))
app = _worker.app
app.conf.Worker = _FaustWorker  # type: ignore[assignment]
