"""The ledger follows whatever methodology it is given, and has no policy of its own."""

import re
from pathlib import Path

import pytest

import corpact
from corpact.methodologies import registry
from corpact.methodologies.actions.base import CashClass, Slot
from corpact.methodologies.actions.morningstar import MorningstarActions
from corpact.methodologies.free_float.rulebooks import RULEBOOKS
from corpact.model.calendars import DAY
from tests.ledger.scenario import run


class Other(MorningstarActions):
    """An invented provider that differs in a few rules."""

    categories = dict.fromkeys(MorningstarActions.categories, "review")

    def timing(self, action):
        return "at_once" if action.type == "delisting" else super().timing(action)

    def classify_cash(self, action, *_):
        return CashClass(True, "All irregular cash is special")

    def adjustment_day(self, announced):
        return announced + DAY

    def child_leaves(self, ex_date, closes):
        return closes >= 1

    def write_off_child(self, *_):
        return None

    def acquirer_wait(self, *_, **__):
        return None

    def is_material(self, action, **_):
        return True, "Every change is material"

    def slot(self, known, exchange):
        return Slot(known, self.calendar.after(known, 3), "it takes effect three days on")


def fate(result):
    return result.fate("a")


@pytest.mark.parametrize(
    ("action", "book", "question", "morningstar", "other"),
    [
        ("delisting A 02-04 @02-03", {}, fate, "applied 02-06", "applied 02-04"),
        ("special_dividend A 02-04 amount=1", {}, lambda r: r.opens(), {}, {"02-04": 99}),
        ("dividend A 02-03 amount=1 @02-04", {}, fate, "applied 02-06", "applied 02-05"),
        ("public_offering A 02-04 shares=1", {}, fate, "deferred", "applied 02-09"),
        ("acquisition C 02-04 other=A new=1 old=5", {}, fate, "deferred 03-23", "applied 02-04"),
        (
            "spin_off A 02-04 other=K new=1 old=1",
            {"prices": "K 02-04=5 02-05=5"},
            lambda r: r.held("K"),
            {"02-04": 800, "02-06": 0},
            {"02-04": 800, "02-05": 0},
        ),
        (
            "spin_off A 02-04 other=K new=1 old=1",
            {"toml": "[parameters]\nspin_off_untraded_days = 1"},
            lambda r: r.held("K"),
            {"02-04": 800, "02-09": 0},
            {"02-04": 800},
        ),
        (
            "split A 02-04 new=2 old=1",
            {},
            lambda r: r.history("a")[0]["category"],
            "mandatory",
            "review",
        ),
    ],
)
def test_another_methodology_gives_its_own_result(
    monkeypatch, action, book, question, morningstar, other
):
    assert question(run(f"a {action}", **book)) == morningstar
    monkeypatch.setitem(registry.METHODOLOGIES, "morningstar", Other)
    assert question(run(f"a {action}", **book)) == other


def test_no_code_outside_their_folders_reads_a_providers_parameter():
    of_floats = {name for rulebook in RULEBOOKS.values() for name in rulebook.parameters}
    table = registry.METHODOLOGIES["msci"].parameter_table
    names = [f'"{name}"' for name in table.keys() - of_floats]
    texts = {path: path.read_text() for path in Path(corpact.__file__).parent.rglob("*.py")}
    readers = [path for path, text in texts.items() if any(name in text for name in names)]
    assert readers
    # Its float rulebook shares the float gap of a review.
    assert [p for p in readers if not {p.parent.name, p.stem} & {*registry.METHODOLOGIES}] == []


def test_the_ledger_never_asks_which_methodology_it_has():
    sources = (Path(corpact.__file__).parent / "ledger").rglob("*.py")
    asks = re.compile(
        r"msci|morningstar|settings\.methodology|methodology\.provider", re.IGNORECASE
    )
    assert [path.name for path in sources if asks.search(path.read_text())] == []
