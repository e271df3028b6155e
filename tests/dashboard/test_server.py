"""The port, the guards, and a folder that changes."""

import re
import socket
import subprocess
import sys
import urllib.request

import pytest

from tests.dashboard.morning_book import ACTIONS, action, write_book, write_table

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


def empty_book(folder):
    (write_book(folder) / "prices.csv").write_text("date,security,close\n")
    return folder


def test_it_only_reads_and_forbids_other_sources(morning):
    assert {morning.fetch("/api/books/us/action", m)[0] for m in ("POST", "PUT", "DELETE")} == {405}
    assert "default-src 'self'" in morning.fetch("/")[1]["Content-Security-Policy"]
    assert "Licensed under the MIT license" in morning.fetch("/plotly.min.js")[2][:300]


@pytest.mark.parametrize(
    ("route", "query", "code", "said"),
    [
        ("index", {"id": "mian"}, 404, "no index 'mian'"),
        ("action", {}, 404, "no action"),
        ("divisor", {"id": "main", "date": "2026-02-04"}, 404, "no change of divisor"),
        ("topics", {}, 404, "read from a folder"),
        ("index", {"id": "main", "span": "2y"}, 400, "Use one of 3m, 1y, 5y, all"),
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
    assert found["attention"]["total"] == 4
    write_table(tmp_path / "actions.csv", ACTIONS[:4])
    served.when(condition="live")
    assert served.get("overview")["attention"]["total"] == 1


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
