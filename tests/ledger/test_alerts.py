"""The manual's list of alerts, and the alerts that no family of actions raises."""

from datetime import date

import numpy as np
import pytest

from corpact.ledger import Ledger
from corpact.records.events import Close, Delivery, Quotes, Rejection
from corpact.records.rows import row_from_message

TOML = 'name = "t"\ncalendar = "weekdays"\nstart = 2026-02-02\nindexes.main.currency = "USD"'
A = {"table": "securities", "security": "A", "currency": "USD", "shares": 1000}
MEMBER = {"table": "members", "index": "main"}


def delivery(*rows):
    return Delivery([row_from_message(row) for row in rows])


def close(day, **options):
    day = date(2026, 2, day)
    return Close(day, [Quotes(day, ["A"], np.array([100.0]))], **options)


@pytest.mark.parametrize(
    ("event", "codes"),
    [
        (Rejection("It is not JSON."), ["message_rejected"]),
        (close(4, from_ticks=["A"]), ["close_from_ticks"]),
        (delivery(A | {"shares": 2000}), ["late_security"]),
        (delivery(MEMBER | {"security": "Z", "effective": "2026-02-09"}), ["unknown_member"]),
        (
            # This ledger has no history to run again.
            delivery(
                {"table": "prices", "date": "2026-02-03", "security": "A", "close": 90},
                {"id": "r", "type": "restatement", "effective": "2026-02-04"}
                | {"from": "2026-02-03", "note": "why"},
            ),
            ["late_close", "restatement_held"],
        ),
    ],
)
def test_an_event_raises_its_alert_and_changes_nothing(event, codes):
    ledger = Ledger()
    ledger.step(delivery({"table": "book", "toml": TOML}, A, MEMBER | {"security": "A"}))
    ledger.step(close(2))
    ledger.step(close(3))
    output = ledger.step(event)
    assert [m["code"] for m in output.decisions if m["type"] == "alert"] == codes
    assert {m["type"] for m in output.changes} <= {"open_complete", "close_complete"}


def raised_by(*events):
    ledger = Ledger()
    ledger.step(delivery({"table": "book", "toml": TOML}, A, MEMBER | {"security": "A"}))
    ledger.step(close(2))
    ledger.step(close(3))
    return [m for event in events for m in ledger.step(event).decisions if m["type"] == "alert"]


def test_rewording_a_reason_keeps_the_id():
    first, second = (raised_by(Rejection(reason, "7"))[0] for reason in ("Bad.", "Not good."))
    assert first["id"] == second["id"]
    assert first["reason"] != second["reason"]


DIVIDEND = {"id": "d", "type": "dividend", "security": "A", "effective": "2026-02-09", "amount": 1}
PRICE = {"table": "prices", "security": "A", "date": "2026-02-03"}
RATE = {"table": "fx", "date": "2026-02-03", "usd_per_unit": 2}


@pytest.mark.parametrize(
    "events",
    [
        [Rejection("Bad.", "7"), Rejection("Bad.", "8")],
        [Rejection("Bad."), Rejection("Worse.")],
        [delivery(PRICE | {"close": close}) for close in (90, 91)],
        [delivery(RATE | {"currency": currency}) for currency in ("EUR", "CHF")],
        [delivery(DIVIDEND | {term: 1}) for term in ("new", "old")],
        [delivery(MEMBER | {"security": "A", "effective": f"2026-02-0{n}"}) for n in (2, 3)],
        [delivery(MEMBER | {"security": "Z", "effective": f"2026-02-1{n}"}) for n in (0, 1)],
        [
            delivery(DIVIDEND | {"type": "special_dividend", "effective": "2026-02-04"} | terms)
            for terms in ({"amount": 200}, {"amount": 200, "note": "again"}, {"amount": 300})
        ],
    ],
)
def test_two_alerts_of_one_day_and_code_have_two_ids(events):
    first, second = raised_by(*events)
    assert (first["code"], first["security"]) == (second["code"], second["security"])
    assert first["id"] != second["id"]
