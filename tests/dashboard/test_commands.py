"""Each command that the page offers, pasted into a shell."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.dashboard.morning_book import ACTIONS, action, write_book


def paste(folder, *commands):
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.defpath}", "USER": "ann"}
    script = " && ".join(commands).replace("VALUE", "30")
    done = subprocess.run(["sh", "-c", script], cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def commands(served):
    rows = served.get("attention")["attention"]["rows"]
    return [each["command"] for row in rows for each in row["commands"]]


def test_they_leave_nothing_that_needs_a_person(serve, tmp_path):
    served = serve(write_book(tmp_path / "the desk's book"))
    paste(tmp_path, *commands(served))
    served.until("attention", lambda found: found["attention"]["total"] == 0)
    assert served.get("actions", outcome="scheduled")["actions"]["total"] == 3


def test_a_late_action_comes_with_its_restatement(serve, tmp_path):
    late = action("e-late", "split", "E", "2026-03-02", "2026-03-03", new=5, old=6)
    served = serve(write_book(tmp_path / "book", [*ACTIONS[:4], late]))
    assert served.get("index", id="pair")["index"]["level"] == pytest.approx(1100)
    paste(tmp_path, *commands(served))
    served.until("attention", lambda found: found["attention"]["total"] == 0)
    assert served.get("index", id="pair")["series"]["level"][-1] == pytest.approx(1000)
    assert served.get("security", id="E")["series"]["price"][-2:] == [40, 48]
