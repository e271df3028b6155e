"""A night's run and questions about a long history, each beside the whole run."""

import csv
import filecmp
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from table import CORPACT, Measured, Row, big_book, compare, in_turn, measure, require_close

EVE, DAY, NEXT = "2025-12-15", "2025-12-16", "2025-12-17"  # with actions still to come
# The last days before a checkpoint, which are the furthest from the one before.
LONG_AGO, REVIEW = "2019-06-27", "2019-06-24"
ARRIVAL = {"prices.csv": 0, "actions.csv": 4}  # the column by which each file is in order
FILES = ("changes.jsonl", "decisions.jsonl", "levels.csv")
MISSED_SPLIT = f"""id,type,security,effective,new,old,from,note
x,split,S0000,{DAY},2,1,,
r,restatement,,{NEXT},,,{DAY},Missed
"""


def _fill(book: Path, whole: Path, through: str) -> None:
    """Add the closes and the announcements up to that day, as a nightly feed would."""
    for name, column in ARRIVAL.items():
        with (whole / name).open("rb") as source, (book / name).open("ab") as file:
            source.seek(file.tell())
            file.write(b"" if file.tell() else source.readline())
            for line in source:
                if line.split(b",")[column] > through.encode():
                    break
                file.write(line)


def _table(measured: Measured) -> list[dict[str, str]]:
    return list(csv.DictReader(measured.stdout.splitlines()))


def rows(work: Path, peers: Path, repeats: int) -> Iterator[Row]:
    whole, book = big_book(work, 3000, 10, 5, "--all-types"), work / "nightly"
    out, cure = book / "out", work / "missed-split.csv"
    cure.write_text(MISSED_SPLIT)

    def history() -> Measured:
        shutil.rmtree(book, ignore_errors=True)
        shutil.copytree(whole, book, ignore=shutil.ignore_patterns(*ARRIVAL))
        _fill(book, whole, EVE)
        return measure(*CORPACT, "run", book, "--out", out)

    def night() -> Measured:
        _fill(book, whole, DAY)
        return measure(*CORPACT, "run", book, "--out", out, "--resume")

    def on_one_core() -> Measured:
        again = work / "out"
        found = measure("taskset", "-c", "0", *CORPACT, "run", book, "--out", again, "--replace")
        if filecmp.cmpfiles(out, again, FILES, shallow=False)[0] != [*FILES]:
            sys.exit("The night's run did not end with the bytes of a whole run.")
        return found

    def ask(command: str, *options: object) -> Measured:
        return measure(*CORPACT, command, book, *options, "--run", out)

    run, resumed, members, causes, preview, slow = in_turn(
        repeats,
        history,
        night,
        lambda: ask("constituents", "--index", "i0", "--date", LONG_AGO),
        lambda: ask("explain", "--index", "i1", "--date", REVIEW),
        lambda: ask("preview", cure),
        on_one_core,
    )
    _check_answers(out, members, causes)
    weight = next(row["weight"] for row in _table(ask("constituents", "--index", "i0")))
    effect = float(_table(preview)[0]["level_change_bp"])
    require_close("The level with the missed split", 1 + effect / 1e4, 1 + float(weight))
    for what, measured, most in (
        ("One night's `--resume`: 3,000 securities, 10 years", resumed, 0.15),
        ("The same: `constituents` for a day six years ago", members, 0.15),
        ("The same: `explain` for a day six years ago", causes, 0.15),
        ("The same: `preview` of a restatement from yesterday", preview, 0.25),
    ):
        yield compare(what, measured.seconds, ("the whole run", run.seconds), most=most)
    yield compare("That whole run, on every core", run.seconds, ("on one", slow.seconds))


def _check_answers(out: Path, members: Measured, causes: Measured) -> None:
    """Against the levels and divisors that went out."""
    with (out / "levels.csv").open() as file:
        levels = {(row["date"], row["index"]): row for row in csv.DictReader(file)}
    level = levels[LONG_AGO, "i0"]
    value = sum(float(row["index_shares"]) * float(row["price"]) for row in _table(members))
    require_close("The members' level", value / float(level["divisor"]), float(level["level"]))
    before = float(levels[max(day for day, _ in levels if day < REVIEW), "i1"]["divisor"])
    after = before + sum(float(row["divisor_change"]) for row in _table(causes))
    require_close("The divisor that is explained", after, float(levels[REVIEW, "i1"]["divisor"]))
