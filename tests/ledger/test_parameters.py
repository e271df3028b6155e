"""Thresholds and day counts: their dates, a book's own values, and `corpact rules`."""

import pytest

from corpact.records.faults import BadInputError
from tests.ledger.scenario import run


@pytest.fixture
def listed(corpact):
    return lambda *args: {row["parameter"]: row for row in corpact("rules", *args).rows}


@pytest.mark.parametrize(
    ("name", "eve", "old", "since", "new"),
    [
        ("special_dividend_by_size", "2024-07-31", "0", "2024-08-01", "1"),
        ("special_dividend_taxed", "2024-07-31", "0", "2024-08-01", "1"),
        ("material_moves_float", "2024-12-19", "0", "2024-12-20", "1"),
        ("stock_dividend_taxed", "2025-09-22", "0", "2025-09-23", "1"),
        ("spin_off_untraded_days", "2026-01-11", "60", "2026-01-12", "40"),
        ("suspension_days", "2026-01-11", "60", "2026-01-12", "40"),
        ("suspension_judged_daily", "2026-01-11", "0", "2026-01-12", "1"),
        ("review_late_days", "2026-01-11", "0", "2026-01-12", "2"),
    ],
)
def test_the_command_lists_what_is_in_force_on_a_day(listed, name, eve, old, since, new):
    before, after = listed("--date", eve)[name], listed("--date", since)[name]
    assert (before["value"], after["value"], after["since"]) == (old, new, since)
    assert after["source"].startswith("Morningstar")


def test_it_shows_a_books_own_value_from_its_date(listed, tmp_path):
    (tmp_path / "book.toml").write_text(
        'name = "t"\ncalendar = "weekdays"\nstart = 2026-02-02\nindexes.main.currency = "USD"\n'
        "parameters.special_dividend_min = [{ since = 2026-03-02, value = 0.02 }]"
    )
    rows = [listed(str(tmp_path), "--date", day) for day in ("2026-03-01", "2026-03-02")]
    assert [row["special_dividend_min"]["value"] for row in rows] == ["0.05", "0.02"]
    assert rows[1]["special_dividend_min"]["source"] == "book.toml"


@pytest.mark.parametrize(("ex_date", "opens"), [("02-03", {}), ("02-04", {"02-04": 98})])
def test_a_dated_value_is_read_as_of_the_ex_date(ex_date, opens):
    toml = "[parameters]\nspecial_dividend_min = [{ since = 2026-02-04, value = 0.02 }]"
    assert run(f"s special_dividend A {ex_date} amount=2 @02-02", toml=toml).opens() == opens


OFFERING = "a public_offering A 02-04 shares=100"
FILING = "a share_update A 02-04 shares=1100"


@pytest.mark.parametrize(
    ("setting", "actions", "fate"),
    [
        ("material_size_usd = 9999", OFFERING, "applied 02-12"),
        ("material_size_alone_usd = 9999\nmaterial_change = 0.5", OFFERING, "applied 02-12"),
        ("material_size_usd = 0\nweekly_lead_days = 3", OFFERING, "applied 02-09"),
        ("review_cutoff_months = 1\nreview_size_usd = 9999", FILING, "applied 03-23"),
        ("review_cutoff_months = 1\nreview_annual_month = 3", FILING, "applied 03-23"),
        ("review_cutoff_months = 1", FILING, "deferred"),
        ("removal_notice_days = 0", "a delisting A 02-04 @02-03", "applied 02-04"),
        ("tender_accepted_min = 0.5", "a tender_offer A 02-04 accepted=0.5", "applied 02-04"),
        (
            "dividend_estimate_months_max = 1",
            "a dividend A 02-04 amount=1 status=estimated",
            "cancelled 03-06",
        ),
        ("dividend_change_months_max = 1", "a dividend A 02-04 amount=1 @03-05", "ignored"),
    ],
)
def test_a_book_can_set_its_own(setting, actions, fate):
    toml = f"[parameters]\n{setting}"
    assert run(actions, toml=toml, securities="A country=KR", through="03-23").fate("a") == fate


@pytest.mark.parametrize(
    ("setting", "cure"),
    [
        ("special_dividend_mn = 0.05", "Did you mean special_dividend_min"),
        ("special_dividend_min = 5", "Write 5% as 0.05"),
        ("suspension_days = 1.5", "whole number"),
    ],
)
def test_a_bad_setting_is_refused_with_its_cure(setting, cure):
    with pytest.raises(BadInputError, match=cure):
        run(toml=f"[parameters]\n{setting}")
