"""Faults that a run meets before it knows a security's shares, and their exact words."""

import pytest
from msgspec.structs import replace

from corpact.methodologies.free_float.assessment import assess
from corpact.methodologies.free_float.checks import overfull_filing, rival_limits
from corpact.methodologies.free_float.report import issuer_on
from corpact.methodologies.free_float.share_classes import link_faults, row_faults
from corpact.records.rows import validate_row
from tests.methodologies.free_float.registers import (
    company,
    exactly,
    filings,
    holds,
    listing,
    rulebook,
)


@pytest.mark.parametrize(
    ("second", "is_overfull"),
    [
        (holds("fund", 41), True),
        (holds("fund", shares=41, outstanding=100), True),
        (holds("fund", shares=40, outstanding=100), False),
        (holds("fund", shares=41), False),
    ],
)
def test_with_no_total_a_filing_is_judged_by_the_rows_that_need_none(second, is_overfull):
    fault = overfull_filing("A", filings(holds("company", 60), second)[0], None)
    words = (
        "The filing of 'A' as of 2025-03-31 adds up to 101% of its shares. "
        "Remove subtotals and holders that are counted twice, or give `outstanding`."
    )
    assert (fault and str(fault)) == (words if is_overfull else None)


def test_limits_that_differ_in_a_flag():
    cells = {"security": "A", "as_of": "2025-01-02"}
    rows = (validate_row("limits", cells | {"de_spac": flag}) for flag in (False, True))
    assert str(rival_limits(*rows)).startswith("de_spac: is true, but false in another row")


def test_a_link_with_no_ratio():
    row = validate_row("securities", {"security": "A", "currency": "USD", "aggregate_into": "B"})
    (fault,) = row_faults(row, {"B": listing()})
    assert str(fault) == (
        "ratio: has no value, and `aggregate_into` is 'B'. Give the number of those shares that "
        "one of this security stands for. The security is 'A'."
    )


def test_classes_aggregated_too_deep():
    chain = {f"C{n}": listing(aggregate_into=f"C{n + 1}", ratio=1) for n in range(11)}
    (fault,) = link_faults(chain | {"C11": listing()})
    assert (fault.security, fault.column) == ("C11", "aggregate_into")


def test_later_issues_dilute_the_holders_that_use_up_a_limit():
    rules, row = rulebook("morningstar"), holds("company", 20, domicile="JP")
    issuer = issuer_on(rules.day, "A", *company(row, limit={"foreign_limit": "0.49"}))
    assert assess(rules, replace(issuer, dilution=exactly(0.8))).free_float == exactly(0.33)
