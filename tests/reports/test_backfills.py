import pytest

from corpact.folder.book import BookFolder
from corpact.ledger import Ledger
from corpact.operations.export import export
from corpact.records.events import Delivery
from corpact.records.faults import BadInputError
from corpact.records.rows import row_from_message
from corpact.runtime.driver import Start
from corpact.sources.folder import FolderSource
from tests.reports.hand_book import feb, missed_split, write_book
from tests.simulation.generated_book import generate


class Live(FolderSource):
    """A folder's events, with live deliveries before some of its closes, as a journal has them."""

    def __init__(self, folder, deliveries):
        super().__init__(folder)
        self._events = []
        for event in self.book.events():
            for rows in () if isinstance(event, Delivery) else deliveries.get(event.day.day, ()):
                self._events.append(Delivery(list(map(row_from_message, rows))))
            self._events.append(event)

    def start(self, through):
        return Start(None, lambda: self._events)


def listed(*names):
    row = {"table": "members", "index": "main", "effective": "2025-02-07"}
    return [row | {"security": name} for name in names]


@pytest.mark.parametrize("seed", [3, 4])
def test_an_export_gives_the_same_levels(seed, tmp_path):
    source = FolderSource(generate(seed, length=40).write(tmp_path / "book"))
    assert export(source, tmp_path / "copy").divergences == []


def test_live_deliveries_keep_their_meaning_in_a_folder(tmp_path):
    split = {"id": "t", "type": "split", "security": "A", "effective": "2025-02-06", "old": 1}
    close = {"table": "prices", "date": "2025-02-05", "security": "B"}
    deliveries = {
        4: [[split | {"new": 3}], [split | {"new": 2}], listed("A", "B"), listed("A", "C")],
        5: [[split | {"new": 3}], [close | {"close": 44}], [close | {"close": 41}]],
    }
    source = Live(write_book(tmp_path / "book", closes_of_a=(100, 100, 100, 50, 55)), deliveries)
    assert export(source, tmp_path / "copy").divergences == []
    ledger = Ledger()
    levels = [
        row.level
        for e in BookFolder.read(tmp_path / "copy").events()
        for row in ledger.step(e).levels
    ]
    assert levels == pytest.approx([1000, 1000, 1015, 1000, 1000 * 98_000 / 90_000])


def test_an_export_says_where_a_folder_cannot_give_the_levels(tmp_path):
    """Under hindsight a folder knows every row in time, though this one came late."""
    late = {"id": "t", "type": "split", "security": "A", "effective": "2025-02-05"}
    source = Live(missed_split(tmp_path / "book"), {6: [[late | {"new": 2, "old": 1}]]})
    source._events[0] = Delivery(source._events[0].rows, feb(3), hindsight=True)
    found = export(source, tmp_path / "copy")
    assert (found.hindsight, found.divergences[0].date) == (True, feb(5))


def test_an_export_overwrites_nothing(tmp_path):
    with pytest.raises(BadInputError, match="is not empty"):
        export(FolderSource(write_book(tmp_path)), tmp_path)


def runs(corpact, folder, *books):
    for book in books:
        corpact("run", book, "--out", folder / f"{book.name}-out")
    return [folder / f"{book.name}-out" for book in books]


def test_diff_names_the_day_the_actions_and_the_gap(corpact, tmp_path):
    both = "s,special_dividend,B,2025-02-05,,,4,,,,,\n"
    outsider = "o,split,C,2025-02-05,,,,2,1,,,\n"
    a = missed_split(tmp_path / "a", both)
    b = missed_split(tmp_path / "b", both + outsider + "t,split,A,2025-02-05,,,,2,1,,,\n")
    [row] = corpact("diff", *runs(corpact, tmp_path, a, b), code=1).rows
    assert (row["date"], row["actions"], row["cause"]) == ("2025-02-05", "t", "actions")
    assert float(row["level_gap_bp"]) == pytest.approx((201_600 / 160_800 - 1) * 1e4)
    assert float(row["last_gap_bp"]) == pytest.approx((203_200 / 161_600 - 1) * 1e4)
    assert row["widest_date"] == "2025-02-06"


@pytest.mark.parametrize(
    ("options", "cause", "level", "total"),
    [
        ({"closes_of_a": (100, 101)}, "closes or rates", 40, 40),
        ({"members": "main,C,2025-02-04,,add\n"}, "members", 0, 0),
        ({"actions": "d,dividend,A,2025-02-04,,,1,,,,,\n"}, "actions", 0, 40),
    ],
)
def test_diff_tells_one_cause_from_another(corpact, tmp_path, options, cause, level, total):
    books = write_book(tmp_path / "a"), write_book(tmp_path / "b", **options)
    [row] = corpact("diff", *runs(corpact, tmp_path, *books), code=1).rows
    gaps = float(row["level_gap_bp"]), float(row["total_return_gap_bp"])
    assert (row["cause"], gaps) == (cause, pytest.approx((level, total)))


def test_a_restated_run_agrees_with_one_that_never_erred(corpact, tmp_path):
    late = "t,split,A,2025-02-05,2025-02-06,,,2,1,,,\n"
    late += "r,restatement,,2025-02-07,2025-02-06,,,,,,2025-02-05,Missed\n"
    a = missed_split(tmp_path / "a", late)
    b = write_book(tmp_path / "b", "t,split,A,2025-02-05,,,,2,1,,,\n", closes_of_a=(100, 100, 51))
    said = corpact("diff", *runs(corpact, tmp_path, a, b))
    assert said.rows == []
    assert "Only the days that both have" in said.err


def test_diff_refuses_what_is_not_a_run(corpact, tmp_path):
    assert "has no levels" in corpact("diff", tmp_path, tmp_path, code=2).err
    (tmp_path / "levels.csv").write_text("day;level\n1;2\n")
    assert (
        "levels.csv:1: is not as corpact wrote it"
        in corpact("diff", tmp_path, tmp_path, code=2).err
    )


def test_books_with_no_net_return_have_no_gap_in_it(corpact, tmp_path):
    books = (
        write_book(tmp_path / name, closes_of_a=(100, close), toml="net_return = false")
        for name, close in (("a", 100), ("b", 110))
    )
    [row] = corpact("diff", *runs(corpact, tmp_path, *books), code=1).rows
    assert (float(row["level_gap_bp"]), row["net_return_gap_bp"]) == (pytest.approx(400), "")
