"""What docs/explanations/design.md says of the source, and that the checks behind it can fail."""

import ast
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "processor" / "corpact"
CORE = ("records", "model", "methodologies/free_float", "ledger", "ledger/opening")
IMPURE = """\
import datetime
import os
import random
import tempfile
import time

import faust
import numpy as np

open("file")
print(datetime.datetime.utcnow())
np.random.default_rng()
"""


def lines_refused_in(folder):
    command = [sys.executable, "-m", "ruff", "check", "--output-format=concise", "--no-cache"]
    command.append(f"--stdin-filename=processor/corpact/{folder}/new.py")
    said = subprocess.run(command, input=IMPURE, cwd=ROOT, capture_output=True, text=True).stdout
    codes = ("TID251", "PTH123", "T201")
    return {int(line.split(":")[1]) for line in said.splitlines() if any(map(line.count, codes))}


@pytest.mark.parametrize("folder", CORE)
def test_the_core_may_use_no_clock_file_randomness_or_kafka(folder):
    assert lines_refused_in(folder) == {2, 3, 4, 5, 7, 10, 11, 12}


def test_the_rest_may():
    assert lines_refused_in("folder") == set()


def test_each_class_name_has_one_meaning():
    names = Counter(
        node.name
        for path in SOURCE.rglob("*.py")
        if path != SOURCE / "api.py"  # its Ledger is the public face of the core's
        for node in ast.parse(path.read_text()).body
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []
