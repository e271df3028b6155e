"""Each acceptance case, through the command line."""

import copy

import pytest

from tests.cases.checker import CASES, faults


@pytest.mark.parametrize("name", CASES)
def test_case(name, corpact, tmp_path, monkeypatch):
    # Most cases are small books that are wrong on purpose, so one must ask for the gate.
    monkeypatch.setenv("CORPACT_NO_GATE", "1")
    if CASES[name].get("gate"):
        monkeypatch.delenv("CORPACT_NO_GATE")
    assert list(faults(CASES[name], corpact, tmp_path)) == []


def test_the_checker_finds_a_wrong_figure(corpact, tmp_path):
    case = copy.deepcopy(CASES["core/split"])
    case["expect"].append({"in": "levels", "is": {"level": 1}})
    (fault,) = faults(case, corpact, tmp_path)
    assert fault.endswith("expected 1")
