"""What must hold for every book. `make simulate` runs many more seeds than CI does."""

import os
import random
from dataclasses import replace

import orjson
import pytest

from corpact.folder.book import BookFolder
from corpact.folder.runs.run import run_book
from corpact.records import message_models, messages
from corpact.runtime.driver import Driver, Start
from tests.runtime.saving_log import SavingLog
from tests.simulation.follower import Follower
from tests.simulation.generated_book import generate

first, _, last = os.environ.get("CORPACT_SEEDS", "0-11").partition("-")
seeds = pytest.mark.parametrize("seed", range(int(first), int(last or first) + 1))


def outputs_of(book, folder, **options):
    outputs = []
    run_book(BookFolder.read(book.write(folder), **options), outputs.append)
    return outputs


def levels_of(outputs):
    """The last row for each day and index."""
    return {(row.date, row.index): row[2:6] for output in outputs for row in output.levels}


def with_actions(book, actions):
    return replace(book, tables=book.tables | {"actions": actions})


def repeated_and_shuffled(book, rng):
    by_action = {}
    for row in book.tables["actions"]:
        by_action.setdefault(row["id"].removesuffix("x"), []).append(row)
    groups = rng.sample(list(by_action.values()), len(by_action))
    shuffled = [row for rows in groups for row in rows]
    messy = with_actions(book, shuffled + rng.sample(shuffled, 10))
    for table in ("prices", "members", "securities", "fx"):
        rows = messy.tables[table]
        messy.tables[table] = rng.sample(rows, len(rows)) + rng.sample(rows, 3)
    return messy


def outputs_with_restarts(book, folder, rng, *, chance):
    """A restart's state is also a checkpoint, from which later restatements start."""
    log, outputs = SavingLog(BookFolder.read(book.write(folder)).events()), []
    driver = Driver(log, Start())
    for event in log.events:
        outputs.append(driver.take(event))
        if rng.random() < chance:
            driver = Driver(log, log.save(driver))
    return outputs


@seeds
def test_no_open_moves_a_level_and_the_changes_alone_give_every_close(seed, tmp_path):
    book, rng = generate(seed), random.Random(seed)
    outputs = outputs_with_restarts(repeated_and_shuffled(book, rng), tmp_path, rng, chance=0.03)
    follower = Follower(book)
    for message in (message for output in outputs for message in output.changes):
        follower.follow(message)
    rows = [row for output in outputs for row in output.levels if row.revision == 0]
    assert follower.levels == {(r.date, r.index): pytest.approx(r[2:5], rel=1e-10) for r in rows}
    decisions = (m for output in outputs for m in output.decisions)
    assert [m["reason"] for m in decisions if m.get("code") == "restatement_held"] == []


@seeds
def test_rows_repeated_or_in_another_order_change_no_level(seed, tmp_path):
    book = generate(seed)
    messy = repeated_and_shuffled(book, random.Random(seed))
    clean = levels_of(outputs_of(book, tmp_path / "clean"))
    assert levels_of(outputs_of(messy, tmp_path / "messy")) == clean


@seeds
def test_saving_and_restoring_after_any_event_changes_no_byte(seed, tmp_path):
    book, rng = generate(seed), random.Random(seed)
    restarted = outputs_with_restarts(book, tmp_path, rng, chance=1 if seed < 4 else 0.1)
    for found, output in zip(restarted, outputs_of(book, tmp_path), strict=True):
        assert (orjson.dumps(found[:2]), found.levels) == (orjson.dumps(output[:2]), output.levels)


@seeds
def test_a_restatement_gives_the_levels_of_a_book_that_never_had_the_error(seed, tmp_path):
    book, rng = generate(seed, late=False), random.Random(seed)
    days, actions = book.days, book.tables["actions"]
    ids = [row["id"].removesuffix("x") for row in actions]
    kinds = ("split", "bonus_issue", "spin_off", "merger_prepayment", "identifier_change")
    delayed = [
        row | {"announced": days[min(days.index(row["effective"]) + rng.randint(5, 9), 68)]}
        if row["type"] in kinds and ids.count(row["id"]) == 1 and row["effective"] < days[55]
        else row
        for row in actions
    ]
    redo = {
        "id": "redo",
        "type": "restatement",
        "effective": days[-1],
        "from": days[0],
        "note": ".",
    }
    # Without suspensions, in which nothing is late, and so nothing would be restated.
    right, wrong = (
        [row for row in rows if row["type"] != "suspension"] for rows in (actions, delayed)
    )
    right = [
        row | {"announced": days[max(0, days.index(row["effective"]) - 1)]} if row != late else row
        for row, late in zip(right, wrong, strict=True)
    ]
    restated = levels_of(outputs_of(with_actions(book, [*wrong, redo]), tmp_path / "wrong"))
    never_wrong = levels_of(outputs_of(with_actions(book, [*right, redo]), tmp_path / "right"))
    assert restated == {key: pytest.approx(row, rel=1e-12) for key, row in never_wrong.items()}


@seeds
def test_hindsight_holds_nothing_for_lateness(seed, tmp_path):
    outputs = outputs_of(generate(seed), tmp_path, hindsight=True)
    codes = {m.get("code") for output in outputs for m in output.decisions}
    kinds = {m["type"] for output in outputs for m in output.changes}
    assert not codes & {"late_action", "late_close", "late_list", "late_rate"}
    assert not kinds & {"dividend_adjustment", "restatement"}


def test_every_message_fits_its_model(tmp_path):
    models = {}
    for model in (
        *message_models.Change.__subclasses__(),
        message_models.Decision,
        message_models.Alert,
        message_models.Ack,
    ):
        models |= dict.fromkeys(model.model_fields["type"].annotation.__args__, model)
    seen = set()
    for seed in range(6):
        for output in outputs_of(generate(seed), tmp_path / str(seed)):
            for message in (*output.changes, *output.decisions):
                models[message["type"]].model_validate_json(messages.encode(message))
                seen.add(message["type"])
    assert seen == set(models)
