"""The printed figures of MSCI's Corporate Events Methodology, sections 2.7, 2.8.4 and 4.6.

Others are acceptance cases. An override gives each float as MSCI rounds it.
"""

import pytest

from tests.ledger.msci.book import run

OPEN, REVIEW = "02-04", "03-02"


def run_example(actions, prices="", **companies):
    """Each company is shares, float, constraint factor and close. A factor of 0 is no member."""
    values = {name: (s * f * close, cf) for name, (s, f, cf, close) in companies.items() if cf}
    weights = {name: value * cf for name, (value, cf) in values.items()}
    weights["Z"] = 1e9 + sum(value for value, _ in values.values()) - sum(weights.values())
    rows = {**companies, "Z": (1e7, 1, 1, 100)}  # Z makes each AWF the printed factor
    return run(
        actions,
        securities="; ".join(f"{n} shares={row[0]} float={row[1]}" for n, row in rows.items()),
        members="- " + " ".join(f"{name}={weight}" for name, weight in weights.items()),
        prices="; ".join([*(f"{name} 02-02={row[3]}" for name, row in rows.items()), prices]),
        through=REVIEW,
    )


def index_shares(result, security):
    """In the capped index and the alternative one, at the end."""
    sent = [m for m in result.changes if m["type"] == "share_change" and m["security"] == security]
    last = {m["index"]: m["after"] for m in sent}
    return round(last.get("cap", 0)), round(last.get("eq", 0))


def rounded(security, day, free_float):
    return f"o override {security} {day} float={free_float} note=rounded"


NEW_COMPANY = f"n reverse_merger A {OPEN} other=N new=1"


@pytest.mark.parametrize(
    ("actions", "a", "b", "survivor", "printed"),
    [
        (
            f"d acquisition B {OPEN} other=A cash=23",
            (2_123_745, 0.8, 0.45, 30),
            (1_621_503, 0.4, 0.9, 23),
            "A",
            (764_548, 764_548),  # unchanged
        ),
        (
            f"d acquisition B {OPEN} other=A new=1 old=5; {rounded('A', REVIEW, 0.75)}",
            (10e6, 0.7, 0.3, 30),
            (5e6, 0.8, 0, 6),
            "A",
            (2_475_000, 2_100_000),
        ),
        (
            f"d acquisition B {OPEN} other=A new=1 old=3",
            (12e6, 0.7, 0, 30),
            (9e6, 0.8, 0.4, 10),
            "A",
            (0, 0),
        ),
        (  # One N for five B is two A for five B.
            f"{NEW_COMPANY} old=2; d merger B {OPEN} other=A new=2 old=5; "
            + rounded("N", OPEN, 0.75),
            (2e6, 0.7, 0.3, 30),
            (4e6, 0.8, 0.4, 12),
            "N",
            (469_478, 466_000),
        ),
        (
            f"{NEW_COMPANY} old=5; d merger B {OPEN} other=A new=1 old=2; "
            + rounded("N", REVIEW, 0.7),
            (1.5e6, 0.65, 0.6, 20),
            (800_000, 0.8, 0, 10),
            "N",
            (159_600, 117_000),
        ),
    ],
)
def test_a_deal(actions, a, b, survivor, printed):
    result = run_example(actions, A=a, B=b)
    assert (index_shares(result, survivor), index_shares(result, "B")) == (printed, (0, 0))


@pytest.mark.parametrize(
    ("parent", "ratio", "closes", "printed"),
    [
        ((12e6, 0.3, 0.65, 30), 2, (14, 8), (2_340_000, 4_680_000)),
        ((1e6, 0.4, 0.6, 50), 1, (35, 15), (240_000, 240_000)),
    ],
)
def test_a_spin_off(parent, ratio, closes, printed):
    prices = f"A {OPEN}={closes[0]}; K {OPEN}={closes[1]}"
    result = run_example(f"s spin_off A {OPEN} other=K new={ratio} old=1", prices, A=parent)
    assert index_shares(result, "A") == (printed[0],) * 2
    assert [round(result.held("K", index)[OPEN]) for index in ("cap", "eq")] == [printed[1]] * 2
    assert result.level(OPEN) == 1000


def test_a_placement():
    actions = f"p public_offering A 02-03 shares=1e6; {rounded('A', '02-06', 0.8)}"
    result = run_example(actions, A=(15e6, 0.7, 0.3, 10))
    assert index_shares(result, "A") == (16e6 * 0.8 * 0.3, 3_150_000)


def test_a_bonus_issue():
    result = run("b bonus_issue A 02-04 new=3 old=10", prices="A 02-02=2.2")
    assert (result.counts()[OPEN][0], round(result.opens()[OPEN], 2)) == (1300, 1.69)


@pytest.mark.parametrize(
    ("gross", "franked", "net"), [(2.56, 1, 2.56), (1.47, 1, 1.47), (1, 0.5, 0.85), (2, 0.5, 1.7)]
)
def test_australian_tax_with_conduit_income_counted_as_franked(gross, franked, net):
    action = f"d dividend A {OPEN} amount={gross} franked={franked}"
    assert run(action, securities="A country=AU", tax="AU = 0.3").cash() == {OPEN: (gross, net)}
