"""The ledger's shortcuts give what its rules give. `make simulate` tries more seeds."""

import os
from collections import Counter
from datetime import date

import msgspec
import numpy as np
import pytest

import corpact
from corpact.folder.book import BookFolder
from corpact.folder.runs.run import Runner
from corpact.ledger.shortcuts import scheduling
from corpact.ledger.shortcuts.quiet_days import QuietDays
from corpact.ledger.shortcuts.quiet_spell import MUST_BE_EMPTY
from corpact.ledger.state import State
from corpact.records.events import Close, Quotes
from corpact.records.faults import BadInputError
from tests.simulation.quiet_book import QuietGenerator

first, _, last = os.environ.get("CORPACT_SEEDS", "0-119").partition("-")
SEEDS = range(int(first), int(last or first) + 1)

# A quiet day reads and writes these as any day does, or no open or close acts on them alone.
NO_CAUSE_OF_WORK = """
    toml hindsight calendars open_day last_close seq serial securities market indexes ended
    past_opens actions by_security retired agenda off_agenda closures standing_lists seen sent
    raised warned action_alerts late_alerts figure_alerts unpriced late restated published withheld
    levels_digest gate.waivers gate.waived gate.spells gate.joining floats.by_security
    floats.receipts floats.classes floats.decided floats.last_cutoff
"""


def test_each_field_of_the_state_is_known_to_end_a_quiet_spell_or_not():
    fields, state = set(), State()
    for name in state.__struct_fields__:
        is_group = name in ("rates", "gate", "floats")
        own = msgspec.structs.fields(getattr(state, name)) if is_group else ()
        fields |= {f"{name}.{each.name}" for each in own} or {name}
    assert sorted(fields) == sorted([*MUST_BE_EMPTY, *NO_CAUSE_OF_WORK.split()])


def steps(folder, gate):
    """Each event's output, breaks and saved state, and then any refusal."""
    runner, found = Runner(BookFolder.read(folder)), []
    try:
        for event, output in runner.steps(gate):
            found.append((event.day, output, runner.ledger.breaks, runner.ledger.save()))
    except BadInputError as error:
        found.append(str(error))
    return found


def counted(monkeypatch):
    """How often each shortcut is taken."""
    counts = Counter()

    def count(owner, name):
        def taken(*args, **options):
            counts[name] += (is_taken := shortcut(*args, **options))
            return is_taken

        shortcut = getattr(owner, name)
        monkeypatch.setattr(owner, name, taken)

    count(scheduling, "schedule")
    count(QuietDays, "close")
    return counts


@pytest.mark.parametrize("seed", SEEDS)
def test_every_event_gives_the_same_messages_breaks_and_state(seed, tmp_path, monkeypatch):
    folder, gate = QuietGenerator(seed).book.write(tmp_path), "list" if seed % 4 else "off"
    quick = steps(folder, gate)
    monkeypatch.setattr(scheduling, "schedule", lambda *_: False)
    monkeypatch.setattr(QuietDays, "begin", lambda _: None)
    for with_shortcuts, by_the_rules in zip(quick, steps(folder, gate), strict=True):
        assert with_shortcuts == by_the_rules


def test_those_books_do_take_the_shortcuts(tmp_path, monkeypatch):
    counts = counted(monkeypatch)
    for seed in range(4):
        steps(QuietGenerator(seed).book.write(tmp_path / str(seed)), "list")
    assert counts["schedule"] > 50
    assert counts["close"] > 50


TOML = 'name = "t"\ncalendar = "weekdays"\nstart = 2026-02-02\n[indexes.i]\ncurrency = "USD"\n'


@pytest.fixture
def ledger(monkeypatch):
    """At the open of 5 February, in a quiet spell. Its one member stands at 100."""
    rows = [
        {"table": "book", "toml": TOML},
        {"table": "securities", "security": "A", "currency": "USD", "shares": 10},
        {"table": "members", "index": "i", "security": "A"},
    ]
    counts, ledger = counted(monkeypatch), corpact.Ledger()
    ledger.step(corpact.delivery(*rows))
    for day in (2, 3, 4):
        ledger.step(close_of(day, A=100))
    assert counts["close"] == 2
    return ledger


def close_of(day, *, from_ticks=(), **closes):
    quotes = Quotes(date(2026, 2, day), list(closes), np.array(list(closes.values()), float))
    return Close(quotes.day, [quotes], from_ticks=from_ticks)


@pytest.mark.parametrize(
    "close",
    [close_of(6, A=100), close_of(5, A=0), close_of(5, A=np.nan), close_of(5, A=100, NEW=-1)],
)
def test_a_bad_close_in_a_quiet_spell_is_refused_and_leaves_no_trace(ledger, close):
    before = ledger.save()
    with pytest.raises(BadInputError):
        ledger.step(close)
    assert ledger.save() == before
    assert ledger.step(close_of(5, A=110)).levels[0].level == pytest.approx(1100)


def test_a_tick_that_stands_in_for_a_quiet_close_raises_its_alert(ledger):
    output = ledger.step(close_of(5, A=101, from_ticks=["A"]))
    assert [message["code"] for message in output.decisions] == ["close_from_ticks"]
