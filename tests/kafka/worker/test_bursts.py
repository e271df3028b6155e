"""Messages on `actions` that are very large, very many, or cross each other."""

import base64
import json
from contextlib import nullcontext
from unittest.mock import Mock

import pytest

from corpact.kafka.admin.send import send_rows
from corpact.kafka.admin.status import read_status
from corpact.kafka.client.chunks import RECORD_BYTES_MAX
from corpact.kafka.journal.entries import load_event, read_entries
from corpact.kafka.wire.envelopes import ROWS_MAX
from corpact.ledger import Ledger
from corpact.ledger.intake import versions
from corpact.ledger.terms import cash
from corpact.records.events import Delivery
from corpact.records.rows import row_from_message
from tests.kafka.rig import (
    DAY_2,
    DAY_3,
    DAY_4,
    OPENING_CLOSES,
    OPENING_ROWS,
    START,
    TOML,
    dividend,
    restatement,
    until,
)

pytestmark = pytest.mark.kafka
SPLIT = {"id": "s1", "type": "split", "security": "A", "effective": DAY_3, "new": 2, "old": 1}


@pytest.fixture
def amend(live, corpact):
    live.send("actions", SPLIT)
    live.wait_for("decisions", action="s1")
    place = "--book", live.address.book, *live.place()
    return lambda *words, code=0: corpact(
        "amend", *place, "s1", "--by", "ana", "--note", "Why", *words, code=code
    )


def test_an_amendment_is_refused_while_another_waits_behind_a_close(live, amend):
    live.send("actions", {"end_of_day": DAY_2})
    amend("--cancel")
    assert "would undo" in amend("--move", DAY_4, code=2).err
    assert live.close_day(DAY_2, OPENING_CLOSES) == 1000
    assert live.wait_for("decisions", action="s1", version=2)[-1]["outcome"] == "cancelled"
    assert live.close_day(DAY_3, OPENING_CLOSES) == 1000
    assert not live.read("decisions", version=3)


def test_of_two_amendments_at_once_the_later_is_refused_and_a_repeat_is_not(
    live, amend, monkeypatch
):
    def send_after_another(address, rows, builds_on):
        cancel = SPLIT | {"status": "cancelled", "by": "bo", "builds_on": {"s1": 1}}
        live.send("actions", cancel, cancel)
        return send_rows(address, rows, builds_on)

    monkeypatch.setattr("corpact.sources.journal.send_rows", send_after_another)
    said = amend("--move", DAY_4, "--wait", code=2).err
    assert "builds on version 1 of 's1', and version 2 is in force" in said
    assert [bad["code"] for bad in live.read("rejected")] == ["out_of_date"]
    assert live.read("decisions", action="s1")[-1]["outcome"] == "cancelled"


def test_an_operator_sets_aside_a_message_that_kills_the_worker(live, monkeypatch):
    step = Ledger.step

    def starved(ledger, event, *gate):
        if isinstance(event, Delivery) and getattr(event.rows[0], "id", None) == "killer":
            raise MemoryError
        return step(ledger, event, *gate)

    monkeypatch.setattr(Ledger, "step", starved)
    live.workers.pop().stop()
    offset = live.end_of("actions") + 1
    live.send("actions", dividend("before", 1), dividend("killer", 2), dividend("after", 3))
    live.worker()
    assert f"--set-aside {offset}." in live.workers.pop().last_words()
    assert live.read("decisions", action="before")

    live.process("--set-aside", str(offset))
    live.wait_for("decisions", action="after")
    (bad,) = live.read("rejected")
    assert (bad["code"], bad["offset"]) == ("set_aside", offset)
    assert json.loads(base64.b64decode(bad["value"]))["id"] == "killer"
    assert "An operator told" in live.read("journal", type="rejection")[0]["event"]["reason"]
    assert not live.read("decisions", action="killer")


def test_a_change_names_only_as_many_actions_as_fit_a_record(live):
    names = [f"{number:04}" + "€" * 196 for number in range(1800)]  # over a megabyte of ids
    special = {"type": "special_dividend", "effective": DAY_3, "amount": 1}
    securities = [f"S{number}" for number in range(len(names))]
    rows = [OPENING_ROWS[0] | {"security": name, "effective": DAY_2} for name in securities]
    rows += [
        OPENING_ROWS[2] | {"security": name, "change": "add", "effective": DAY_3}
        for name in securities
    ]
    rows += [
        special | {"id": name, "security": of, "effective": DAY_4}
        for name, of in zip(names, securities, strict=True)
    ]
    send_rows(live.address, [*map(row_from_message, rows)])
    for day in (DAY_2, DAY_3):
        assert live.close_day(day, OPENING_CLOSES | dict.fromkeys(securities, 10)) == pytest.approx(
            1000
        )
    (change,) = live.read("changes", type="divisor_change", effective=DAY_4)
    assert change["actions"] == names[: -change["more_actions"]]
    assert max(map(len, live.values("changes"))) <= RECORD_BYTES_MAX


def test_the_largest_book_toml_is_sent_in_records_that_fit(rig):
    toml = TOML.format(name="us", more="# " + '"' * 990_000)  # twice as long in JSON
    send_rows(
        rig.address, [*map(row_from_message, [{"table": "book", "toml": toml}, *OPENING_ROWS])]
    )
    rig.worker()
    assert rig.close_day(START, OPENING_CLOSES) == 1000
    assert max(map(len, rig.values("actions"))) <= RECORD_BYTES_MAX
    assert next(filter(None, map(load_event, read_entries(rig.address)))).rows[0].toml == toml


@pytest.mark.parametrize("has_bad_one", [False, True])
def test_corrections_that_wait_together_under_a_restatement_make_one_revision(live, has_bad_one):
    live.close_day(DAY_2, OPENING_CLOSES)
    live.send("actions", restatement(DAY_2, DAY_3))
    live.wait_for("decisions", action="r")
    live.workers.pop().stop()
    fix = {"table": "prices", "date": DAY_2, "security": "A"}
    for close in range(101, 131):
        with live.transaction() if close == 110 else nullcontext() as producer:
            live.send("actions", fix | {"close": close}, producer=producer)
        if has_bad_one and close == 120:
            live.send("actions", fix | {"close": -1})
    live.worker()
    until(lambda: read_status(live.address).lag["actions"] == 0)
    revised = [row["level"] for row in live.read("levels", date=DAY_2)[1:]]
    assert revised == ([1100, 1150] if has_bad_one else [1150])
    assert len(live.read("rejected")) == has_bad_one
    live.corpact("replay", "--out", live.folder / "out", "--verify")


def test_rows_are_counted_before_they_are_read(live):
    def empty_rows(count, head=""):
        return f'{{{head}"rows":[{",".join(["{}"] * count)}]}}'

    producer = live.new_producer(**{"compression.type": "zstd", "message.max.bytes": 64 << 20})
    parts = [empty_rows(ROWS_MAX, f'"delivery":"d","part":{n},"parts":11,') for n in range(1, 12)]
    cells = json.dumps({"rows": [0] * 2_500_002})
    live.send(
        "actions", empty_rows(ROWS_MAX), empty_rows(ROWS_MAX + 1), cells, *parts, producer=producer
    )
    rejected = live.wait_for("rejected", count=4)
    assert [bad["code"] for bad in rejected] == ["bad_row", "too_large", "too_large", "too_large"]
    assert "over 250,000 rows" in rejected[1]["reason"]
    assert "over 2,500,000 rows" in rejected[3]["reason"]


def test_a_dividend_or_a_version_costs_no_more_for_those_before_it(live, monkeypatch):
    """The work is counted and not timed."""
    securities = [f"S{number}" for number in range(100)]
    rows = [OPENING_ROWS[0] | {"security": name, "effective": DAY_2} for name in securities]
    live.send("actions", {"rows": rows})
    live.close_day(DAY_2, OPENING_CLOSES | dict.fromkeys(securities, 10))
    monkeypatch.setattr(cash, "ordinary", valued := Mock(wraps=cash.ordinary))
    monkeypatch.setattr(versions, "cells", compared := Mock(wraps=versions.cells))

    live.send("actions", *[dividend(name, security=name, effective=DAY_3) for name in securities])
    live.wait_for("changes", count=100, type="dividend")
    assert valued.call_count <= 3 * 100
    live.send("actions", *[dividend("d", n / 1000) for n in (*range(1, 201), 7)])
    live.wait_for("decisions", code="stale_repeat")
    assert live.read("decisions", type="decision", action="d")[-1]["version"] == 200
    assert compared.call_count <= 6 * 200


def test_many_look_alikes_in_one_message_raise_an_alert_each_at_most(live):
    live.send("actions", {"rows": [dividend(f"d{n}", (n + 1) / 10_000) for n in range(300)]})
    live.wait_for("decisions", action="d299")
    alerted = [alert["action"] for alert in live.read("decisions", code="similar_dividends")]
    assert len(alerted) == len({*alerted}) == 299
