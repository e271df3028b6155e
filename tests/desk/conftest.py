import csv
import io
import sys
from typing import NamedTuple

import pytest

from corpact import cli


class Said(NamedTuple):
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))


@pytest.fixture
def corpact(monkeypatch, capsys):
    """The command line, in this process."""

    def command(*words, code=0):
        monkeypatch.setattr(sys, "argv", ["corpact", *map(str, words)])
        monkeypatch.setattr(cli.app, "registered_commands", [])
        with pytest.raises(SystemExit) as stopped:
            cli.main()
        said = Said(*capsys.readouterr())
        assert (stopped.value.code or 0) == code, said.err
        return said

    return command
