"""Every cell of the four tables, under, at and over its threshold."""

from decimal import Decimal

import pytest

from corpact.methodologies.free_float.rulebooks import RULEBOOKS
from corpact.records.holdings import HOLDER_TYPES
from tests.methodologies.free_float.registers import (
    book,
    company,
    holds,
    restricted,
    rulebook,
    verdicts,
)

FLAGS = {
    "locked": {"locked_until": "2026-01-01"},
    "promoter": {"promoter": True},
    "strategic": {"strategic": True},
    "board_seat": {"board_seat": True},
}
TABLE = {
    "officer": "any any >=5 any",
    "individual": ">3 any >=5 no",
    "company associate fdi government": ">3 any >=5 any",
    "sovereign_fund": ">3 >=10 >=5 any",
    "private_equity": ">25 any >=5 any",
    "employee_plan family_trust": ">3 any >=5 any",
    "savings_plan": ">3 any no any",
    "foundation": ">25 any no no",
    "iepf": "no any >=5 any",
    "treasury restricted locked": "any any >=5 any",
    "fund pension insurer bank trust": ">25 >=30 no no",
    "nominee public": "no no no no",
    "promoter strategic": ">3 any >=5 any",
    "board_seat": ">3 no >=5 any",
}
CELLS = [
    (name, label, cell)
    for labels, cells in TABLE.items()
    for label in labels.split()
    for name, cell in zip(("morningstar", "ftse", "sp", "bse"), cells.split(), strict=True)
]
HAIR = Decimal("1e-20")  # which a double would lose


def expectations(cell):
    if cell in ("any", "no"):
        return {HAIR: cell == "any", 90: cell == "any"}
    threshold = int(cell.lstrip(">="))
    return {threshold - HAIR: False, threshold: "=" in cell, threshold + HAIR: True}


def row_for(label, percent):
    return holds("public", percent, **FLAGS[label]) if label in FLAGS else holds(label, percent)


def found(name, label, cell, **cells):
    return {p: restricted(name, row_for(label, p), **cells)[0] for p in expectations(cell)}


@pytest.mark.parametrize(("name", "label", "cell"), CELLS)
def test_each_cell(name, label, cell):
    assert found(name, label, cell) == expectations(cell)


@pytest.mark.parametrize("kind", RULEBOOKS.values())
def test_a_table_has_every_type_and_flag(kind):
    assert set(kind.table) == {*HOLDER_TYPES, *FLAGS}
    assert len(HOLDER_TYPES) == 22


@pytest.mark.parametrize(("label", "cell"), [(x, c) for n, x, c in CELLS if n == "morningstar"])
def test_morningstar_counted_from_one_percent_before_september_2023(label, cell):
    for day, then in (("2023-08-31", ">1" if cell == ">3" else cell), ("2023-09-01", cell)):
        for percent, expected in expectations(then).items():
            row = row_for(label, percent) | {"as_of": "2023-06-30"}
            assert restricted("morningstar", row, day=day) == [expected]


@pytest.mark.parametrize(("label", "cell"), [(x, c) for n, x, c in CELLS if n == "sp"])
def test_sp_in_india_and_japan(label, cell):
    india = "any" if cell == ">=5" and label != "individual" else cell
    japan = "any" if label in ("individual", "officer", "treasury") else cell
    assert found("sp", label, india, country="IN") == expectations(india)
    assert found("sp", label, japan, country="JP") == expectations(japan)


@pytest.mark.parametrize(("domicile", "cell"), [("SG", ">5"), ("TH", ">3")])
def test_morningstar_gives_a_foreign_sovereign_fund_more_room(domicile, cell):
    for percent, expected in expectations(cell).items():
        row = holds("sovereign_fund", percent, domicile=domicile)
        assert restricted("morningstar", row) == [expected]
    assert restricted("morningstar", holds("company", 4, domicile=domicile)) == [True]


@pytest.mark.parametrize(("day", "expected"), [("2019-03-29", False), ("2019-03-30", True)])
def test_bse_left_savings_plans_free_until_march_2019(day, expected):
    rows = (holds(kind, 2, as_of="2018-12-31") for kind in ("savings_plan", "employee_plan"))
    assert restricted("bse", *rows, day=day) == [expected, True]


@pytest.mark.parametrize(("until", "expected"), [("2025-04-30", False), ("2025-05-01", True)])
def test_a_lock_does_not_hold_on_its_last_day(until, expected):
    assert restricted("ftse", holds("fund", 1, locked_until=until)) == [expected]


def test_a_stake_is_the_sum_of_a_holders_rows():
    rows = holds("company", 2, "X"), holds("fund", 2, "X"), holds("company", 2, "Y")
    assert restricted("morningstar", *rows) == [True, False, False]


def test_promoters_make_one_stake_and_the_larger_counts():
    promoters = [holds("fund", 2, promoter=True), holds("fund", 2, promoter=True)]
    assert restricted("morningstar", *promoters, holds("company", 2)) == [True, True, False]
    rows = holds("fund", 1, "X", promoter=True), holds("fund", 3, "X")
    assert restricted("morningstar", *rows) == [True, False]


@pytest.mark.parametrize(
    ("as_of", "locked_until", "expected"),
    [
        ("2024-04-30", "2024-05-01", True),
        ("2024-04-29", "2025-04-30", False),
        ("2024-04-29", "2025-05-01", True),
    ],
)
def test_morningstar_frees_a_row_over_a_year_old_unless_locked(as_of, locked_until, expected):
    row = holds("officer", 20, as_of=as_of, locked_until=locked_until)
    assert restricted("morningstar", row) == [expected]
    assert restricted("ftse", row) == [True]


@pytest.mark.parametrize(("second", "expected"), [("1.99", False), (2, True), ("2.01", True)])
def test_sp_takes_officers_as_a_group(second, expected):
    rows = holds("officer", 3), holds("officer", second), holds("company", 4), holds("fund", 40)
    assert restricted("sp", *rows) == [expected, expected, False, False]


@pytest.mark.parametrize(("second", "expected"), [("1.99", False), (2, True)])
def test_sp_takes_pakistani_associates_as_a_group(second, expected):
    rows = holds("associate", 3), holds("associate", second), holds("company", 4)
    assert restricted("sp", *rows, country="PK") == [expected, expected, False]
    assert restricted("sp", *rows) == [False] * 3


def test_a_pakistani_associate_keeps_its_own_larger_stake():
    rows = holds("associate", 1, "X"), holds("fund", 4, "X")
    assert [(v.restricted, v.line.part * 100) for v in verdicts("sp", *rows, country="PK")] == [
        (True, 1),
        (False, 4),
    ]


@pytest.mark.parametrize(
    ("kind", "percent", "as_of", "cells", "expected"),
    [
        ("company", "9.99", "2024-04-29", {}, False),
        ("company", 10, "2024-04-29", {}, True),
        ("company", "10.01", "2024-04-29", {}, True),
        ("company", 9, "2024-04-30", {}, True),
        ("company", 9, "2024-04-29", {"cross_listed": True}, True),
        ("company", 9, "2024-04-29", {"country": "US"}, True),
        ("officer", 9, "2024-04-29", {}, True),
    ],
)
def test_sp_frees_a_stale_canadian_stake_under_ten_percent(kind, percent, as_of, cells, expected):
    row = holds(kind, percent, as_of=as_of)
    assert restricted("sp", row, **{"country": "CA"} | cells) == [expected]


def test_a_freed_canadian_stake_is_no_block_beside_which_officers_count():
    stale = {"as_of": "2024-01-31"}
    rows = holds("company", 9, **stale), holds("officer", 1)
    assert restricted("sp", *rows, country="CA") == [False, False]
    rows = holds("company", 8, "X", **stale), holds("officer", 1, "X", **stale)
    assert restricted("sp", *rows, country="CA") == [True, True]


def test_a_book_can_set_a_threshold():
    rules = rulebook("ftse", ftse_portfolio_stake_min="0.2")
    assert book(rules, A=company(holds("fund", 25))).free_float("A") == 0.75


# fmt: off
REASONS = [
    ("ftse", [holds("company", 1)], {}, "`company` is restricted at any size."),
    ("bse", [holds("fund", 1)], {}, "`fund` is not restricted by itself."),
    ("sp", [holds("fund", 6, board_seat=True)], {},
     "`board_seat` is restricted from 5%. Its stake is 6%."),
    ("sp", [holds("fund", 4, strategic=True)], {},
     "`fund` is not restricted by itself; `strategic` is restricted from 5%. Its stake is 4%."),
    ("sp", [holds("company", 1)], {"country": "IN"},
     "`company` in India is restricted at any size."),
    ("sp", [holds("officer", 1)], {"country": "JP"},
     "`officer` in Japan is restricted at any size."),
    ("sp", [holds("officer", 5)], {}, "Officers together hold 5%, which is at least 5%."),
    ("sp", [holds("officer", 3), holds("company", 9)], {},
     "Officers together hold 3%, and are restricted beside any other block."),
    ("sp", [holds("officer", 3)], {},
     "Officers together hold 3%, which is under 5%, and there is no other block."),
    ("sp", [holds("company", 9, as_of="2024-01-31")], {"country": "CA"},
     "In Canada a stake under 10% is freed after 12 months."),
    ("morningstar", [holds("company", 2, promoter=True), holds("fund", 2, promoter=True)], {},
     "`company` is restricted above 3%. Its stake, with the rows that join it, is 4%."),
    ("morningstar", [holds("sovereign_fund", 4, domicile="NO")], {},
     "`sovereign_fund` from abroad is restricted above 5%. Its stake is 4%."),
    ("morningstar", [holds("company", 9, as_of="2024-01-31")], {},
     "It dates from 2024-01-31, over 12 months ago."),
    ("ftse", [holds("sovereign_fund", 1), holds("company", 96)], {},
     "The float is below 5%, so every `sovereign_fund` is restricted."),
    ("ftse", [holds("sovereign_fund", 96)], {},
     "`sovereign_fund` is restricted from 10%. Its stake is 96%."),
]
# fmt: on


@pytest.mark.parametrize(("name", "rows", "cells", "reason"), REASONS)
def test_a_verdict_gives_its_rule(name, rows, cells, reason):
    assert verdicts(name, *rows, **cells)[0].reason == reason
