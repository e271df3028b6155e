import os
from pathlib import Path

import pytest
from hypothesis import settings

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
    from stream.brokers import any_broker

    with any_broker(tmp_path_factory.mktemp("kafka")) as address:
        yield address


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
