"""An action that proves to be late only once a restatement has brought its security in."""

from tests.ledger.scenario import run

SPIN_OFF = "s spin_off A 02-03 other=K new=1 old=1"
SPLIT = "x split K 02-05 new=2 old=1"
BOTH_LATE = f"{SPIN_OFF} @02-04; {SPLIT} @02-06"
RESTATE = "r restatement - 02-10 from=02-03 note=why @02-09"


def run_it(actions):
    return run(actions, prices="A 02-03=80; K 02-03=20 02-05=10", through="02-12")


def test_the_same_restatement_takes_it_in():
    result = run_it(f"{BOTH_LATE}; {RESTATE}")
    assert result.fate("x") == "applied 02-05"
    # 800 × 80 + 1,600 × 10 + 3,000 × 40 is what the index started with.
    assert [result.level(day) for day in ("02-05", "02-12")] == [1000, 1000]


def test_it_has_its_alert_and_waits_for_the_next_if_the_restatement_leaves_it_out():
    result = run_it(f"{BOTH_LATE}; {RESTATE} only=s")
    assert (result.fate("x"), result.alerts("late_action")[-1]) == ("held", ("02-09", "K"))
    assert result.level("02-05") == 1000 - 800 * 10 / 200

    result = run_it(f"{BOTH_LATE}; {RESTATE} only=s; q restatement - 02-12 from=02-05 note=why")
    assert (result.fate("x"), result.level("02-05")) == ("applied 02-05", 1000)
    alerts = {m["id"] for m in result.decisions if m.get("code") == "late_action"}
    assert alerts <= {m["alert"] for m in result.decisions if m["type"] == "ack"}
