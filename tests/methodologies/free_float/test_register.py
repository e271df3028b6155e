from datetime import date

import pytest

from corpact.methodologies.free_float.register import NO_LIMITS, limits_on, register_of
from tests.methodologies.free_float.registers import exactly, filings, float_of, holds, limits

OLD = holds("company", 30, "Parent", as_of="2024-12-31"), holds("officer", 10, as_of="2024-12-31")


@pytest.mark.parametrize(
    ("newer", "expected"),
    [
        ([holds("company", 20, "Parent")], 0.7),
        ([holds("company", 20, "Parent", complete=True)], 0.8),
        ([holds("company", 20, "Parent"), holds("fund", 1, complete=True)], 0.8),
        ([holds("company", 0, "Parent")], 0.9),
        ([holds("company", 5, "Parent"), holds("fund", 5, "Parent")], 0.85),
        ([holds("company", 20, "Parent", announced="2025-04-30")], 0.7),
        ([holds("company", 20, "Parent", announced="2025-05-01")], 0.6),
        ([holds("company", 20, "Parent", as_of="2025-05-01", announced="2025-04-01")], 0.6),
        ([holds("company", 20, "Parent", as_of="2024-09-30", announced="2025-04-01")], 0.6),
        ([holds("company", 20, "Parent", as_of="2024-12-31", announced="2025-01-01")], 0.7),
        ([holds("company", 20, "Parent"), holds("company", 20, "Parent")], 0.7),
        (
            [
                holds("company", 20, "Parent"),
                holds("company", 20, "Parent", announced="2025-03-31"),
            ],
            0.7,
        ),
    ],
)
def test_a_newer_filing_replaces_the_holders_that_it_names(newer, expected):
    assert float_of("ftse", *newer, *OLD) == exactly(expected)


def test_an_exit_leaves_no_row():
    rows = register_of(filings(*OLD, holds("company", 0, "Parent")))
    assert [row.type for row in rows] == ["officer"]


def test_a_count_is_a_part_of_its_own_total():
    assert float_of("ftse", holds("company", shares=200_000)) == exactly(0.8)
    assert float_of("ftse", holds("company", shares=200_000, outstanding=800_000)) == exactly(0.75)
    assert float_of("ftse", holds("company", 20, outstanding=800_000)) == exactly(0.8)


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (holds("company", 20), 200),
        (holds("company", 20, outstanding=500), 100),
        (holds("company", shares=70, outstanding=500), 70),
    ],
)
def test_a_row_as_a_count(row, expected):
    assert filings(row)[0].rows[0].shares_of(exactly(1000)) == expected


def test_a_domicile_is_the_holders_whichever_row_gives_it():
    rows = holds("company", 10, "X", domicile="JP"), holds("fdi", 5, "X"), holds("company", 7)
    assert float_of("morningstar", *rows, limit={"foreign_limit": "0.4"}) == exactly(0.25)


def test_a_newer_limits_row_replaces_the_older_whole():
    older = limits(foreign_limit="0.3", concentration_warning=True)
    newer = limits(as_of="2025-02-03", announced="2025-02-10", gcc_limit="0.5")
    assert limits_on(date(2025, 1, 1), [older, newer]) == NO_LIMITS
    assert limits_on(date(2025, 2, 9), [older, newer]) == older
    found = limits_on(date(2025, 2, 10), [older, newer])
    assert (found.foreign, found.gcc, found.concentration_warning) == (None, 0.5, False)
