"""Where only corporate actions move a price, no total return may move and nothing may be held."""

import pytest

from corpact.records.actions import MODEL_OF_TYPE
from tests.still_market.check import faults
from tests.still_market.market import StillMarket


@pytest.mark.parametrize("seed", range(40))
def test_no_return_moves_and_nothing_is_held(seed, tmp_path):
    assert list(faults(tmp_path, seed)) == []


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
