import os

import pytest

from corpact import BadInputError, Calculator, Marks, StoppedError, load_book
from corpact.calculator import runner
from corpact.calculator.file_feed import FileFeed
from corpact.calculator.runner import catch_up
from corpact.folder.book import BookFolder
from corpact.folder.runs.nightly import run_to_folder
from tests.reports.hand_book import write_book
from tests.simulation.generated_book import generate

first, _, last = os.environ.get("CORPACT_SEEDS", "2-3").partition("-")


def run(book, out, through=None):
    run_to_folder(BookFolder.read(book, through=through), out, resume=True)


@pytest.mark.parametrize("seed", range(int(first), int(last or first) + 1))
def test_it_reaches_every_level_whole_or_restarted(seed, tmp_path):
    generated, out = generate(seed, length=40), tmp_path / "out"
    book = generated.write(tmp_path / "book")
    for day in (*generated.days[7::11], None):
        run(book, out, day)
        catch_up(FileFeed(book, out), tmp_path / "pieces")
    rows = catch_up(FileFeed(book, out), tmp_path / "whole")
    published = [row for row in load_book(book).run().levels if not row.revision]
    assert {row[:2]: row[2:5] for row in rows if not row.revision} == {
        row[:2]: pytest.approx(row[2:5], rel=1e-10) for row in published
    }
    whole, pieces = ((tmp_path / name / "levels.csv").read_bytes() for name in ("whole", "pieces"))
    assert whole == pieces


def test_half_a_batch_counts_for_nothing(tmp_path):
    book = write_book(tmp_path / "book", "t,split,A,2025-02-04,,,,2,1,,,\n", closes_of_a=(100, 55))
    run(book, out := tmp_path / "out")
    whole = (out / "changes.jsonl").read_bytes()
    (out / "changes.jsonl").write_bytes(whole[: whole.index(b'"price_adjustment"') + 200])
    assert [row.level for row in catch_up(FileFeed(book, out), tmp_path / "own")] == [1000]
    (out / "changes.jsonl").write_bytes(whole)
    assert [row.level for row in catch_up(FileFeed(book, out), tmp_path / "own")] == [1040]


def test_a_death_between_its_two_files_repeats_no_row(tmp_path, monkeypatch):
    book, out, own = write_book(tmp_path / "book"), tmp_path / "out", tmp_path / "own"
    run(book, out, next(BookFolder.read(book).days()))
    catch_up(FileFeed(book, out), own)
    run(book, out)
    with monkeypatch.context() as patch:
        patch.setattr(runner, "_replace", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            catch_up(FileFeed(book, out), own)
    catch_up(FileFeed(book, out), own)
    assert (own / "levels.csv").read_text().splitlines()[1:] == [
        f"2025-02-0{day},main,1000.0,1000.0,1000.0,0" for day in (3, 4)
    ]


def test_it_follows_one_history_and_overwrites_no_run(tmp_path):
    book, out = write_book(tmp_path / "book"), tmp_path / "out"
    run(book, out)
    catch_up(FileFeed(book, out), tmp_path / "own")
    with pytest.raises(BadInputError, match="a folder of its own"):
        catch_up(FileFeed(book, out), out)
    run_to_folder(
        BookFolder.read(write_book(book, closes_of_a=(90, 100))), out, resume=False, replace=True
    )
    with pytest.raises(StoppedError, match="is not the history"):
        catch_up(FileFeed(book, out), tmp_path / "own")


def test_repeats_and_new_types_are_skipped_and_gaps_are_not(tmp_path):
    changes, calculator = load_book(write_book(tmp_path)).run().changes, Calculator()

    def take(message):
        return calculator.take(message, lambda _: Marks({"A": 100, "B": 40}))

    assert [row.level for m in changes for row in take(m) + take(m)] == [1000, 1000]
    new = {"seq": len(changes) + 1, "type": "novelty", "effective": "2025-02-05"}
    with pytest.raises(BadInputError, match="is new, and needed"):
        take(new | {"required": True})
    assert take(new) == []
    with pytest.raises(BadInputError, match="is due"):
        take(new | {"seq": len(changes) + 3})
