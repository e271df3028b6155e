from itertools import product

import orjson
import pytest

from corpact import Ledger
from corpact.records import fields
from corpact.records.actions import MODEL_OF_TYPE
from corpact.records.events import Delivery
from corpact.records.faults import BadInputError, StoredFormatError
from corpact.records.rows import row_from_message, row_to_message
from corpact.records.stored import row_from_stored, row_to_stored

ACTION = {"id": "a", "security": "A", "effective": "2026-02-04"}
BOOK = 'name = "t"\ncalendar = "weekdays"\nstart = 2026-02-02\n[indexes.main]\ncurrency = "USD"\n'
TERMS = [
    {},
    {"amount": "0.50", "currency": "GBX", "taxable": "TRUE"},
    {"new": "2.0"},
    {"new": "2.0", "old": 1, "taxable": "true"},
    {"new": "2.0", "old": 1, "other": "B", "ineligible": "true"},
    {"new": "2.0", "old": 1, "other": "A"},
    {"shares": "10.0", "float_shares": "11", "note": "n"},
    {"float": "0", "note": "n", "exchange": "xnys"},
    {"from": "2026-02-05", "note": "n"},
    {"from": "2026-02-03", "note": "n"},
]


def test_every_action_that_is_taken_comes_back_as_the_same_model_and_values():
    taken = 0
    for kind, terms, status in product(MODEL_OF_TYPE, TERMS, ("confirmed", "pending")):
        try:
            row = row_from_message(ACTION | terms | {"type": kind, "status": status})
        except BadInputError:
            continue
        back = row_from_stored(row_to_message(row))
        assert (type(back), vars(back)) == (type(row), vars(row))
        assert row_to_message(back) == row_to_message(row)
        assert orjson.dumps(row_to_stored(row)) == orjson.dumps(row_to_message(row))
        taken += 1
    assert taken > len(MODEL_OF_TYPE) * len(TERMS)


@pytest.mark.parametrize(
    "message",
    [
        {"table": "securities", "security": "A", "currency": "GBp", "float": ".5", "reit": True},
        {"table": "members", "index": "i", "security": "A", "change": "add", "weight": "0.1"},
        {"table": "holdings", "security": "A", "as_of": "2026-01-02", "holder": "H"}
        | {"type": "Fund", "percent": "1e-20"},
        {"table": "acks", "alert": "a1", "by": "me", "announced": "2026-01-02"},
    ],
)
def test_other_tables_come_back(message):
    row = row_from_message(message)
    assert row_from_stored(row_to_message(row)) == row
    assert orjson.dumps(row_to_stored(row)) == orjson.dumps(row_to_message(row))


def saved_with(amount):
    rows = [
        {"table": "book", "toml": BOOK},
        {"table": "securities", "security": "A", "currency": "USD", "shares": 1000},
        ACTION | {"type": "dividend", "amount": amount},
    ]
    ledger = Ledger()
    ledger.step(Delivery(list(map(row_from_message, rows))))
    return ledger.save()


def test_an_amount_that_grows_longer_when_written_is_read_back():
    amount = "." + "1" * 39
    saved = saved_with(amount)
    assert Ledger.restore(saved).save() == saved
    row = row_from_message(ACTION | {"type": "dividend", "amount": amount})
    assert row_from_message(row_to_message(row)) == row  # as `publish` sends it


def test_a_stricter_check_on_input_does_not_reach_what_is_stored(monkeypatch):
    saved = saved_with("1e20")
    monkeypatch.setattr(fields, "MAGNITUDE_MAX", 1e10)
    with pytest.raises(BadInputError):
        saved_with("1e20")
    assert Ledger.restore(saved).save() == saved


@pytest.mark.parametrize(
    "damage", [{"amount": "x"}, {"type": "nothing"}, {"effective": 3}, {"id": 3}, {"table": "x"}]
)
def test_a_damaged_row_is_refused(damage):
    with pytest.raises(StoredFormatError, match="damaged"):
        row_from_stored(ACTION | {"table": "actions", "type": "dividend", "amount": "1"} | damage)
