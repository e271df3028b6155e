"""A short, seeded turn of each fuzzing target. What a longer turn finds goes in HARD_CASES."""

import random

import pytest

from tests.fuzz.targets import TARGETS, attempt

PIECES = [b"", b"\n", b",", b'"', b"0", b"-", b"9" * 50, b"1e999", b"\xff", b"\\ud800", b"[]", b"/"]
HARD_CASES = [
    ("json", b'{"results": [{"ticker": "\\ud800", "ex_dividend_date": "2025-03-03"}]}', "read"),
    ("india", b"SYMBOL,SERIES,PURPOSE,EX-DATE\n,EQ,Fv Splt Frm Rs 10 To Rs 2,12-Mar-2025", "read"),
]


@pytest.mark.parametrize("name", TARGETS)
def test_damaged_samples_are_read_or_refused(tmp_path, name):
    chance, outcomes = random.Random(name), set()
    for _ in range(100):
        data = bytearray(chance.choice(TARGETS[name][1]))
        for _ in range(chance.randint(0, 3)):
            at = chance.randrange(len(data))
            data[at : at + chance.choice((0, 1, 5, 60))] = chance.choice(PIECES)
        outcomes.add(attempt(name, bytes(data), tmp_path))
    assert "read" in outcomes  # or the damage was too great to test anything


@pytest.mark.parametrize(("name", "data", "outcome"), HARD_CASES)
def test_a_hard_case(tmp_path, name, data, outcome):
    assert attempt(name, data, tmp_path) == outcome
