import csv
import io
import os
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from corpact import cli

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of acceptance cases and other people's data, which is read in place."""
    if not (SHARED / "cases").is_dir():
        pytest.skip("../shared is not there")
    return SHARED


@pytest.fixture(scope="session")
def kafka(tmp_path_factory):
    """The address of a real broker, which every test shares under a prefix of its own."""
    from tests.kafka.brokers import any_broker

    with any_broker(tmp_path_factory.mktemp("kafka")) as address:
        yield address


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


@pytest.fixture(autouse=True)
def _zero_byte_is_intact():
    """quicktions can overwrite it: see `records.fields.fraction_of`."""
    yield
    if bytes([0])[0]:
        pytest.exit("Fraction was given text. Use records.fields.fraction_of.", returncode=1)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """In CI a skipped test is a failed one, or a missing broker would pass unseen."""
    report = yield
    if report.skipped and os.environ.get("CORPACT_NO_SKIPS"):
        report.outcome = "failed"
    return report
