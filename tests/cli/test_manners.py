"""What every command shares: its help, a quick start, and quiet when it is cut short."""

import shutil
import signal
import subprocess
import sys
from importlib import import_module

import pytest

from corpact.cli import COMMANDS
from corpact.demo import BOOK
from tests.generated_pages import parser_of

CORPACT = [sys.executable, "-m", "corpact"]
NAMES = list(COMMANDS)


@pytest.mark.parametrize("name", NAMES)
def test_its_help_has_an_example(name):
    assert f"corpact {name}" in import_module(COMMANDS[name][1]).command.__doc__


@pytest.mark.parametrize("words", [[], ["run"]])
def test_a_flag_shows_no_value(corpact, words):
    lines = corpact(*words, "--help").out.splitlines()
    (flag,) = (line for line in lines if "Show this message" in line)
    assert flag.strip("│ ").split()[:2] == ["--help", "Show"]


def test_what_a_user_wrote_cannot_steer_the_terminal(corpact, tmp_path):
    book = shutil.copytree(BOOK, tmp_path / "book")
    (book / "actions.csv").write_text(
        "id,type,security,effective,status,by,note\n"
        '"x\x1b[2J",split,ANVL,2025-06-03,held,ana,"one\ntwo\x9b2J"\n'
    )
    err = corpact("run", book, "--out", tmp_path / "out", "--through", "2025-06-02").err
    (line,) = (line for line in err.split("\n") if "[2J" in line)
    assert line.isprintable()
    assert "one two" in line


def test_help_lists_every_command_and_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "corpact", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pydantic", "polars", "pandas", "faust", "aiokafka"}
    assert {name.rstrip("_") for name in NAMES} <= set(done.stdout.split())


def test_a_closed_pipe_is_quiet():
    process = subprocess.Popen([*CORPACT, "rules"], stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    process.stdout.close()
    with process:
        assert process.stderr.read() == b""


def test_ctrl_c_is_quiet_and_leaves_no_output(tmp_path):
    code = (
        "import os, signal; from corpact import cli; from corpact.ledger.closing import upkeep; "
        "upkeep.forget_old = lambda *_: os.kill(os.getpid(), signal.SIGINT); cli.main()"
    )
    command = [sys.executable, "-c", code, "run", BOOK, "--out", tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr.strip()) == (128 + signal.SIGINT, "")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("name", "flag", "older"),
    [("archive", "--out", "--to"), ("export", "--out", "--to"), ("float", "--date", "--as-of")],
)
def test_an_older_flag_is_another_name_for_the_usual_one(name, flag, older):
    assert [flag, older] in [option.opts for option in parser_of(name).params]
