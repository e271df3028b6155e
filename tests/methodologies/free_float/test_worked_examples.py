"""Every example that the four documents work through, with the figures that they print."""

import pytest

from tests.methodologies.free_float.registers import exactly, float_of, floats, holds

MORNINGSTAR = (
    holds("company", shares=200_000, domicile="TH"),
    holds("company", shares=150_000, domicile="JP"),
    holds("fund", shares=50_000, domicile="GB"),
    holds("public", shares=100_000, domicile="TH", locked_until="2025-09-30"),
)


@pytest.mark.parametrize(("day", "expected"), [("2025-04-30", 0.55), ("2025-09-30", 0.65)])
def test_morningstar_appendices_1_and_2(day, expected):
    limit = {"foreign_limit": "0.3"}
    assert float_of("morningstar", *MORNINGSTAR, day=day) == exactly(expected)
    assert float_of("morningstar", *MORNINGSTAR, day=day, limit=limit) == exactly(0.15)
    at_home = float_of("morningstar", *MORNINGSTAR, day=day, limit=limit, view="domestic")
    assert at_home == exactly(expected)


def test_morningstar_appendix_3():
    limit = {"foreign_limit": "0.25", "foreign_held": "0.1"}
    assert floats("morningstar", limit=limit).room("A") == exactly(0.6)


def test_morningstar_french_holder_of_a_german_company():
    rows = holds("company", 10, domicile="FR"), holds("company", 15, domicile="US")
    found = float_of("morningstar", *rows, country="DE", limit={"foreign_limit": "0.49"})
    assert found == exactly(0.34)


def test_ftse_rounding():
    assert float_of("ftse", holds("company", "95.00001")) == exactly(0.05)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([holds("officer", 3)], 1),
        ([holds("officer", 7)], 0.93),
        ([holds("officer", 3), holds("company", 20)], 0.77),
    ],
)
def test_sp_officers_and_directors(rows, expected):
    assert float_of("sp", *rows) == exactly(expected)


@pytest.mark.parametrize(
    ("limit", "expected"),
    [
        (None, 0.57),
        ({"foreign_limit": "0.49"}, 0.49),
        ({"foreign_limit": "0.49", "company_limit": "0.25"}, 0.25),
        ({"foreign_limit": "1"}, 0.57),  # Colombia limits only each single holder
    ],
)
def test_sp_security_abc(limit, expected):
    rows = holds("officer", 18), holds("company", 10), holds("government", 15)
    assert float_of("sp", *rows, limit=limit) == exactly(expected)


@pytest.mark.parametrize(
    ("bahrain", "expected"),
    [
        (27, {"domestic": 0.63, "gcc": 0.12, "international": 0.1}),
        (35, {"domestic": 0.55, "gcc": 0.04, "international": 0.04}),
    ],
)
def test_sp_kuwaiti_company(bahrain, expected):
    rows = holds("company", bahrain, domicile="BH"), holds("company", 10, domicile="US")
    limit = {"foreign_limit": "0.2", "gcc_limit": "0.49"}
    for view, figure in expected.items():
        assert float_of("sp", *rows, country="KW", limit=limit, view=view) == exactly(figure)


def test_bse_abc_ltd():
    found = floats(
        "bse",
        holds("company", shares=12_000_000, promoter=True),
        holds("nominee", shares=10_000, promoter=True),
        holds("public", shares=75_000, locked_until="2026-03-31"),
        holds("public", shares=25_000, strategic=True),
        shares=25_000_000,
    )
    assert found.computed("A").unrounded == 1 - exactly(0.4844)
    assert found.free_float("A") == exactly(0.51)
