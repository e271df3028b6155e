"""The first screen, against the arithmetic of morning_book.py.

At the last close `main` is worth 800m + 1bn + 1.2bn + 1bn = 4bn, and `pair` 1bn + 1.2bn. At the
next open A is at 72, so `main` is worth 3.92bn.
"""

from datetime import timedelta

import pytest

from tests.dashboard.morning_book import ACTIONS, MARKUP, OPEN_DAY, action, write_book


@pytest.fixture(scope="module")
def overview(morning):
    return morning.coming()


def test_a_book_is_up_to_date_until_its_open_day_has_passed(overview, serve, tmp_path):
    status = overview["status"]
    assert (status["last_close"], status["open_day"]) == ("2026-03-02", "2026-03-03")
    assert (status["up_to_date"], status["verdict"]) == (True, "Yes.")
    assert "closes of 2026-03-03" in status["waiting_for"]
    later = serve(write_book(tmp_path), today=OPEN_DAY + timedelta(1)).get("status")
    assert not later["up_to_date"]
    assert "yesterday" in later["verdict"]


def test_needs_go_by_severity_and_then_by_deadline(morning, overview):
    rows = morning.needs()
    assert [(row["kind"], row["action"], row["deadline"], row["index"]) for row in rows] == [
        ("move", None, "2026-03-03", "pair"),
        ("held", MARKUP, "2026-03-05", "main"),
        ("estimated", "b-guess", "2026-03-05", "pair"),
        ("pending", "-rights", "2026-03-10", "pair"),
        ("warning", None, "2026-03-03", "pair"),
    ]
    # 8 of E's 48; half of A; 0.5 of B's 25; rights of 1 for 4, which at worst are free; all of B.
    stakes = 1.2 / 2.2 / 6, 0.72 / 3.92 / 2, 1 / 2.2 * 0.5 / 25, 1.2 / 2.2 / 5, 1 / 2.2
    assert [row["bp"] for row in rows] == pytest.approx([stake * 10_000 for stake in stakes])
    assert (rows[0]["chart"]["figure"][-2:], rows[2]["terms"]) == ([40, 48], {"amount": "0.5"})
    assert (overview["attention"]["total"], overview["attention"]["critical"]) == (5, 0)
    assert overview["closing"]["answer"] == "waiting"


def test_inputs_name_the_missing_close_the_stale_rate_and_the_big_move(overview):
    inputs = overview["inputs"]
    # S is suspended, so it is not expected.
    assert inputs["closes"] == [
        {"exchange": "weekdays", "expected": 3, "received": 2, "missing": ["B"]}
    ]
    assert [(r["currency"], r["date"], r["stale"]) for r in inputs["rates"]] == [
        ("EUR", "2026-02-27", True)
    ]
    assert [(row["security"], row["move"]) for row in inputs["moves"]["rows"]] == [
        ("E", pytest.approx(0.2))
    ]


@pytest.mark.parametrize(
    ("terms", "move"),
    [({"new": 5, "old": 6}, None), ({"new": 2, "old": 1}, 1.4), (None, 0.2)],
    ids=["a split that explains it", "one that does not", "a small dividend"],
)
def test_a_move_is_measured_from_the_opening_price(serve, tmp_path, terms, move):
    kind = "split" if terms else "dividend"
    more = action("e", kind, "E", "2026-03-02", "2026-02-20", **(terms or {"amount": 0.0001}))
    moves = serve(write_book(tmp_path, [*ACTIONS, more])).get("overview")["inputs"]["moves"]["rows"]
    assert [row["move"] for row in moves] == ([pytest.approx(move, abs=1e-4)] if move else [])


def test_the_next_open_is_in_basis_points(overview):
    main, pair = (row["next_open"] for row in overview["next_open"]["rows"])
    assert main["divisor_bp"] == pytest.approx(-200)
    assert main["turnover_bp"] == pytest.approx((0.8 / 4 - 0.72 / 3.92) * 10_000)
    assert main["dividends_bp"] == pytest.approx(0.01 / 3.92 * 10_000)
    assert main["actions"]["rows"] == ["a-second", "b-dividend"]
    assert (pair["divisor_bp"], pair["turnover_bp"]) == (0, 0)
    assert pair["dividends_bp"] == pytest.approx(0.01 / 2.2 * 10_000)


def test_the_calendar_has_the_freeze_the_notices_and_the_review(overview):
    coming = overview["coming"]

    def days(flag):
        return [day["date"][5:] for day in coming["days"] if day[flag]]

    # March 2026 has Fridays on the 6th, 13th, 20th and 27th.
    assert coming["review"]["cutoff"] == "2026-01-30"
    assert days("frozen") == [f"03-{day}" for day in range(10, 21)]
    assert days("weekly_notice") == ["03-20", "03-27", "04-03"]
    assert days("review") == ["03-23"]
    assert days("actions") == ["03-03", "03-05", "03-10"]
    # From 14 January: 13 trading days of January, 20 of February and 1 of March.
    (halted,) = coming["suspensions"]["rows"]
    assert (halted["security"], halted["days"], halted["limit"], halted["near"]) == (
        "S",
        34,
        40,
        True,
    )
