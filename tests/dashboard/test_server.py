"""The port, the guards, and a folder that changes."""

import re
import socket
import subprocess
import sys
import urllib.request

import pytest

from corpact.dashboard import folder
from corpact.folder.runs.nightly import run_to_folder
from tests.dashboard.morning_book import ACTIONS, DAYS, action, write_book, write_table

DASHBOARD = [sys.executable, "-m", "corpact", "dashboard"]


@pytest.mark.parametrize(
    ("host", "code"),
    [
        *(("localhost:1", 200), ("[::1]:1", 200), ("Desk.Example", 200)),
        *(("other.example", 421), ("localhost.other.example", 421), ("", 421)),
    ],
)
def test_it_answers_only_to_its_own_names(serve, tmp_path, host, code):
    served = serve(empty_book(tmp_path), "empty", hosts=["desk.example:443"])
    assert {served.fetch(path, Host=host)[0] for path in ("/api/books", "/static/app.js")} == {code}


def empty_book(path):
    (write_book(path) / "prices.csv").write_text("date,security,close\n")
    return path


def test_it_only_reads_and_forbids_other_sources(morning):
    assert {morning.fetch("/api/books/us/action", m)[0] for m in ("POST", "PUT", "DELETE")} == {405}
    assert "default-src 'self'" in morning.fetch("/")[1]["Content-Security-Policy"]
    (library,) = re.findall(r'src="(/static/vendor/[^"]+)"', morning.fetch("/")[2])
    assert "MIT License" in morning.fetch(f"{library.rpartition('/')[0]}/LICENSE")[2]


@pytest.mark.parametrize(
    ("route", "query", "code", "said"),
    [
        ("index", {"id": "mian"}, 404, "no index 'mian'"),
        ("action", {}, 404, "no action"),
        ("divisor", {"id": "main", "date": "2026-02-04"}, 404, "no change of divisor"),
        ("topics", {}, 404, "read from a folder"),
        ("index", {"id": "main", "span": "2y"}, 400, "Use one of 1m, 3m, 1y, 5y, all"),
        ("constituents", {"id": "main", "day": "2026-02-04"}, 400, "no parameter 'day'"),
        ("constituents", {"id": "main", "date": "2026-02-07"}, 400, "2026-02-06 or 2026-02-09"),
        ("indexes", {"date": "2026-03-03"}, 400, "Give 2026-01-12 to 2026-03-02"),
        ("index", {"id": "main", "to": "soon"}, 400, "to: cannot use 'soon'"),
        ("actions", {"page": "0"}, 400, "from 1"),
        ("actions", {"page": "9" * 400}, 400, "from 1"),
        ("actions", {"q": "x" * 501}, 400, "at most 500"),
        ("constituents", {"id": "main", "sort": "size"}, 400, "-weight"),
    ],
)
def test_a_bad_question_gets_its_cure(morning, route, query, code, said):
    assert said in morning.get(route, code, **query)["error"]


def test_an_empty_book_says_why_and_fills_by_itself(serve, tmp_path):
    served = serve(empty_book(tmp_path), "empty")
    assert (
        "has no close on or after the start" in served.get("overview", 503)["status"]["details"][0]
    )
    write_book(tmp_path)
    assert served.when(condition="live")["last_close"] == "2026-03-02"


def test_bad_files_leave_the_last_figures_marked_as_stale(serve, tmp_path):
    served = serve(write_book(tmp_path))
    write_table(tmp_path / "actions.csv", [*ACTIONS, action("x", "splot", "A", "2026-03-04", "")])
    found = served.until("overview", lambda found: found["status"]["details"])
    assert (found["status"]["condition"], found["status"]["up_to_date"]) == ("stale", False)
    assert re.match("actions.csv:11: .*Did you mean split", found["status"]["details"][0])
    assert found["attention"]["total"] == 5
    write_table(tmp_path / "actions.csv", ACTIONS[:4])
    served.when(condition="live")
    assert served.get("overview")["attention"]["total"] == 2


def test_a_change_runs_only_the_new_days_unless_it_is_to_a_closed_one(serve, tmp_path, monkeypatch):
    served, days = serve(write_book(tmp_path)), []

    def counting(*given, **options):
        days.append((finished := run_to_folder(*given, **options)).days)
        return finished

    monkeypatch.setattr(folder, "run_to_folder", counting)
    prices = (tmp_path / "prices.csv").read_text() + "2026-03-03,A,72\n"
    (tmp_path / "prices.csv").write_text(prices)
    served.when(condition="live", last_close="2026-03-03")
    (tmp_path / "prices.csv").write_text(prices.replace("2026-03-02,E,48", "2026-03-02,E,44"))
    served.until("security", lambda found: found["security"]["price"] == 44, id="E")
    assert days == [1, len(DAYS) + 1]


def test_with_a_run_it_stands_where_that_left_the_book(serve, corpact, tmp_path, monkeypatch):
    book, out = write_book(tmp_path / "book"), tmp_path / "out"
    corpact("run", book, "--out", out, "--through", "2026-02-27")
    monkeypatch.delattr(folder, "run_to_folder")
    served = serve(folder.WatchedFolder(book, out))
    assert served.get("status")["last_close"] == "2026-02-27"
    assert served.get("overview")["closing"]["answer"] == "yes"
    assert f"--run {out}" in served.needs()[0]["commands"][0]["command"]
    corpact("run", book, "--out", out, "--resume")
    served.when(condition="live", last_close="2026-03-02")


def test_the_command_serves_on_loopback_until_it_is_stopped(tmp_path):
    command = [*DASHBOARD, write_book(tmp_path), "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            url = re.search(r"http://127\.0\.0\.1:\d+/", process.stderr.readline())[0]
            with urllib.request.urlopen(url, timeout=30) as answer:
                assert answer.url == f"{url}books/us"
        finally:
            process.terminate()
        assert (process.wait(30), process.stderr.read()) == (0, "")


def test_the_command_names_a_port_that_is_taken_and_a_book_that_is_not_given(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        command = [*DASHBOARD, write_book(tmp_path), "--port", str(taken.getsockname()[1])]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.returncode, "Give another --port" in done.stderr) == (1, True)
    done = subprocess.run(DASHBOARD, capture_output=True, text=True, timeout=60)
    assert (done.returncode, "--book NAME" in done.stderr) == (2, True)
