import pytest

from corpact.folder.book import BookFolder
from corpact.folder.runs.nightly import run_to_folder
from corpact.records.faults import BadInputError, PastChangedError
from corpact.records.rows import row_from_message
from corpact.reports.action_history import explain_action
from corpact.reports.constituents import constituents
from corpact.reports.divisor_causes import explain_divisor
from corpact.reports.preview import preview
from corpact.reports.upcoming import upcoming
from corpact.sources.folder import FolderSource
from tests.reports.hand_book import feb, missed_split, write_book

SPECIAL = "s,special_dividend,A,2025-02-05,2025-02-03,,10,,,,,\n"
LATE_SPLIT = {"id": "late", "type": "split", "security": "A", "effective": "2025-02-05"}
LATE_SPLIT |= {"new": 2, "old": 1}
REDO = {"id": "redo", "type": "restatement", "effective": "2025-02-07", "from": "2025-02-05"}
REDO |= {"note": "Missed"}


def source(folder, *args, **options):
    return FolderSource(write_book(folder, *args, **options))


def rows(*messages):
    return [row_from_message(message) for message in messages]


def test_the_closing_file_and_the_next_open_s(tmp_path):
    book = source(tmp_path, SPECIAL)
    a, b = constituents(book, "main")
    assert a == (
        feb(4),
        "main",
        "A",
        "=Alpha",
        None,
        "USD",
        100,
        1,
        1000,
        0.8,
        1,
        800,
        8e4,
        0.4,
        200,
    )
    assert b.weight == 0.6
    a, _ = constituents(book, "main", next_open=True)
    # 800 × 10 leaves, so the divisor is 200 × 192,000 / 200,000.
    assert (a.date, a.price, a.weight, a.divisor) == (feb(5), 90, 72 / 192, 192)


def test_an_answer_holds_only_what_was_known_that_night(tmp_path):
    on_its_day = SPECIAL.replace("2025-02-03", "2025-02-05")
    book = source(tmp_path, on_its_day, closes_of_a=(100, 100, 90))
    assert constituents(book, "main", feb(4), next_open=True)[0].price == 100
    assert upcoming(book, day=feb(4)) == []
    assert [part.divisor_change for part in explain_divisor(book, "main", feb(5))] == [-8]


def test_each_cause_has_its_part_in_the_divisor(tmp_path):
    split = "t,split,B,2025-02-05,,,,2,1,,,\n"
    book = source(tmp_path, SPECIAL + split, members="main,C,2025-02-05,,add\n")
    assert [part[:5] for part in explain_divisor(book, "main", feb(5))] == [
        ("s", "A", "special_dividend", -8000, -8),
        ("t", "B", "split", 0, 0),
        (None, "C", "addition", 10_000, 10),
    ]
    assert explain_divisor(book, "main") == []
    assert explain_divisor(book, "main", feb(3))[0][2:5] == ("start", 200_000, 200)


def test_an_open_that_a_close_corrects_is_explained_as_it_ended(tmp_path):
    """A trades again unannounced on the 6th, and the special that waited for it is applied."""
    write_book(tmp_path, SPECIAL + "h,suspension,A,2025-02-04,,,,,,,,\n", closes_of_a=(100,))
    with (tmp_path / "prices.csv").open("a") as file:
        file.write("2025-02-06,A,90\n")
    book = FolderSource(tmp_path)
    assert [(row.action, row.effective) for row in upcoming(book, day=feb(5))] == [("s", None)]
    assert [part.divisor_change for part in explain_divisor(book, "main", feb(6))] == [-8]


def test_an_index_s_end(tmp_path):
    short = '[indexes.short]\ncurrency = "USD"\nmembers = "main"\nend = 2025-02-04'
    book = source(tmp_path, toml=short, closes_of_a=[100] * 4)
    assert explain_divisor(book, "short", feb(5))[0][2:5] == ("end", -200_000, -200)
    with pytest.raises(BadInputError, match="Give a day from 2025-02-03 to 2025-02-04"):
        constituents(book, "short")


@pytest.mark.parametrize(
    ("index", "day", "words"),
    [
        ("mian", None, "no index 'mian'. Give one of main"),
        ("main", feb(8), "no trading day of the book. Give 2025-02-07 or 2025-02-10"),
        ("main", feb(1), "Give 2025-02-03 or later"),
        ("main", feb(11), "has not closed. Give 2025-02-10"),
    ],
)
def test_a_question_that_has_no_answer_says_what_to_ask(tmp_path, index, day, words):
    with pytest.raises(BadInputError, match=words):
        constituents(source(tmp_path, closes_of_a=[100] * 6), index, day)


def test_upcoming_projects_one_event_on_top_of_another(tmp_path):
    actions = "t,split,A,2025-02-10,2025-02-03,,,2,1,,,\n"
    actions += "s,special_dividend,A,2025-02-12,2025-02-04,,10,,,,,\n"
    actions += "p,split,C,2025-02-20,2025-02-03,pending,,,,,,\n"
    found = upcoming(source(tmp_path, actions, members="main,B,2025-02-14,2025-02-04,remove\n"))
    assert [(*row[:5], row.outcome, *row[8:13]) for row in found] == [
        (feb(10), "main", "A", "t", "split", "scheduled", 800, 1600, 0.5, False, None),
        (feb(12), "main", "A", "s", "special_dividend", "scheduled", 1600, 1600, 0.8, True, "new"),
        (feb(14), "main", "B", None, "removal", "scheduled", 3000, 0, 1, True, "new"),
        (feb(20), None, "C", "p", "split", "pending", None, None, None, False, None),
    ]


def test_upcoming_says_what_moved_and_what_was_withdrawn(tmp_path):
    actions = "t,split,A,2025-02-10,2025-02-03,,,2,1,,,\nt,split,A,2025-02-11,2025-02-04,,,2,1,,,\n"
    actions += "d,dividend,B,2025-02-12,2025-02-03,,1,,,,,\n"
    actions += "d,dividend,B,2025-02-12,2025-02-04,cancelled,,,,,,\n"
    actions += "e,dividend,B,2025-02-05,2025-02-03,,1,,,,,\n"
    found = upcoming(source(tmp_path, actions), "main")
    assert [(row.action, row.outcome, row.what_changed) for row in found] == [
        ("e", "applied", None),
        ("t", "scheduled", "version effective"),
        ("d", "cancelled", "withdrawn"),
    ]


def test_upcoming_looks_through_the_next_review(tmp_path):
    """February misses the cut-off for March. June takes a change of more than 1%."""
    actions = "f,share_update,B,2025-02-04,,,,,,3060,,\ng,share_update,A,2025-02-04,,,,,,1005,,\n"
    [row] = upcoming(source(tmp_path, actions))
    assert (str(row.effective), row.action, row.outcome) == ("2025-06-23", "f", "deferred")
    assert (row.index_shares_before, row.index_shares_after) == (3000, 3060)


def test_a_list_that_cannot_be_priced_yet_is_shown_without_figures(tmp_path):
    write_book(tmp_path, members="main,N,2025-02-12,2025-02-04,add\n")
    with (tmp_path / "securities.csv").open("a") as file:
        file.write("N,USD,100,1,US,New\n")
    warnings = []
    [row] = upcoming(FolderSource(tmp_path), warn=warnings.append)
    assert (row.effective, row.security, row.index_shares_after) == (feb(12), "N", None)
    assert "N is to be in main on 2025-02-12, but has no price" in warnings[0]


def test_the_life_of_an_action(tmp_path):
    actions = (
        "t,split,A,2025-02-06,2025-02-03,,,2,1,,,\nt,split,A,2025-02-06,2025-02-04,,,3,1,,,Yes\n"
    )
    book = source(tmp_path, actions, closes_of_a=(100, 100, 100))
    life = explain_action(book, "t")
    assert [(s.date.day, s.entry, s.version, s.outcome) for s in life] == [
        (3, "version", 1, "confirmed"),
        (3, "decision", 1, "scheduled"),
        (4, "version", 2, "confirmed"),
        (4, "decision", 2, "scheduled"),
        (5, "decision", 2, "applied"),
    ]
    assert life[2].reason == "split of A: new 3, old 1. Note: Yes"
    assert explain_action(book, "t", feb(3)) == life[:2]
    with pytest.raises(BadInputError, match="no action 'u'"):
        explain_action(book, "u")


def test_the_life_of_a_dividend_that_the_ledger_has_let_go(tmp_path):
    folder = write_book(tmp_path / "book", "d,dividend,B,2025-02-05,2025-02-03,,1,,,,,\n")
    with (folder / "prices.csv").open("a") as file:
        file.write("2026-10-02,A,100\n2026-10-02,B,40\n")
    finished = run_to_folder(BookFolder.read(folder), tmp_path / "out", resume=False)
    assert finished.ledger.ask.actions.is_retired("d")
    for book in (FolderSource(folder), FolderSource(folder, tmp_path / "out")):
        assert [s.outcome for s in explain_action(book, "d")] == [
            "confirmed",
            "scheduled",
            "applied",
        ]


def test_preview_sizes_a_restatement_on_each_day(tmp_path):
    book = FolderSource(missed_split(tmp_path))
    found = preview(book, rows(LATE_SPLIT, REDO))
    # (1,600 × 51 + 120,000) / (800 × 51 + 120,000), and then the same at 52.
    gaps = [(201_600 / 160_800 - 1) * 1e4, *[(203_200 / 161_600 - 1) * 1e4] * 2]
    assert [e.date.day for e in found.effects] == [5, 6, 7]
    assert [e.level_change_bp for e in found.effects] == pytest.approx(gaps)
    [forward] = preview(book, rows(LATE_SPLIT, REDO | {"forward": True})).effects
    assert forward == found.effects[-1]


def test_preview_shows_that_a_late_split_alone_would_only_be_held(tmp_path):
    found = preview(FolderSource(missed_split(tmp_path)), rows(LATE_SPLIT))
    assert found.effects == [("main", feb(7), 0, 200, 200, 0)]
    assert found.decisions[0]["outcome"] == "held"


def test_preview_of_cash_on_days_to_come(tmp_path):
    cash = {"security": "A", "amount": 10}
    special = cash | {"id": "s", "type": "special_dividend", "effective": "2025-02-12"}
    ordinary = cash | {"id": "d", "type": "dividend", "effective": "2025-02-10"}
    first, second = preview(source(tmp_path), rows(special, ordinary)).effects
    assert first == ("main", feb(10), 0, 200, 200, pytest.approx(8000 / 200_000 * 1e4))
    assert second[1:5] == (feb(12), 0, 200, 192)


def test_preview_refuses_what_would_stop_a_close(tmp_path):
    stranger = {"table": "members", "index": "main", "security": "Z", "effective": "2025-02-10"}
    with pytest.raises(BadInputError, match="Z is to be in main"):
        preview(source(tmp_path), rows(stranger))


def test_a_run_sets_the_last_close_and_its_past_must_stand(tmp_path):
    folder, out = missed_split(tmp_path / "book"), tmp_path / "out"
    run_to_folder(BookFolder.read(folder, through=feb(5)), out, resume=False)
    assert constituents(FolderSource(folder, out), "main")[0].price == 51
    write_book(folder, closes_of_a=(100, 99, 51, 52))
    with pytest.raises(PastChangedError, match="the closes of 2025-02-04"):
        constituents(FolderSource(folder, out), "main")
