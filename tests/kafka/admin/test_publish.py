"""A folder that is published and worked gives the bytes of its run on files."""

import json
import os
import shutil
import signal
from datetime import date

import pytest

from corpact.demo import BOOK
from corpact.folder.book import BookFolder
from corpact.folder.runs.nightly import run_to_folder
from corpact.kafka.admin.publish import publish
from corpact.kafka.admin.status import wait_until_taken
from corpact.records.faults import PastChangedError
from tests.cases.checker import CASES, write_book
from tests.kafka.rig import DAY_2, DAY_3, TOML, dividend, until

pytestmark = pytest.mark.kafka
# A sample that does not grow with the cases. `make kafka-cases` sets the stride to 1.
CASES_STRIDE = int(os.environ.get("CORPACT_CASES_STRIDE", len(CASES) // 16))


def work(rig, book):
    offset = publish(rig.address, book, rig.partitions).offset
    worker = rig.worker()
    wait_until_taken(rig.address, offset, 120)
    worker.stop()


def test_the_valid_cases(new_rig, tmp_path, subtests):
    runs = [
        (name, case)
        for name, case in CASES.items()
        if case.get("args", ["run"])[0] == "run"
        and case.get("exit", 0) in (0, 3)
        and not {"before", "rewrite"} & case.keys()
    ]
    assert len(runs) > 100
    for name, case in runs[::CASES_STRIDE]:
        with subtests.test(name):
            write_book(case["files"], folder := tmp_path / name.replace("/", "-"))
            args = case.get("args", [])
            through = args[args.index("--through") + 1] if "--through" in args else None
            book = BookFolder.read(
                folder,
                hindsight="--hindsight" in args,
                through=through and date.fromisoformat(through),
            )
            run_to_folder(book, folder / "out", resume=False)
            rig = new_rig(book=book.settings.name)
            work(rig, book)
            rig.assert_holds(folder / "out")
            rig.delete_topics()


@pytest.mark.shared
def test_the_dow_with_its_worker_killed_on_the_way(shared, new_rig, tmp_path):
    folder = shared / "books" / "dow"
    book = BookFolder.read(folder)
    run_to_folder(book, tmp_path / "run", resume=False)
    rig = new_rig(book=book.settings.name, partitions=4)
    rig.corpact("publish", folder)
    first = rig.process()
    first.freeze_when(lambda: rig.end_of("levels", "read_uncommitted") > 0)
    first.process.send_signal(signal.SIGKILL)
    assert rig.end_of("levels", "read_uncommitted") < 1363

    rig.process()
    rig.wait_for("levels", date=str(book.last_day))
    rig.assert_holds(tmp_path / "run")
    rig.corpact("replay", "--out", tmp_path / "replay", "--verify")
    for name in ("changes.jsonl", "decisions.jsonl", "levels.csv"):
        assert (tmp_path / "replay" / name).read_bytes() == (tmp_path / "run" / name).read_bytes()


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(BOOK, tmp_path / "book")


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_only_new_days_are_sent_and_an_edit_to_the_settings_with_them(new_rig, folder, tmp_path):
    rig, early = new_rig(book="example"), BookFolder.read(folder, through=date(2025, 5, 9))
    run_to_folder(early, tmp_path / "out", resume=False)
    assert [publish(rig.address, early).days for _ in range(2)] == [14, 0]

    later = '[indexes.later]\ncurrency = "USD"\nmembers = "main"\nstart = 2025-06-02\n'
    edit(folder / "book.toml", "[withholding_tax]", later + "[withholding_tax]")
    run_to_folder(BookFolder.read(folder), tmp_path / "out", resume=True)
    work(rig, BookFolder.read(folder))
    rig.assert_holds(tmp_path / "out")
    assert rig.read("levels", index="later")
    assert "Nothing to send" in rig.corpact("publish", folder).stderr


def test_a_changed_past_is_refused_before_and_after_a_worker_has_taken_it(new_rig, folder):
    rig = new_rig(book="example")
    offset = publish(rig.address, BookFolder.read(folder, through=date(2025, 5, 9))).offset
    sent = rig.end_of("actions")
    edit(folder / "actions.csv", "2025-04-23,0.45", "2025-04-23,0.54")
    assert "arrive on 2025-04-23" in rig.corpact("publish", folder, code=4).stderr
    rig.worker()
    wait_until_taken(rig.address, offset, 60)
    with pytest.raises(PastChangedError, match=r"actions.csv:3: .* elmstead-dividend"):
        publish(rig.address, BookFolder.read(folder))
    assert rig.end_of("actions") == sent


def test_a_bad_folder_makes_no_topic(new_rig, folder):
    rig = new_rig(book="example")
    edit(folder / "members.csv", "main,HRBR", "main,HRBR\nmian,HRBR")
    assert "members.csv:10" in rig.corpact("publish", folder, code=2).stderr
    assert rig.address.topic("actions") not in rig.admin.list_topics(timeout=30).topics


def test_send_takes_a_table_json_or_settings_and_says_what_was_rejected(live, tmp_path):
    rows = (f"d{n},dividend,A,{DAY_3},0.{n + 1:04},{'x' * 5000}\n" for n in range(150))
    (table := tmp_path / "today.csv").write_text(
        "id,type,security,effective,amount,note\n" + "".join(rows)
    )
    assert f"took 150 rows on {DAY_2}" in live.corpact("send", table, "--wait").stderr
    assert len(live.read("actions", parts=2)) == 2
    live.corpact("send", table)

    (lines := tmp_path / "more.jsonl").write_text(f"{json.dumps(dividend('j'))}\n{{}}\n")
    assert "more.jsonl:2" in live.corpact("send", lines, code=2).stderr
    (whole := tmp_path / "more.json").write_text(json.dumps([dividend("j")], indent=2))
    live.corpact("send", whole)
    (toml := tmp_path / "book.toml").write_text(TOML.format(name="us", more="") + "base_level = 5")
    assert "only its `end` can change" in live.corpact("send", toml, "--wait", code=2).stderr
    until(lambda: len(live.read("decisions", type="decision")) == 151)
