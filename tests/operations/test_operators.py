"""`send`, `amend` and `ack` on a folder."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from corpact.operations import deliveries
from corpact.runtime.disk import locked
from corpact.sources.folder import FolderSource
from tests.reports.hand_book import missed_split, write_book

SPLIT = "t,split,A,2025-02-07,2025-02-03,,,2,1,,,\n"
WHO = ("--by", "ana", "--note", "Checked")


def add_day(folder, day, a):
    with (folder / "prices.csv").open("a") as file:
        file.write(f"2025-02-{day:02},A,{a}\n2025-02-{day:02},B,40\n")


def last_level(out):
    return float((out / "levels.csv").read_text().splitlines()[-1].split(",")[2])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("options", "outcome", "effective", "terms"),
    [
        (["--hold"], "held", "", "new 2, old 1"),
        (["--cancel"], "cancelled", "", "new 2, old 1"),
        (["--move", "2025-02-10"], "scheduled", "2025-02-10", "new 2, old 1"),
        (["--set", "new=3", "--set", "old = 2"], "scheduled", "2025-02-07", "new 3, old 2"),
    ],
)
def test_amend_writes_the_next_version(corpact, tmp_path, options, outcome, effective, terms):
    book = write_book(tmp_path, SPLIT)
    assert f"t: {outcome}." in corpact("amend", book, "t", *options, *WHO).err
    version, decision = corpact("explain", book, "--action", "t").rows[-2:]
    assert (version["date"], version["version"], version["by"]) == ("2025-02-05", "2", "ana")
    assert version["reason"] == f"split of A: {terms}. Note: Checked"
    assert (decision["outcome"], decision["effective"]) == (outcome, effective)


def test_a_hold_and_a_release_between_nightly_runs(corpact, tmp_path):
    book, out = write_book(tmp_path / "book", SPLIT), tmp_path / "out"
    corpact("run", book, "--out", out)
    corpact("amend", book, "t", "--hold", *WHO)
    add_day(book, 5, 100)
    corpact("run", book, "--out", out, "--resume", "--strict", code=3)
    add_day(book, 6, 100)  # tonight's prices are in, but the run has not closed the day
    assert (
        "announced on 2025-02-06"
        in corpact("amend", book, "t", "--release", "--run", out, *WHO).err
    )
    add_day(book, 7, 50)
    corpact("run", book, "--out", out, "--resume", "--strict")
    assert last_level(out) == 1000


def test_a_release_goes_back_to_the_last_terms(corpact, tmp_path):
    book = write_book(tmp_path, SPLIT + "t,split,A,2025-02-07,2025-02-04,held,,,,,,\n")
    corpact("amend", book, "t", "--release", *WHO)
    [row] = corpact("upcoming", book, "--date", "2025-02-05").rows
    assert (row["price_factor"], row["what_changed"]) == ("0.5", "version outcome")


def test_a_row_that_has_not_arrived_yet_can_be_amended(corpact, tmp_path):
    book = write_book(tmp_path / "book", "t,split,A,2025-02-07,,,,2,1,,,\n")
    corpact("amend", book, "t", "--cancel", *WHO)
    add_day(book, 7, 100)
    assert "feed_overruled" in corpact("run", book, "--out", tmp_path / "out").err
    assert last_level(tmp_path / "out") == 1000


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["u", "--hold", *WHO], "no action 'u'"),
        (["t", *WHO], "Nothing would change"),
        (["t", "--release", *WHO], "nothing holds it back"),
        (["t", "--hold", "--cancel", *WHO], "only one of"),
        (["t", "--set", "neww=3", *WHO], "Did you mean new?"),
        (["t", "--set", "new=-3", *WHO], "above zero"),
        (["t", "--set", "new=", *WHO], "new: has no value"),
        (["t", "--set", "new", *WHO], "TERM=VALUE"),
        (["t", "--set", "id=u", *WHO], "no term of a split"),
        (["t", "--set", "effective=2025-02-10", *WHO], "Use --move"),
        (["t", "--hold", "--by", " ", "--note", "x"], "--by: is empty"),
        (["--hold", *WHO], "then one ID"),
    ],
)
def test_a_bad_amendment_changes_nothing(corpact, tmp_path, words, said):
    before = contents(book := write_book(tmp_path, SPLIT))
    assert said in " ".join(corpact("amend", book, *words, code=2).err.replace("│", "").split())
    assert contents(book) == before


def test_an_amendment_that_the_ledger_would_take_for_a_repeat_is_refused(corpact, tmp_path):
    book = write_book(tmp_path, SPLIT)
    corpact("amend", book, "t", "--hold", *WHO)
    corpact("amend", book, "t", "--release", *WHO)
    assert "repeats a version" in corpact("amend", book, "t", "--hold", *WHO, code=2).err


def test_an_operator_s_text_stays_text(corpact, tmp_path):
    book, note = write_book(tmp_path, SPLIT), '=1+1, "so"\nit says'
    corpact("amend", book, "t", "--hold", "--by", "@ana", "--note", note)
    assert "'=1+1" in (book / "actions.csv").read_text()
    assert corpact("explain", book, "--action", "t").rows[-1]["by"] == "'@ana"
    last = json.loads(corpact("explain", book, "--action", "t", "--json").out)[-1]
    assert (last["by"], last["reason"].partition("Note: ")[2]) == ("@ana", note)


def test_a_delivery_that_one_table_cannot_take_changes_no_file(corpact, tmp_path):
    book = write_book(tmp_path / "book", SPLIT)
    (book / "prices.csv").write_text("date,A,B\n2025-02-03,100,40\n2025-02-04,100,40\n")
    toml = (book / "book.toml").read_text() + "# checked\n"
    split = {"id": "u", "type": "split", "security": "B", "effective": "2025-02-10"}
    rows = [
        {"table": "book", "toml": toml},
        split | {"new": 2, "old": 1},
        {"table": "prices", "date": "2025-02-05", "security": "A", "close": 101},
    ]
    (file := tmp_path / "rows.json").write_text(json.dumps(rows))
    before = contents(book)
    assert "cannot take more rows in this form" in corpact("send", book, file, code=2).err
    assert contents(book) == before


def test_operators_at_once_lose_nothing(tmp_path):
    book = write_book(tmp_path, SPLIT)

    def amend(number):
        with locked(book):
            source = FolderSource(book)
            deliveries.amend(source, "t", by="ana", note="n", terms={"new": str(number)})

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(amend, range(3, 7)))
    assert len((book / "actions.csv").read_text().splitlines()) == 6


def test_an_ack_closes_an_alert_and_moves_nothing(corpact, tmp_path):
    book, out, plain = missed_split(tmp_path / "book"), tmp_path / "out", tmp_path / "plain"
    corpact("run", book, "--out", out)
    [alert] = corpact("ack", book).rows
    assert (alert["code"], alert["security"]) == ("suspicious_close", "A")
    assert "no alert 'a1'" in corpact("ack", book, "a1", *WHO, code=2).err
    corpact("ack", book, alert["id"], "--run", out, *WHO)
    assert "already" in corpact("ack", book, alert["id"], *WHO).err
    assert corpact("ack", book).rows == corpact("ack", book, "--run", out).rows == []
    add_day(book, 7, 52)
    corpact("run", book, "--out", out, "--resume")
    ack = json.loads((out / "decisions.jsonl").read_text().splitlines()[-1])
    head = {"type": "ack", "book": "demo", "date": "2025-02-07"}
    assert ack == head | {"alert": alert["id"], "by": "ana", "note": "Checked"}
    (book / "acks.csv").unlink()
    corpact("run", book, "--out", plain)
    for name in ("changes.jsonl", "levels.csv"):
        assert (out / name).read_bytes() == (plain / name).read_bytes()


def test_a_restatement_is_previewed_sent_and_followed(corpact, tmp_path):
    book, out, check = missed_split(tmp_path / "book"), tmp_path / "out", tmp_path / "check"
    (cure := tmp_path / "cure.csv").write_text(
        "id,type,security,effective,new,old,from,note\n"
        "late,split,A,2025-02-05,2,1,,\nredo,restatement,,2025-02-07,,,2025-02-05,Missed\n"
    )
    corpact("run", book, "--out", out)
    before = contents(book)
    gap = float(corpact("preview", book, cure, "--run", out).rows[1]["level_change_bp"])
    assert (gap, contents(book)) == (pytest.approx((1016 / 808 - 1) * 1e4), before)
    said = corpact("send", book, cure).err
    assert "redo: applied" in said
    assert "is held" not in said  # the restatement has closed the alert `late_action`
    add_day(book, 7, 53)
    corpact("run", book, "--out", out, "--resume", "--strict")
    corpact("calculate", book, "--run", out, "--out", check)
    assert last_level(out) == last_level(check) == (1600 * 53 + 120_000) / 200
    [part] = corpact("explain", book, "--index", "main", "--run", out).rows
    assert (part["action"], float(part["market_value_change"])) == ("redo", 800 * 52)
    for run in ((), ("--run", out)):
        version = corpact("explain", book, "--action", "late", *run).rows[0]
        assert (version["entry"], version["date"]) == ("version", "2025-02-07")
    assert "already" in corpact("send", book, cure).err


def test_a_file_that_is_sent_again_undoes_nothing(corpact, tmp_path):
    book, file = write_book(tmp_path / "book"), tmp_path / "rows.csv"
    for amount in (1, 2, 1):
        file.write_text(f"id,type,security,effective,amount\nd,dividend,A,2025-02-12,{amount}\n")
        said = corpact("send", book, file).err
        add_day(book, 4 + amount, 100)
    assert "An earlier version of d is left out" in said
    assert "amount 2" in corpact("explain", book, "--action", "d").rows[-2]["reason"]


def test_send_takes_several_tables_and_settings(corpact, tmp_path):
    book = write_book(tmp_path / "book")
    rows = [
        {"table": "securities", "security": "N", "currency": "USD", "shares": 1000},
        {"table": "prices", "date": "2025-02-05", "security": "N", "close": 50},
        {"table": "members", "index": "main", "security": "N", "effective": "2025-02-06"},
    ]
    (file := tmp_path / "rows.json").write_text(json.dumps(rows))
    assert "so a run closes every day" in corpact("send", book, file).err
    [only] = corpact("constituents", book, "--index", "main", "--next-open").rows
    assert (only["date"], only["security"], only["divisor"]) == ("2025-02-06", "N", "50.0")
    toml = (book / "book.toml").read_text()
    (new := tmp_path / "new.toml").write_text(toml.replace("0.30", "0.15"))
    assert "changes a value in use" in corpact("send", book, new, code=4).err
    new.write_text(toml + "GB = [{ since = 2025-03-03, value = 0.1 }]\n")
    corpact("send", book, new)
    assert (book / "book.toml").read_text() == new.read_text()


def test_two_lists_of_one_day_are_never_merged(corpact, tmp_path):
    book, file = write_book(tmp_path / "book"), tmp_path / "members.csv"
    file.write_text("index,security,effective\nmain,A,2025-02-10\n")
    corpact("send", book, file)
    before = contents(book)
    file.write_text("index,security,effective\nmain,C,2025-02-10\n")
    assert "cannot tell which is the later" in corpact("send", book, file, code=2).err
    assert contents(book) == before
