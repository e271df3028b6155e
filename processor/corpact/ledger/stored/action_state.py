"""An action's life cycle: its stages, the moves between them, and the methods that make them.

The stage says what the action has done to the book. Its `outcome` is the last decision published
about it, which runs ahead of the stage: an open is announced at once, and is final at the close.
The stage follows from the stored fields, so it is not stored itself.
"""

from collections.abc import Callable, Iterator
from datetime import date
from itertools import islice
from typing import Concatenate, Literal, NamedTuple, ParamSpec

from msgspec import Struct, field

from corpact.methodologies.actions.base import Slot
from corpact.records.actions import Action
from corpact.records.faults import StoppedError
from corpact.records.fields import Fraction
from corpact.records.messages import Outcome

Stage = Literal[
    "received",  # it has done nothing yet, and each version is judged afresh
    "slotted",  # a share change that proved material, and has been given its day
    "reviewed",  # a review has taken it in
    "done",  # it has moved prices, shares or members, and only a restatement undoes that
    "paid",  # an ordinary dividend, which an adjustment can still change or take back
    "no_effect",  # its open came, and it changed nothing
]
UNFINISHED: set[Stage] = {"received", "slotted", "reviewed"}
FINISHED: set[Stage] = {"done", "paid", "no_effect"}
_ANY = UNFINISHED | FINISHED


class Transition(NamedTuple):
    """The stages in which a move is allowed, and those in which it may end."""

    before: set[Stage]
    after: set[Stage]


# By the name of the method that makes the move.
TRANSITIONS = {
    "take_slot": Transition({"received", "reviewed"}, {"slotted"}),
    "drop_slot": Transition(UNFINISHED, {"received", "reviewed"}),
    "mark_reviewed": Transition(_ANY, _ANY - {"received"}),  # only "received" moves
    "finish": Transition(UNFINISHED, FINISHED),
    "pay_late": Transition(UNFINISHED | {"paid"}, {"paid"}),
    "reopen": Transition(FINISHED, UNFINISHED),
    "take_over": Transition({"received", "reviewed"}, _ANY),
    "give_up": Transition(_ANY, {"received", "reviewed"}),
}
# What has taken effect must be taken back or handed over before it can have these outcomes.
_ONLY_IF_UNFINISHED = ("cancelled", "duplicate")
RESTATED_BY = " Restated by "  # in a reason, before the id of the restatement

P = ParamSpec("P")
_Move = Callable[Concatenate["ActionState", P], None]


def _transition(move: _Move[P]) -> _Move[P]:
    """Check a method against its row of `TRANSITIONS`."""
    before, after = TRANSITIONS[move.__name__]

    def checked(self: "ActionState", /, *args: P.args, **kwargs: P.kwargs) -> None:
        if self.stage not in before:
            raise _not_allowed(self, move.__name__)
        move(self, *args, **kwargs)
        if self.stage not in after:
            raise _not_allowed(self, move.__name__)

    return checked


def _not_allowed(state: "ActionState", step: str) -> StoppedError:
    return StoppedError(
        f"The step `{step}` is not allowed for {state.id} at the stage `{state.stage}`. Nothing "
        "was sent. This is a fault in corpact: please report it with the book."
    )


class Version(Struct, frozen=True, gc=False):
    """One row of an action, as it was sent."""

    action: Action
    announced: date | None
    arrived: date
    serial: int  # its place among all versions of all actions


class Payment(Struct, frozen=True, gc=False):
    """An ordinary dividend, per share as it traded on its ex-date."""

    ex_date: date
    currency: str
    gross: Fraction
    net: Fraction


class ActionState(Struct, omit_defaults=True, gc=False):
    """An action in the ledger: its versions, its last decision, and what it has done."""

    id: str
    security: str  # follows a change of id
    versions: list[Version]
    last_effective: date = field(default=date.max, name="latest")  # over all its versions
    untaken: tuple[Action, ...] = ()  # rows that made no version, kept to know them again

    # The last decision. Only the methods below set these.
    outcome: Outcome | None = None
    effective: date | None = None
    announce_on: date | None = None
    reason: str = ""
    decided_version: int = field(default=0, name="judged")

    due: date | None = None  # its place on the agenda
    rival: str | None = None  # the action that makes it a duplicate, or a second split
    sized_on: date | None = None  # when the amount of irregular cash was first confirmed
    known_on: date | None = None  # the later of a share change's own day and its announcement
    notice_on: date | None = field(default=None, name="notice")  # when a removal was announced

    # The stage. Only the transitions set these.
    slot: Slot | None = None
    reviewed: bool = False
    done_on: date | None = field(default=None, name="done")
    done_as: Action | None = None  # the version that took effect
    changed_nothing: bool = field(default=False, name="done_nothing")
    payment: Payment | None = field(default=None, name="paid")

    @property
    def action(self) -> Action:
        """The version in force."""
        return self.versions[-1].action

    @property
    def stage(self) -> Stage:
        if self.done_on is None:
            return "slotted" if self.slot else "reviewed" if self.reviewed else "received"
        return "paid" if self.payment else "no_effect" if self.changed_nothing else "done"

    def earlier_versions(self) -> Iterator[Version]:
        """Those before the one in force, the latest first."""
        return islice(reversed(self.versions), 1, None)

    def decide(
        self, outcome: Outcome, reason: str, effective: date | None, announce_on: date | None
    ) -> None:
        """Record a decision on the version in force."""
        if outcome in _ONLY_IF_UNFINISHED and self.stage in FINISHED:
            raise _not_allowed(self, outcome)
        self.outcome, self.effective, self.announce_on = outcome, effective, announce_on
        self.decided_version, self.reason = len(self.versions), reason

    def reword(self, reason: str) -> None:
        """Give the last decision another reason."""
        self.reason = reason

    @_transition
    def take_slot(self, slot: Slot) -> None:
        self.slot = slot

    @_transition
    def drop_slot(self) -> None:
        self.slot = None

    @_transition
    def mark_reviewed(self) -> None:
        self.reviewed = True

    @_transition
    def finish(self, day: date, payment: Payment | None, *, changed_nothing: bool) -> None:
        """Record what the version in force did at an open that is now final."""
        self.done_on, self.done_as = day, self.action
        self.payment, self.changed_nothing = payment, changed_nothing

    @_transition
    def pay_late(self, payment: Payment) -> None:
        """Record a dividend that came, or changed, after its ex-date."""
        self.done_on, self.done_as, self.payment = payment.ex_date, self.action, payment

    @_transition
    def reopen(self) -> None:
        """Forget what it did: that was nothing, is being taken back, or is being overridden."""
        self.done_on, self.done_as, self.payment, self.changed_nothing = None, None, None, False

    @_transition
    def take_over(self, first: "ActionState", *, same_terms: bool) -> None:
        """Make a duplicate stand in for its cancelled original, with all that that has done."""
        if same_terms:
            self.sized_on, self.known_on = first.sized_on, first.known_on
            self.notice_on, self.slot = first.notice_on, first.slot
            if first.reviewed and first.outcome == "applied":
                self.effective = first.effective
        if first.done_on:
            self.done_on, self.done_as, self.payment = first.done_on, first.done_as, first.payment
            self.changed_nothing, self.slot = first.changed_nothing, first.slot
        self.reviewed = first.reviewed
        first.give_up()

    @_transition
    def give_up(self) -> None:
        """Drop what a duplicate has taken over."""
        if self.done_on:
            self.reopen()
        self.drop_slot()
