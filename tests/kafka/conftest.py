import pytest

from tests.kafka.rig import Rig


@pytest.fixture
def new_rig(kafka, tmp_path):
    rigs = []

    def make(**options):
        rigs.append(Rig(options.pop("broker", kafka), tmp_path, **options))
        return rigs[-1]

    yield make
    for rig in rigs:
        rig.close_down()


@pytest.fixture
def rig(new_rig):
    """A book's empty topics, with no worker."""
    made = new_rig()
    made.make_topics()
    return made


@pytest.fixture
def live(rig):
    """A book of two securities and one worker, with its second day open."""
    rig.worker()
    rig.open_book()
    return rig
