"""The shared cases, and two real indexes against their published closes."""

import subprocess
import sys
from importlib import import_module
from types import SimpleNamespace

import pytest

from corpact import cli

pytestmark = pytest.mark.shared


@pytest.mark.parametrize("folder", ["core", "rules", "field", "operations", "float"])
def test_the_cases(folder, shared, monkeypatch, capsys, subtests):
    def in_this_process(command, **_):
        monkeypatch.setattr(sys, "argv", command)
        monkeypatch.setattr(cli.app, "registered_commands", [])
        with pytest.raises(SystemExit) as stopped:
            cli.main()
        return subprocess.CompletedProcess(command, stopped.value.code or 0, *capsys.readouterr())

    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(shared / "cases")
    checker = import_module("check")
    stand_in = SimpleNamespace(**vars(subprocess) | {"run": in_this_process})
    monkeypatch.setattr(checker, "subprocess", stand_in)
    cases = checker.find_cases(str(shared / "cases" / folder))
    assert len(cases) > 20
    for case in cases:
        with subtests.test(case.stem):
            assert checker.check(case, ["corpact"], None) == []


@pytest.mark.parametrize("name", ["dow", "kse30"])
def test_a_real_index(name, shared, tmp_path):
    book = shared / "books" / name
    for command in (
        ["-m", "corpact", "run", book, "--out", tmp_path],
        [shared / "books" / "compare.py", book, tmp_path],
        [shared / "cases" / "calculator.py", book, tmp_path],
    ):
        done = subprocess.run([sys.executable, *command], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
