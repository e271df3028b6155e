"""What a run keeps of its input: it spares the next one work, and hides no change."""

import shutil
from dataclasses import replace
from datetime import date

import pytest

from corpact.folder import spool
from corpact.folder.book import BookFolder
from corpact.folder.book_tables import BookTables
from corpact.folder.prices import price_frames, price_table
from corpact.folder.runs import dated, resuming
from corpact.folder.runs.nightly import run_to_folder
from corpact.folder.runs.output import FILES
from corpact.records.faults import BadInputError, PastChangedError, StoppedError
from corpact.reports.constituents import constituents
from corpact.sources.folder import FolderSource
from tests.simulation.generated_book import generate

GROWING = ("prices", "actions")


@pytest.fixture(autouse=True)
def every_table_is_large(monkeypatch):
    monkeypatch.setattr(price_table, "FAST_PATH_BYTES_MIN", 0)
    monkeypatch.setattr(price_frames, "CHUNK_BYTES", 1000)
    monkeypatch.setattr(spool, "ROWS_IN_MEMORY_MAX", 3)


class Desk:
    """A book whose prices and actions are added to the end of their files, night by night."""

    def __init__(self, root, seed):
        book = generate(seed, length=50)
        tables = {name: sorted(book.tables[name], key=self.arrival) for name in GROWING}
        self.rows, self.days = tables, book.days
        self.whole = replace(book, tables=book.tables | tables).write(root / "whole")
        self.book, self.out = shutil.copytree(self.whole, root / "book"), root / "out"
        self.prices = self.book / "prices.csv"

    @staticmethod
    def arrival(row):
        return row.get("announced") or row.get("date") or date.min

    def fill(self, day):
        for name, rows in self.rows.items():
            lines = (self.whole / f"{name}.csv").read_text().splitlines(keepends=True)
            known = sum(self.arrival(row) <= day for row in rows)
            (self.book / f"{name}.csv").write_text("".join(lines[: known + 1]))

    def read(self, day=None):
        return BookFolder.read(self.book, through=day, parsed_in=self.out / dated.FOLDER)

    def run(self, day):
        run_to_folder(self.read(day), self.out, resume=True)

    def add_close(self, line, close):
        """Give that line of the prices again, with another close."""
        header, *lines = self.prices.read_text().splitlines()
        cells = dict(zip(header.split(","), lines[line - 2].split(","), strict=True))
        with self.prices.open("a") as file:
            print(",".join((cells | close).values()), file=file)

    def has_a_whole_runs_bytes(self):
        run_to_folder(BookFolder.read(self.whole), out := self.whole / "out", resume=False)
        return all((out / name).read_bytes() == (self.out / name).read_bytes() for name in FILES)


@pytest.fixture
def desk(tmp_path):
    desk = Desk(tmp_path, 1)
    desk.fill(desk.days[40])
    desk.run(desk.days[40])
    desk.fill(desk.days[41])
    return desk


@pytest.mark.parametrize("seed", range(4))
def test_nights_give_a_whole_runs_bytes_without_judging_each_closed_day(
    seed, tmp_path, monkeypatch
):
    monkeypatch.setattr(resuming, "check_past", None)
    desk = Desk(tmp_path, seed)
    for day in (*desk.days[5::9], desk.days[-1]):
        desk.fill(day)
        desk.run(day)
    assert desk.has_a_whole_runs_bytes()


def test_a_night_parses_only_the_new_closes_and_the_tables_that_changed(desk, monkeypatch):
    lines, tables = [], []
    text, cells = price_frames.CleanReader.text, BookTables.lines
    monkeypatch.setattr(
        price_frames.CleanReader,
        "text",
        lambda self, blocks, **at: lines.append(at["line"]) or text(self, blocks, **at),
    )
    monkeypatch.setattr(
        BookTables, "lines", lambda self, *args: tables.append(args[0]) or cells(self, *args)
    )
    desk.run(desk.days[41])
    assert lines == [2 + sum(desk.arrival(row) <= desk.days[40] for row in desk.rows["prices"])]
    assert "members" not in tables


def test_a_question_about_the_past_has_the_answer_of_a_replay(desk):
    with_run, alone = FolderSource(desk.book, desk.out), FolderSource(desk.whole)
    for day in (desk.days[30], desk.days[3], desk.days[39]):
        assert constituents(with_run, day=day) == constituents(alone, day=day)


@pytest.mark.parametrize("table", ["prices", "members"])
def test_a_closed_day_that_loses_a_row_is_refused(desk, table):
    header, _, *lines = (path := desk.book / f"{table}.csv").read_text().splitlines(keepends=True)
    path.write_text("".join([header, *lines]))
    with pytest.raises(PastChangedError, match=f"{table}.csv"):
        desk.run(desk.days[41])
    with pytest.raises(PastChangedError, match=f"{table}.csv"):
        constituents(FolderSource(desk.book, desk.out))


def test_a_close_that_is_added_for_a_closed_day_is_refused(desk):
    desk.add_close(30, {"security": "NEW"})
    with pytest.raises(PastChangedError, match="a day already closed"):
        desk.run(desk.days[41])


def test_a_close_that_differs_from_one_in_the_unread_part_is_refused(desk):
    desk.add_close(30, {"close": "7.77"})
    with pytest.raises(BadInputError, match="differs from line 30"):
        desk.run(desk.days[41])


def test_a_close_that_is_only_repeated_changes_nothing(desk):
    desk.add_close(30, {})
    desk.run(desk.days[41])
    found, expected = desk.read().close, BookFolder.read(desk.whole).close
    for day in desk.days[:41]:
        assert [sorted(q.closes) for q in found(day).quotes] == [
            sorted(q.closes) for q in expected(day).quotes
        ]


def test_a_file_that_is_rewritten_before_its_parts_are_read_stops_the_reader(desk):
    book = desk.read()
    desk.add_close(30, {})
    assert book.close(desk.days[20]).quotes
    desk.prices.write_text(desk.prices.read_text().replace("1", "2"))
    with pytest.raises(StoppedError, match="changed as it was read"):
        book.close(desk.days[3])


@pytest.mark.parametrize("harm", [lambda d: b"", lambda d: d[:-5], lambda d: d.replace(b"A", b"B")])
def test_what_was_kept_is_passed_over_once_it_is_damaged(desk, harm):
    kept = list((desk.out / dated.FOLDER).glob("parsed-*"))
    assert len(kept) == 3
    for path in kept:
        path.write_bytes(harm(path.read_bytes()))
    desk.fill(desk.days[-1])
    desk.run(desk.days[-1])
    assert desk.has_a_whole_runs_bytes()


@pytest.mark.parametrize(("securities", "saved"), [(555, 3), (556, 10), (1666, 10), (1667, 20)])
def test_a_long_run_saves_more_month_ends_of_a_larger_book(securities, saved):
    days = [date(year, month, 28) for year in range(2015, 2025) for month in range(1, 13)]
    apart = dated.months_apart(securities)
    assert sum(dated.is_worth_saving(day, date(2025, 6, 2), apart) for day in days) == saved
