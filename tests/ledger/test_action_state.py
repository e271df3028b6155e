"""An action's stages, and the moves that are allowed between them."""

import random
from datetime import date

import msgspec
import pytest

from corpact.ledger.stored.action_state import TRANSITIONS, ActionState, Payment, Version
from corpact.methodologies.actions.base import Slot
from corpact.records.actions import Action
from corpact.records.faults import StoppedError
from corpact.records.fields import Fraction
from tests.ledger.scenario import run

DAY = date(2026, 2, 4)
SLOT, PAYMENT = Slot(DAY, DAY, "Material."), Payment(DAY, "USD", Fraction(1), Fraction(1))
FIELDS = {
    "received": {},
    "slotted": {"slot": SLOT},
    "reviewed": {"reviewed": True},
    "done": {"done_on": DAY},
    "paid": {"done_on": DAY, "payment": PAYMENT},
    "no_effect": {"done_on": DAY, "changed_nothing": True},
}
MOVES = {
    "take_slot": lambda state: state.take_slot(SLOT),
    "drop_slot": lambda state: state.drop_slot(),
    "mark_reviewed": lambda state: state.mark_reviewed(),
    "finish": lambda state: state.finish(DAY, None, changed_nothing=False),
    "pay_late": lambda state: state.pay_late(PAYMENT),
    "reopen": lambda state: state.reopen(),
    "take_over": lambda state: state.take_over(at("paid"), same_terms=True),
    "give_up": lambda state: state.give_up(),
}
# The stage after each move, from each stage of FIELDS in its order. `-` is refused.
LEADS_TO = {
    "take_slot": "slotted - slotted - - -",
    "drop_slot": "received received reviewed - - -",
    "mark_reviewed": "reviewed slotted reviewed done paid no_effect",
    "finish": "done done done - - -",
    "pay_late": "paid paid paid - paid -",
    "reopen": "- - - received received received",
    "take_over": "paid - paid - - -",
    "give_up": "received received reviewed received received received",
}


def at(stage):
    version = Version(Action(id="a", type="dividend", effective=DAY), None, DAY, 1)
    return ActionState("a", "A", [version], **FIELDS[stage])


@pytest.mark.parametrize("move", TRANSITIONS)
def test_a_move_leads_to_its_stage_or_is_refused_and_changes_nothing(move):
    for stage, wanted in zip(FIELDS, LEADS_TO[move].split(), strict=True):
        state = at(stage)
        assert state.stage == stage
        if wanted == "-":
            with pytest.raises(StoppedError, match=f"`{move}` is not allowed for a at .*`{stage}`"):
                MOVES[move](state)
            assert state == at(stage)
        else:
            MOVES[move](state)
            assert state.stage == wanted


@pytest.mark.parametrize("outcome", ["cancelled", "duplicate"])
def test_a_payment_is_taken_back_before_its_action_is_dropped(outcome):
    state = at("paid")
    with pytest.raises(StoppedError):
        state.decide(outcome, "Why.", None, None)
    state.reopen()
    state.decide(outcome, "Why.", None, None)
    assert (state.outcome, state.payment) == (outcome, None)


def test_fields_keep_the_names_under_which_they_were_first_stored():
    stored = {each.encode_name for each in msgspec.structs.fields(ActionState)}
    assert stored >= {"latest", "judged", "notice", "done", "done_as", "done_nothing", "paid"}


KINDS = [
    "dividend amount=1",
    "dividend amount=2",
    "special_dividend amount=9",
    "split new=2 old=1",
    "rights_issue new=1 old=4 price=500",
    "public_offering shares=100",
    "public_offering shares=1",
    "share_update shares=1300",
    "override shares=900 note=Why",
    "acquisition other=B new=1 old=1",
    "suspension",
]
STATUSES = ["confirmed"] * 4 + ["estimated", "pending", "held", "cancelled", "cancelled"]
DAYS = ["02-04", "02-05", "02-13", "02-26", "03-03", "03-20", "03-23", "03-25"]
RULES = "[parameters]\nmaterial_size_usd = 0\nreview_size_usd = 0\nreview_cutoff_months = 1"


def messy_feed(seed):
    """Three ids whose versions copy each other, come late, and change status, date and type."""
    rng = random.Random(seed)
    kinds, days = rng.sample(KINDS, rng.choice([1, 1, 2, 3])), rng.sample(DAYS, 2)
    rows = []
    for announced in sorted(rng.choices(["02-02", *DAYS], k=10)):
        kind, _, terms = rng.choice(kinds).partition(" ")
        head = f"{rng.choice('abc')} {kind} A {rng.choice(days)}"
        rows.append(f"{head} {terms} status={rng.choice(STATUSES)} @{announced}")
    return "\n".join(rows)


@pytest.mark.parametrize("seed", range(40))
def test_no_messy_feed_needs_a_move_that_is_not_allowed(seed):
    assert run(messy_feed(seed), toml=RULES, through="03-27").rows[-1]["date"] == "03-27"
