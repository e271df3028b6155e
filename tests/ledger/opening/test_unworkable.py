"""No action that is well formed can stop a book. One that cannot be worked out is held."""

from random import Random

import pytest

from corpact.records.actions import MODEL_OF_TYPE
from corpact.records.faults import BadInputError
from corpact.records.rows import validate_row
from tests.ledger.scenario import run


@pytest.mark.parametrize(
    "action",
    [
        "dividend A 02-04 amount=1 currency=UDS",
        "special_dividend A 02-04 amount=1 currency=UDS",
        "special_dividend A 02-04 amount=1 currency=UDS treat_as=ordinary",
        "stock_dividend A 02-04 new=1 old=9 taxable=true par_value=10 currency=UDS",
        "rights_issue A 02-04 new=1 old=2 price=1 currency=UDS",
        "spin_off A 02-04 other=K new=1 old=2 price=1 currency=UDS",
        "spin_off A 02-04 other=E new=1 old=2",
        "acquisition A 02-04 cash=100 currency=UDS",
        "acquisition A 02-04 other=E new=1 old=1",
        "delisting A 02-04 price=1 currency=UDS",
        "override A 02-04 price=1 currency=UDS note=why",
        "reverse_merger A 02-04 other=E",
        "listing_transfer A 02-04 exchange=XXXX",
        "public_offering A 02-04 shares=10 price=1 currency=UDS",
    ],
)
def test_an_action_that_lacks_a_rate_or_a_calendar_is_held(action):
    result = run(
        f"x {action}; d dividend B 02-04 amount=1",
        securities="A country=TW; E currency=EUR",
        prices="E 02-02=5" * ("acquisition" in action),
        tax="US = 0.3\nTW = 0.2",
    )
    assert (result.fate("x"), result.fate("d")) == ("held", "applied 02-04")
    assert [security for _, security in result.alerts("action_held")] == ["A"]
    assert (result.cash(), result.held(), result.opens()) == ({}, {}, {})
    assert (result.level("02-09"), result.level("02-09", series="total_return")) == (1000, 1015)


def test_a_dividend_whose_first_rate_comes_with_its_own_close_is_paid():
    result = run("d dividend A 02-04 amount=1 currency=EUR", fx="EUR 02-04=2")
    assert (result.fate("d"), result.alerts("action_held")) == ("applied 02-04", [])
    assert result.level("02-04", series="total_return") == 1008


@pytest.mark.parametrize(("terms", "fate"), [("shares=600", "held"), ("float=0.5", "deferred")])
def test_a_filing_is_held_if_its_review_needs_a_size_in_dollars(terms, fate):
    result = run(
        f"f share_update C 02-04 {terms}", securities="C currency=EUR", months=[4], through="03-02"
    )
    assert result.fate("f") == fate


FIGURES = ["0", "1", "2", "0.5", "100", "1e30", "1e-30"]
VALUES = {
    "other": ["A", "B", "C", "E", "K", "N"],
    "currency": ["UDS", "EUR", "GBp", "USD"],
    "exchange": ["XXXX", "weekdays"],
    "status": ["pending", "estimated", "held", "cancelled"],
    "from": ["1900-01-01", "2026-02-04"],
    "excludes": ["a0", "a1"],
    "treat_as": ["special", "ordinary"],
    "country": ["JP", "TW"],
    "by": ["desk"],
}
DAYS = [f"2026-02-{day:02}" for day in range(2, 11)] * 3 + ["1900-01-01", "2199-12-31"]


def any_action(random):
    """A line for a row that is valid, however little sense it makes."""
    while True:
        kind = random.choice(sorted(MODEL_OF_TYPE))
        head = {"id": f"a{random.randrange(12)}", "type": kind}
        head |= {"security": random.choice("AABCEKN"), "effective": random.choice(DAYS)}
        terms = {"note": "why"}
        for name, field in MODEL_OF_TYPE[kind].model_fields.items():
            name = field.alias or name
            if name not in head and (field.is_required() or random.random() < 0.3):
                others = ["true"] if field.default is False else FIGURES
                terms[name] = random.choice(
                    DAYS if name == "announced" else VALUES.get(name, others)
                )
        if kind in ("restatement", "exchange_closure"):
            head["security"] = ""
        try:
            validate_row("actions", {k: v for k, v in (head | terms).items() if v})
        except BadInputError:
            continue
        words = [word or "-" for word in head.values()] + [f"{k}={v}" for k, v in terms.items()]
        return " ".join(words)


def odd_book(seed):
    random = Random(seed)
    return run(
        "; ".join(any_action(random) for _ in range(16)),
        securities="E currency=EUR shares=100; N currency=CHF; B country=TW",
        prices="E 02-02=5 02-05=5; A 02-04=90 02-09=95; B 02-03=41 02-06=40; K 02-06=3",
        fx=random.choice(["", "EUR 02-05=1.1", "GBP 02-02=1.3"]),
        months=[4],
        through="03-03",
    )


@pytest.mark.parametrize("seed", range(25))
def test_a_book_of_senseless_actions_reaches_its_last_day(seed):
    assert odd_book(seed).rows[-1]["date"] == "03-03"
