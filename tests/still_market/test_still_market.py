"""Where only corporate actions move a price, no total return may move and nothing may be held."""

import pytest

from corpact.folder.book import BookFolder
from corpact.records.actions import MODEL_OF_TYPE
from corpact.runtime.driver import Driver, Start
from tests.runtime.saving_log import SavingLog
from tests.still_market.check import faults
from tests.still_market.market import StillMarket


# Each of the later seeds has events that meet in a rare way.
@pytest.mark.parametrize("seed", [*range(24), 718, 1865, 1992, 2458, 3253, 3521, 4075, 4447, 4973])
def test_no_return_moves_and_nothing_is_held(seed, tmp_path):
    assert list(faults(tmp_path, seed)) == []


@pytest.mark.parametrize("seed", range(6))
def test_a_restart_after_every_event_changes_nothing(seed, tmp_path):
    events = [*BookFolder.read(StillMarket(seed).write(tmp_path)).events()]
    log, straight = SavingLog(events), Driver(SavingLog(events), Start())
    driver = Driver(log, Start())
    for event in events:
        assert driver.take(event) == straight.take(event)
        driver = Driver(log, log.save(driver))


def test_the_books_have_every_type_of_action():
    sent = {row["type"] for seed in range(40) for row in StillMarket(seed).tables["actions"]}
    assert sent == MODEL_OF_TYPE.keys() - {"unknown"}


def test_a_lost_split_is_found(tmp_path, monkeypatch):
    write = StillMarket.write

    def without_splits(market, folder):
        market.tables["actions"] = [a for a in market.tables["actions"] if a["type"] != "split"]
        return write(market, folder)

    monkeypatch.setattr(StillMarket, "write", without_splits)
    assert "has a total return of" in next(faults(tmp_path, 0))
