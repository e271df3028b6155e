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

# Most tests' books are small and wrong on purpose. One that wants the gate takes `gated`.
os.environ["CORPACT_NO_GATE"] = "1"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's data, which is read in place and is never committed."""
    if not SHARED.is_dir():
        pytest.skip("../shared is not there")
    return SHARED


@pytest.fixture(scope="session")
def kafka(tmp_path_factory):
    """The address of a real broker, which every test shares under a prefix of its own."""
    from tests.kafka.brokers import shared_broker

    own = tmp_path_factory.getbasetemp()
    (folder := (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "kafka").mkdir(
        exist_ok=True
    )
    with shared_broker(folder) as address:
        yield address


@pytest.fixture
def gated(monkeypatch):
    """The gate as users have it, here and in the processes that the test starts."""
    monkeypatch.delenv("CORPACT_NO_GATE")


class Said(NamedTuple):
    out: str
    err: str
    code: int

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))


@pytest.fixture
def corpact(monkeypatch, capsys):
    """The command line, in this process. It must exit with `code`, unless that is None."""

    def command(*words, code=0):
        monkeypatch.setattr(sys, "argv", ["corpact", *map(str, words)])
        monkeypatch.setattr(cli.app, "registered_commands", [])
        with pytest.raises(SystemExit) as stopped:
            cli.main()
        said = Said(*capsys.readouterr(), stopped.value.code or 0)
        assert code in (None, said.code), said.err
        return said

    return command


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """In CI a skip is a failure, or a missing broker would pass unseen.

    Only other people's data may be missing, since a fresh clone has none.
    """
    report = yield
    lacks_data = item.get_closest_marker("shared") and not SHARED.is_dir()
    if report.skipped and os.environ.get("CORPACT_NO_SKIPS") and not lacks_data:
        report.outcome = "failed"
    return report
