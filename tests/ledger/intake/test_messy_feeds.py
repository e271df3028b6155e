"""Repeats, rivals, late news and figures that look wrong."""

import pytest

from tests.ledger.scenario import run

D = "dividend A 02-05 amount"
X = "split A 02-05 new=2 old=1"
OFF = "status=cancelled"


@pytest.mark.parametrize(
    ("rows", "gross", "versions", "alerts"),
    [
        (f"d {D}=1 @02-02; d {D}=1 @02-02", 1, 1, 0),
        (f"d {D}=1 @02-02; d {D}=1.0 @02-03", 1, 1, 0),
        (f"d {D}=1; d {D}=2; d {D}=1", 2, 2, 1),
        (f"d {D}=1 @02-02; d {D}=2 @02-03; d {D}=1 @02-04", 1, 3, 0),
        (f"d {D}=2 @02-03; d {D}=1 @02-02", 2, 2, 0),
    ],
)
def test_a_repeat_is_no_version(rows, gross, versions, alerts):
    result = run(rows)
    assert (result.cash()["02-05"][0], result.history("d")[-1]["version"]) == (gross, versions)
    assert len(result.alerts("stale_repeat")) == alerts


@pytest.mark.parametrize(
    ("first", "second", "duplicate"),
    [
        (X, "split A 02-05 new=4 old=2 note=copy", True),
        (f"{D}=1", f"{D}=1 currency=USD paid_from=earnings fee=0 status=estimated", True),
        ("dividend A 02-07 amount=1", "dividend A 02-09 amount=1", True),
        ("merger A 02-05 cash=9", "merger A 02-05 cash=9 fraction=1", True),
        (
            "return_of_capital A 02-05 amount=1",
            "return_of_capital A 02-05 amount=1 paid_from=capital",
            True,
        ),
        (f"{D}=1 @02-02; a {D}=2 @02-03", f"{D}=1 @02-04", True),
        (f"{D}=1 @02-02; a {D}=1 {OFF} @02-03", f"{D}=1 @02-04", False),
        ("exchange_closure - 02-05 exchange=weekdays",) * 2 + (True,),
        (f"{D}=1", f"{D}=1 by=desk", False),
        (f"{D}=1", f"scrip_{D}=1", False),
        (f"{D}=1", f"{D}=1 paid_from=capital", False),
        (f"{D}=1", "dividend A 02-06 amount=1", False),
        (f"{D}=1", "dividend B 02-05 amount=1", False),
    ],
)
def test_the_same_terms_under_another_id_count_once(first, second, duplicate):
    assert (run(f"a {first}; b {second}").fate("b") == "duplicate") == duplicate


@pytest.mark.parametrize("cancelled", ["02-03", "02-05", "02-06"])
@pytest.mark.parametrize("row", [X, f"{D}=1", "merger A 02-05 other=B new=1 old=1"])
def test_a_copy_takes_over_with_what_the_first_has_done(row, cancelled):
    copies = f"a {row} @02-02; b {row} @02-02; c {row} @02-02"
    result, clean = run(f"{copies}; a {row} {OFF} @{cancelled}"), run(f"b {row}")
    assert (result.fate("a"), result.fate("b")) == ("cancelled", "applied 02-05")
    assert result.rows == clean.rows
    assert (result.held(), result.cash(), result.points()) == (clean.held(), clean.cash(), {})


@pytest.mark.parametrize(
    ("second", "held"),
    [
        ("02-05 new=3 old=1", True),
        ("02-05 new=3 old=1 by=desk", False),
        ("02-06 new=3 old=1", False),
        ("02-11 new=2 old=1", True),
        ("02-12 new=4 old=2", True),
        ("02-13 new=2 old=1", False),
        ("02-03 new=2 old=1", True),
    ],
)
def test_a_second_split_is_held(second, held):
    result = run(f"a {X} @02-02; b split A {second} @02-02", through="02-13")
    assert (result.fate("a"), result.fate("b") == "held") == ("applied 02-05", held)
    assert len(result.alerts("second_split")) == held


def test_splits_of_two_ex_dates_that_meet_at_one_open_both_apply():
    result = run("a split A 02-07 new=2 old=1; b split A 02-09 new=5 old=1")
    assert (result.opens(), result.alerts("second_split")) == ({"02-09": 10}, [])


def test_cancelling_the_first_split_releases_the_second():
    result = run(f"a {X} @02-02; b split A 02-05 new=4 old=1 @02-03; a {X} {OFF} @02-04")
    assert result.opens() == {"02-05": 25}


@pytest.mark.parametrize(
    ("first", "second", "code"),
    [
        (f"{D}=1", f"{D}=2", "similar_dividends"),
        (f"{D}=1", f"{D}=1 currency=GBp", "similar_dividends"),
        (f"{D}=1", f"{D}=2 fee=0.1", None),
        (f"{D}=1 fee=0.1", f"{D}=2", None),
        (X, "spin_off A 02-05 other=K new=1 old=1", "split_beside_spin_off"),
        (X, "spin_off A 02-06 other=K new=1 old=1", None),
    ],
)
def test_look_alikes_both_apply_with_an_alert(first, second, code):
    result = run(f"a {first}; b {second}", fx="GBP 02-02=1.25")
    assert [result.history(name)[-1]["outcome"] for name in "ab"] == ["applied"] * 2
    codes = [m["code"] for m in result.decisions if m["type"] == "alert" and m["action"]]
    assert codes == ([code] if code else [])


@pytest.mark.parametrize(
    ("rows", "held"),
    [
        (f"a {D}=99.99", ""),
        (f"a {D}=100", "a"),
        (f"a special_{D}=100.01", "a"),
        (f"a {D}=8000 currency=GBp", "a"),
        (f"a {D}=100 @02-06", "a"),
        (f"a {D}=100; b scrip_{D}=1", "a"),
        (f"a special_{D}=60; b {D}=39.99", ""),
        (f"a special_{D}=60; b {D}=40; c {X}", "ab"),
        (f"a special_{D}=60; b spin_off A 02-05 other=K new=1 old=2 price=80", "ab"),
    ],
)
def test_distributions_that_leave_nothing_are_held(rows, held):
    result = run(rows, fx="GBP 02-02=1.25")
    assert {m["action"] for m in result.decisions if m.get("outcome") == "held"} == {*held}
    assert len(result.alerts("impossible_amount")) == len(held)


@pytest.mark.parametrize(("by", "gross", "alerts"), [("", 2, 1), ("by=other", 3, 0)])
def test_only_an_operator_can_overrule_an_operator(by, gross, alerts):
    result = run(f"d {D}=1 @02-02; d {D}=2 by=desk @02-03; d {D}=3 {by} @02-04")
    assert (result.cash()["02-05"][0], len(result.alerts("feed_overruled"))) == (gross, alerts)


@pytest.mark.parametrize(
    ("rows", "sent"),
    [
        (f"x {X} @02-05", [1600]),
        (f"x {X}; x split A 02-05 new=4 old=1 @02-05", [1600, 3200]),
        (f"x {X}; x {X} {OFF} @02-05", [1600, 800]),
        (f"x {X}; x {X} status=held @02-05", [1600, 800]),
        (f"x {X}; x {X} note=checked @02-05", [1600]),
    ],
)
def test_news_during_the_ex_date_corrects_that_open(rows, sent):
    changes = [m for m in run(rows).changes if m["effective"] == "02-05"]
    in_cap = [m for m in changes if m["type"] == "share_change" and m["index"] == "cap"]
    assert [(m["before"], m["after"]) for m in in_cap] == [(800, after) for after in sent]


def test_an_amendments_decision_names_what_changed():
    result = run(f"d {D}=1 @02-02; d dividend A 02-21 amount=2 status=estimated @02-03")
    assert result.reason("d") == (
        "The book or the exchange is closed on Saturday 21 February 2026. The estimated dividend "
        "takes effect at the open of Monday 23 February 2026. This version changes `amount`, "
        "`effective`, `status`."
    )


def test_a_withdrawn_dividend_goes_out_again_as_zeros():
    assert run(f"d {D}=1; d {D}=1 {OFF} @02-05").cash() == {"02-05": (0, 0)}


@pytest.mark.parametrize(
    ("row", "held"), [("merger A 02-03 price=100", 0), ("override A 02-03 float=1 note=why", 1000)]
)
def test_a_late_deal_or_override_takes_the_next_open(row, held):
    assert run(f"a {row} @02-05").held() == {"02-06": held}


LATE = [
    ({"actions": f"x {X} @02-06"}, {"actions": f"x {X}"}, "late_action"),
    ({"actions": f"x {X}; x {X} {OFF} @02-06"}, {}, "late_action"),
    ({"actions": f"x special_{D}=9 @02-06"}, {"actions": f"x special_{D}=9"}, "late_action"),
    ({"members": "02-05 A C @02-06"}, {"members": "02-05 A C"}, "late_list"),
    ({"members": "02-05 +C @02-06"}, {"members": "02-05 +C"}, "late_list"),
    ({"prices": "B 02-05=50; B 02-05=44 @02-06"}, {"prices": "B 02-05=44"}, "late_close"),
    (
        {"fx": "EUR 02-02=1 02-05=1; EUR 02-05=1.1 @02-06"},
        {"fx": "EUR 02-02=1 02-05=1.1"},
        "late_rate",
    ),
]


def in_euros(actions="", *, fx="EUR 02-02=1", prices="", **options):
    book = {"securities": "B currency=EUR", "prices": f"A 02-05=70; {prices}", "through": "02-10"}
    return run(actions, fx=fx, **book, **options)


@pytest.mark.parametrize(("late", "in_time", "code"), LATE)
def test_other_late_news_is_held_until_a_restatement(late, in_time, code):
    def series(result):
        return {(row["date"], row["index"]): row["total_return"] for row in result.rows}

    right, held = series(in_euros(**in_time)), in_euros(**late)
    assert [day for day, _ in held.alerts(code)] == ["02-06"]
    assert all(row["revision"] == 0 for row in held.rows)
    assert series(in_euros(**late, hindsight=True)) == right
    actions = f"{late.get('actions', '')}; fix restatement - 02-10 from=02-05 note=why"
    restated = in_euros(**late | {"actions": actions})
    assert (series(restated), restated.fate("fix")) == (right, "applied 02-10")
    assert restated.rows != held.rows


def test_a_restatement_keeps_the_size_verdict_and_what_was_due_before_it():
    special = f"s special_{D}=5 @02-02; s special_dividend A 02-06 amount=5 @02-09"
    actions = f"{special}; x split B 02-03 new=2 old=1 @02-04"
    result = in_euros(
        f"{actions}; fix restatement - 02-10 from=02-05 note=why", prices="A 02-03=150"
    )
    assert (result.fate("s"), result.fate("x")) == ("applied 02-06", "held")
    assert result.level("02-10", series="total_return") == result.level("02-10")


SPLIT = "x split A 02-03 new={} old={}"


@pytest.mark.parametrize(
    ("actions", "close", "cause"),
    [
        ("", 59.99, "is 59.99% of the opening price of 100: a split may have been missed."),
        ("", 60, None),
        ("", 167, None),
        ("", 167.01, ": a reverse split may have been missed."),
        ("", 1, ": pence and pounds"),
        ("", 8000, ": pence and pounds"),
        ("", 12500, ": pence and pounds"),
        ("", 12501, ": a reverse split"),
        (SPLIT.format(2, 1), 50, None),
        (SPLIT.format(2, 1), 75, None),
        (SPLIT.format(2, 1), 75.01, "nearer the unadjusted 100: the history may be adjusted"),
        (SPLIT.format(2, 1), 150, "already, or the action may not have happened."),
        (SPLIT.format(2, 1), 200, "the wrong way up"),
        (SPLIT.format(1, 2), 50, "the wrong way up"),
        (SPLIT.format(5, 4), 100, "nearer the unadjusted"),
        (SPLIT.format(124, 100), 100, None),
        (SPLIT.format(5, 6), 100, "nearer the unadjusted"),
        ("k spin_off A 02-03 other=K new=1 old=1", 10, None),
        ("k spin_off A 02-03 other=K new=1 old=1 price=10", 10, "a split may have been missed"),
    ],
)
def test_a_close_that_looks_wrong_is_used_with_an_alert(actions, close, cause):
    result = run(actions, prices=f"A 02-03={close}; K 02-03=10", through="02-03")
    assert result.alerts("suspicious_close") == ([("02-03", "A")] if cause else [])
    assert not cause or cause in result.warning("suspicious_close")
    assert actions or result.level("02-03") == (800 * close + 120_000) / 200


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        (1.69, "KWD went from USD 2 to 1.69, more than 15%. It is used."),
        (1.7, None),
        (2.3, None),
        (2.31, "more than 15%. It is used."),
        (0.5, "looks upside down"),
        (0.575, "looks upside down"),
        (0.58, "more than 15%. It is used."),
    ],
)
def test_a_rate_that_jumps_is_used_with_an_alert(rate, words):
    result = run(securities="B currency=KWD", fx=f"KWD 02-02=2 02-03={rate}")
    assert len(result.alerts("suspicious_rate")) == bool(words)
    assert not words or words in result.warning("suspicious_rate")
    assert result.level("02-03") == (80_000 + 120_000 * rate) / 320


def test_a_missing_close_is_carried_with_an_alert_on_the_first_day_of_each_gap():
    closure = "c exchange_closure - 02-06 exchange=weekdays"
    result = run(closure, prices="A 02-05=110; B 02-03=40 02-04=40 02-05=40 02-09=40")
    assert result.alerts("missing_close") == [("02-03", "A"), ("02-09", "A")]
    assert result.level("02-09") == 1040


def test_a_term_that_the_type_does_not_use_raises_an_alert():
    result = run(f"x {X} amount=3")
    assert (result.opens(), result.alerts("unused_term")) == ({"02-05": 50}, [("02-04", "A")])


def test_figures_too_large_for_a_double_are_held():
    splits = (f"s{n} split A 02-0{n + 2} new=1e30 old=1e-30 by=desk" for n in range(1, 5))
    later = (f"t{n} split A 02-1{n} new=1e30 old=1e-30 by=desk" for n in range(3))
    result = run("; ".join((*splits, *later)), through="02-13")
    assert [result.fate(name) for name in ("s1", "s2", "t2")] == ["applied 02-03", "held", "held"]
    assert result.level("02-13") == 1000
