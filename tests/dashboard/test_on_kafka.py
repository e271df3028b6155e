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
from corpact.ledger.closing import first_closes
from tests.dashboard.morning_book import HOLDINGS, write_book
from tests.dashboard.serving import PATIENCE, paste
from tests.kafka.rig import DAY_2, DAY_3, Rig, until

pytestmark = pytest.mark.kafka


@pytest.fixture
def rig(kafka, tmp_path):
    rig = Rig(kafka, tmp_path)
    yield rig
    rig.close_down()


def received(overview):
    return sum(row["received"] for row in overview["inputs"]["closes_today"] or ())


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
    served.until("overview", lambda found: received(found) == 1)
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

    acknowledged = set()
    for _ in range(2):  # the same bad message comes again, once it has been acknowledged
        rig.send("actions", b"{oops")
        found = served.until("attention", lambda found: found["attention"]["total"])
        ids = {alert["id"] for row in found["attention"]["rows"] for alert in row["alerts"]}
        assert ids.isdisjoint(acknowledged)
        acknowledged |= ids
        rig.send("actions", *({"table": "acks", "alert": name, "by": "ann"} for name in ids))
        served.until("attention", lambda found: not found["attention"]["total"])

    rig.end_day(DAY_2, partitions=[0])
    assert (
        "partition 1"
        in served.when(verdict="No: a close is waiting for an end of day.")["waiting_for"]
    )
    rig.send("ticks", {"end_of_day": DAY_2}, partition=1)
    served.when(open_day=DAY_3)
    served.until("index", lambda found: found["index"]["level"] == pytest.approx(1010), id="main")
    worker.stop()
    served.when(condition="stale", verdict="No: no worker is running.")
    rig.worker()
    served.when(condition="live")


def test_topics_and_a_folder_give_the_same_views(rig, serve, tmp_path):
    folder = write_book(tmp_path / "book", rulebook="sp")
    publish(rig.address, BookFolder.read(folder))
    rig.worker()
    on_files, on_kafka = serve(folder), serve(WatchedTopics(rig.address))
    on_kafka.when(open_day="2026-03-03", condition="live")
    on_kafka.until("index", lambda found: found["marks"][-1]["causes"]["total"], id="main")
    for route, query in (
        ("index", {"id": "main"}),
        ("constituents", {"id": "main", "date": "2026-02-04"}),
        ("divisor", {"id": "main", "date": "2026-02-03"}),
        ("action", {"id": "a-special"}),
        ("security", {"id": "A"}),
    ):
        one, other = (each.get(route, **query) | {"status": None} for each in (on_files, on_kafka))
        assert one == other
    assert other["register"]["holders"]["total"] == len(HOLDINGS)


def test_a_break_is_shown_before_the_end_of_day_and_its_commands_close_it(rig, serve, gated):
    rig.make_topics()
    rig.worker()
    rig.open_book()
    served = serve(WatchedTopics(rig.address), today=date.fromisoformat(DAY_2))
    assert served.until("overview", lambda found: found["closing"]["answer"] == "waiting")
    rig.send("ticks", *({"security": s, "date": DAY_2, "close": 50} for s in "AB"))
    closing = served.until("overview", lambda found: received(found) == 2)["closing"]
    (stop,) = closing["breaks"]["rows"]
    assert (closing["answer"], stop["chart"]["figure"]) == ("no", [100, 50])
    assert stop["break"]["id"] in rig.corpact("breaks").stdout
    rig.end_day(DAY_2)
    served.until("status", lambda status: "the gate has stopped" in status["waiting_for"])
    paste(stop["commands"][-1]["command"])
    closing = served.until("overview", lambda found: found["closing"]["commands"])["closing"]
    paste(closing["commands"][0]["command"])
    served.when(open_day=DAY_3)


def test_figures_other_than_those_that_went_out_are_never_live(rig, serve, monkeypatch):
    """The patch stands for a release with another rule."""
    rig.make_topics()
    rig.process()
    monkeypatch.setattr(first_closes, "BASE_LEVEL", 100)
    served = serve(WatchedTopics(rig.address), "empty")
    served.until("status", lambda status: "has closed no day" in status["explanation"])
    rig.open_book()
    served.until("status", lambda status: "Its levels differ" in status["explanation"])
    assert served.get("status")["condition"] == "stale"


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
                    return (orjson.loads(answer.read())["live"] or {}).get("level")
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
