import pytest

from corpact.methodologies.free_float.rulebooks import RULEBOOKS
from tests.methodologies.free_float.registers import book, company, exactly, holds, rulebook

BRAZIL = {
    "ON": company(holds("company", 80), shares=1000),
    "PN": company(holds("company", 20), shares=4000),
    "UNIT": company(parent="ON; PN", ratio=5, shares=None),
    "ADR": company(parent="UNIT", ratio=2, shares=7),
}
BERKSHIRE = {
    "A": company(holds("officer", 40), shares=600, aggregate_into="B", ratio=1500),
    "B": company(holds("fund", 10), shares=1_350_000),
    "DR": company(parent="B", ratio="0.5"),
}


@pytest.mark.parametrize("name", RULEBOOKS)
def test_a_unit_is_its_parents_average(name):
    floats = book(rulebook(name), **BRAZIL)
    assert [floats.computed(line).shares for line in ("UNIT", "ADR")] == [1000, 500]
    assert floats.free_float("UNIT") == floats.free_float("ADR") == exactly(0.68)
    assert floats.bar("ADR", member=False) is None
    assert floats.computed("UNIT").reason == "It takes the float of ON and PN"


def test_a_receipt_keeps_its_own_shares_if_its_parent_has_none():
    parent, receipt = company(float="0.4", shares=None), company(parent="P", ratio=2, shares=50)
    floats = book(rulebook("sp"), P=parent, R=receipt)
    assert (floats.computed("R").shares, floats.free_float("R")) == (50, exactly(0.4))


def test_ftse_takes_a_receipt_whose_parent_has_filed_nothing():
    floats = book(rulebook("ftse"), P=company(), R=company(parent="P", ratio=2))
    assert floats.bar("R", member=False) is None


def test_an_average_is_rounded_last():
    floats = book(
        rulebook("bse"),
        ON=company(holds("company", "50.1")),
        PN=company(holds("company", "49.9")),
        UNIT=company(parent="ON;PN", ratio=2),
    )
    assert floats.free_float("UNIT") == 0.5


def test_a_unit_has_its_parents_limits_and_the_first_ones_room_and_flags():
    limit = {"foreign_limit": "0.4", "foreign_held": "0.3", "concentration_warning": True}
    floats = book(
        rulebook("ftse"),
        ON=company(holds("company", 20), limit=limit),
        PN=company(holds("company", 20), shares=3_000_000),
        ONE=company(holds("company", 99), parent="ON;PN", ratio=2, limit={"foreign_limit": "0.1"}),
        TWO=company(parent="PN;ON", ratio=2),
    )
    assert floats.free_float("ONE") == floats.free_float("TWO") == exactly(0.7)
    assert floats.computed("ONE").ceiling == exactly(0.85)
    assert (floats.room("ONE"), floats.room("TWO")) == (0.25, None)
    assert "few hands" in floats.bar("ONE", member=True)
    assert floats.bar("TWO", member=True) is None


def test_morningstar_aggregates_a_class():
    floats = book(rulebook("morningstar"), **BERKSHIRE)
    assert (floats.computed("B").shares, floats.free_float("B")) == (2_250_000, exactly(0.84))
    assert (floats.computed("DR").shares, floats.free_float("DR")) == (4_500_000, exactly(0.84))
    assert floats.computed("B").reason == "It is the average of its own class and A"
    assert floats.free_float("A") == exactly(0.6)
    assert floats.bar("A", member=True) == "its shares are counted in B"
    assert floats.bar("B", member=False) is None


@pytest.mark.parametrize("name", ["ftse", "sp", "bse"])
def test_the_others_keep_each_class_apart(name):
    floats = book(rulebook(name), **BERKSHIRE)
    assert (floats.computed("B").shares, floats.free_float("B")) == (1_350_000, 1)
    assert floats.bar("A", member=False) is None
