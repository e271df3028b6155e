"""What must hold for a family of indexes, on generated books with sectors that change."""

import os
import random
from datetime import date
from math import fsum

import orjson
import pytest

from corpact.model.calendars import nth_friday
from corpact.records.events import Close
from corpact.reports.proforma import proforma_of
from corpact.sources.folder import FolderSource
from corpact.sources.replay import Replay
from tests.simulation.families import SECTORS, with_family
from tests.simulation.follower import Follower
from tests.simulation.generated_book import generate
from tests.simulation.test_properties import outputs_of, outputs_with_restarts

first, _, last = os.environ.get("CORPACT_SEEDS", "4-7").partition("-")
seeds = pytest.mark.parametrize("seed", range(int(first), int(last or first) + 1))


def family_book(seed, **options):
    return with_family(generate(seed, **options), random.Random(seed))


def closes(book, folder):
    """A replay after each close in turn."""
    source = FolderSource(book.write(folder))
    replay = Replay(source, source.start(date.min))
    return (replay for event, _ in replay.steps() if isinstance(event, Close))


def index_shares(rows):
    return {row.security: row.index_shares for row in rows if not row.security.endswith("@cash")}


@seeds
def test_the_changes_alone_give_every_close_and_a_restart_changes_no_byte(seed, tmp_path):
    book = family_book(seed)
    outputs, follower = outputs_of(book, tmp_path), Follower(book)
    for message in (message for output in outputs for message in output.changes):
        follower.follow(message)
    rows = [row for output in outputs for row in output.levels if row.revision == 0]
    assert follower.levels == {(r.date, r.index): pytest.approx(r[2:5], rel=1e-10) for r in rows}
    restarted = outputs_with_restarts(book, tmp_path, random.Random(seed), chance=0.1)
    assert [orjson.dumps(each[:2]) for each in restarted] == [orjson.dumps(o[:2]) for o in outputs]


@seeds
def test_sectors_add_up_to_their_parent_and_an_idle_cap_changes_nothing(seed, tmp_path):
    for replay in closes(family_book(seed), tmp_path):
        ask = replay.ledger.ask.indexes
        rows = {index: ask.members_at_open(index) for index in ask.running()}
        held = {index: index_shares(its) for index, its in rows.items()}
        for index, its in rows.items():
            if ask.at_close(index).level:  # or else its last member has left at zero
                assert fsum(row.weight for row in its) == pytest.approx(1, abs=1e-12), index
        for head in ("cap", "tilted"):
            parts = [row for sector in SECTORS for row in rows[f"{head}-{sector}"]]
            value = fsum(row.market_value for row in parts if row.security in held[head])
            assert value == pytest.approx(fsum(row.market_value for row in rows[head]), rel=1e-12)
            assert index_shares(parts) == pytest.approx(held[head], rel=1e-12)
        assert held["cap-a-eur"] == held["cap-a"]
        assert held["idle-caps"] == pytest.approx(held["no-caps"], rel=1e-12)
        assert held["a-equal"].keys() == held["cap-a"].keys()
        assert held["top"].keys() <= held["cap"].keys()


@seeds
def test_a_final_pro_forma_has_the_index_shares_that_take_effect(seed, tmp_path):
    # From the `priced` close on, prices move but no news comes and no action needs a price.
    book = family_book(seed, late=False, length=80)
    month = next(day for day in book.days[25:] if day.month % 3 == 0)
    review = next(day for day in book.days if day > nth_friday(month.year, month.month, 3))
    priced = book.days[book.days.index(review) - 4]
    book.tables["actions"] = [
        row
        for row in book.tables["actions"]
        if row["type"] not in ("suspension", "spin_off", "exchange_closure")
        if row["effective"] < book.days[book.days.index(priced) - 12]
        or (row["type"] in ("split", "dividend") and (row.get("announced") or review) <= priced)
    ]
    book.tables["members"] = [
        row for row in book.tables["members"] if (row.get("effective") or priced) <= priced
    ]
    for replay in closes(book, tmp_path):
        if replay.ledger.last_close == priced:
            foreseen = proforma_of(replay, ["early", "early-eur", "top"])
        if replay.ledger.open_day == review:
            ask = replay.ledger.ask.indexes
            assert {(row.index, row.effective, row.final) for row in foreseen} == {
                (index, review, True) for index in ("early", "early-eur", "top")
            }
            for index in ("early", "early-eur", "top"):
                rows = (row for row in foreseen if row.index == index and row.change != "remove")
                taken = index_shares(ask.members_at_open(index))
                assert index_shares(rows) == pytest.approx(taken, rel=1e-12)
            return
    pytest.fail("The book did not reach its review.")
