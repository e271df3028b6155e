import os
import pty
import re
import select
import subprocess
import sys
import urllib.request
from datetime import date

import orjson
import pytest

from corpact.dashboard.kafka import WatchedTopics
from corpact.folder.book import BookFolder
from corpact.kafka.admin.publish import publish
from corpact.kafka.journal.entries import OutputLines
from corpact.ledger.closing import first_closes
from tests.dashboard.morning_book import HOLDINGS, write_book
from tests.dashboard.serving import PATIENCE
from tests.kafka.rig import DAY_2, DAY_3, Rig, dividend, until

pytestmark = pytest.mark.kafka


@pytest.fixture
def rig(kafka, tmp_path):
    rig = Rig(kafka, tmp_path)
    yield rig
    rig.close_down()


def test_a_book_is_followed_from_before_it_has_topics(rig, serve):
    served = serve(WatchedTopics(rig.address), "empty", today=date.fromisoformat(DAY_2))
    assert "has no topic of the book us" in served.get("status")["explanation"]
    rig.make_topics()
    served.until("status", lambda status: "waiting for a worker" in status["explanation"])
    worker = rig.worker()
    rig.open_book()
    assert served.when(up_to_date=True, open_day=DAY_2)["lag"] == {"actions": 0, "ticks": 0}

    # A is half of the index, and is up 4% by its last tick. B has closed, down 2%.
    rig.send("ticks", *({"security": "A", "date": DAY_2, "price": p} for p in (90, 104)))
    rig.send("ticks", {"security": "B", "date": DAY_2, "close": 49}, b"{oops", partition=1)
    wanted = {"level": pytest.approx(1010), "move": pytest.approx(0.01), "priced": 2, "members": 2}
    served.until("index", lambda found: found["indicative"] == wanted, id="main")
    inputs = served.until("overview", lambda found: found["inputs"]["rejected"]["rows"])["inputs"]
    assert [(row["received"], row["missing"]) for row in inputs["closes_today"]] == [(1, ["A"])]
    assert (inputs["rejected"]["recent"], inputs["rejected"]["rows"][0]["code"]) == (1, "not_json")
    topics = served.until(
        "topics",
        lambda found: "{oops" in [message["value"] for message in found["messages"] or ()],
        topic="ticks",
    )
    counts = {row["name"]: row["count"] for row in topics["topics"]}
    assert counts["changes"] == len(rig.values("changes")) == served.get("status")["seq"]

    rig.end_day(DAY_2, partitions=[0])
    assert (
        "partition 1"
        in served.when(verdict="No: a close is waiting for an end of day.")["waiting_for"]
    )
    rig.send("ticks", {"end_of_day": DAY_2}, partition=1)
    served.when(open_day=DAY_3)
    found = served.get("index", id="main")
    assert (found["index"]["level"], found["indicative"]) == (pytest.approx(1010), None)
    worker.stop()
    served.when(verdict="No: no worker is running.")


def test_topics_and_a_folder_give_the_same_views(rig, serve, tmp_path):
    folder = write_book(tmp_path / "book")
    toml = (folder / "book.toml").read_text()
    (folder / "book.toml").write_text(f'float_rulebook = "sp"\n{toml}')
    publish(rig.address, BookFolder.read(folder))
    rig.worker()
    on_files, on_kafka = serve(folder), serve(WatchedTopics(rig.address))
    on_kafka.when(open_day="2026-03-03")
    for route, name in (("index", "main"), ("action", "a-special"), ("security", "A")):
        one, other = (each.get(route, id=name) | {"status": None} for each in (on_files, on_kafka))
        assert one == other
    assert other["register"]["holders"]["total"] == len(HOLDINGS)


def test_figures_other_than_those_that_went_out_are_never_live(rig, serve, monkeypatch):
    """The patches stand for a release with other words, and then for one with another rule."""
    rig.make_topics()
    worker = rig.worker()
    rig.open_book()
    rig.send("actions", dividend("d1"))
    rig.wait_for("decisions", action="d1")
    worker.stop()
    monkeypatch.setattr(OutputLines, "digest", lambda *_: "other words")
    assert serve(WatchedTopics(rig.address)).get("action", id="d1")["action"]["type"] == "dividend"
    monkeypatch.setattr(first_closes, "BASE_LEVEL", 100)
    served = serve(WatchedTopics(rig.address), "stale")
    assert "Its levels differ" in served.get("status")["explanation"]


def test_on_a_terminal_the_demo_ends_with_the_dashboard_and_ticks():
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "corpact", "demo"]
    process = subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs)
    os.close(theirs)
    try:
        said = ""
        while "Press Enter" not in said:
            assert select.select([ours], [], [], 2 * PATIENCE)[0], said
            said += os.read(ours, 4096).decode(errors="replace")
        url = re.search(r"http://127\.0\.0\.1:\d+/", said)[0]

        def level():
            try:
                with urllib.request.urlopen(f"{url}api/books/example/index?id=main") as answer:
                    return (orjson.loads(answer.read())["indicative"] or {}).get("level")
            except OSError:
                return None

        first = until(level, PATIENCE, every=0.2)
        until(lambda: level() not in (None, first), every=0.2)
        os.write(ours, b"\n")
        assert process.wait(30) == 0
    finally:
        process.terminate()
        process.wait(30)
        os.close(ours)
