"""Real indexes, against their published closes."""

import subprocess
import sys

import pytest

from tests.cases import calculator

pytestmark = pytest.mark.shared


@pytest.mark.parametrize("name", ["dow", "dow-2019", "kse30"])
def test_a_real_index(name, shared, corpact, tmp_path):
    book = shared / "books" / name
    corpact("run", book, "--out", tmp_path)
    command = [sys.executable, "-B", shared / "books" / "compare.py", book, tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert calculator.differences(book, tmp_path) == []
