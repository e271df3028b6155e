"""The interface of a float rulebook, with the defaults for rules that it does not give."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import date
from functools import cache
from math import floor
from typing import ClassVar, NamedTuple

from msgspec import Struct

from corpact.methodologies.free_float.register import NO_LIMITS, Limits, RegisterLine, Stake
from corpact.methodologies.free_float.thresholds import Rule, StakeVerdict, Test, verdict_on
from corpact.model.calendars import Calendar, months_after
from corpact.model.figures import ONE, ZERO, show
from corpact.model.parameters import Parameter, Parameters
from corpact.records.fields import Fraction
from corpact.records.holdings import View


class Issuer(Struct, frozen=True, kw_only=True):
    """One class of shares, as it is known on the rulebook's day."""

    security: str
    country: str | None = None
    cross_listed: bool = False
    register: Sequence[RegisterLine] | None = None  # None until there is a filing
    limits: Limits = NO_LIMITS
    stated: Fraction | None = None  # A, where there is no register to take it from
    # What share issues since the register's date have done to A, and to each stake.
    events_since: Callable[[Fraction], Fraction] = lambda available: available
    dilution: Fraction = ONE

    def is_foreign(self, row: Stake) -> bool:
        return row.domicile not in (None, self.country)

    def held_abroad(
        self, verdicts: Iterable[StakeVerdict], *, but: Collection[str] = ()
    ) -> Fraction:
        """The restricted rows of foreign holders, but for those of some countries."""
        lines = (verdict.line for verdict in verdicts if verdict.restricted)
        abroad = (x.part for x in lines if self.is_foreign(x.row) and x.row.domicile not in but)
        return sum(abroad, ZERO) * self.dilution


class EligibilityFacts(NamedTuple):
    """What eligibility depends on. A receipt or a unit has its first parent's issuer and room."""

    issuer: Issuer
    room: Fraction | None
    member: bool
    derived: bool  # a receipt or a unit
    aggregate_into: str | None


class FloatGap(NamedTuple):
    """A security at a review's cut-off."""

    month: int
    size: Fraction  # between the float computed and the one in use
    issuer: Issuer
    limits_before: Limits  # at the last cut-off
    lock_ended: bool  # since then
    beside_shares: bool  # the review of shares is the annual one, or they pass it


class Ruling(NamedTuple):
    passes: bool
    reason: str


class Rulebook(ABC):
    """One provider's rules, as they stand on one day, in one view."""

    title: ClassVar[str]
    parameters: ClassVar[Mapping[str, Parameter]]
    table: ClassVar[Mapping[str, Test]]  # by holder type and by flag
    aggregates_classes: ClassVar[bool] = False

    def __init__(self, parameters: Parameters, view: View, day: date) -> None:
        self.view, self.day = view, day
        self.value = cache(lambda name: parameters.value(name, day))
        self._rule = cache(lambda label, test: Rule.of(label, test, self.value))

    # Who is restricted

    def uses_register(self, issuer: Issuer) -> bool:
        return True

    def test(self, label: str, row: Stake, issuer: Issuer) -> Test:
        """The test for a row's type, or for one of its flags."""
        return self.table[label]

    def verdict(self, line: RegisterLine, issuer: Issuer) -> StakeVerdict:
        row = line.row
        labels: list[str] = [row.type]
        if row.is_locked(self.day):
            labels.append("locked")
        if row.promoter:
            labels.append("promoter")
        if row.strategic:
            labels.append("strategic")
        if row.board_seat:
            labels.append("board_seat")
        return verdict_on(line, [self._rule(x, self.test(x, row, issuer)) for x in labels])

    def verdicts(self, register: Sequence[RegisterLine], issuer: Issuer) -> list[StakeVerdict]:
        return [self.verdict(line, issuer) for line in register]

    def second_look(
        self, verdicts: list[StakeVerdict], free_float: Fraction
    ) -> list[StakeVerdict] | None:
        """Other verdicts, if the float that the first ones gave calls for them."""
        return None

    def is_older(self, row: Stake, months: str) -> bool:
        return _months_after(row.as_of, int(self.value(months))) < self.day

    # The float

    def limit(self, issuer: Issuer, limits: Limits) -> Fraction | None:
        """The foreign ownership limit that applies."""
        if self.view == "domestic":
            return None
        return limits.gcc if self.view == "gcc" and limits.gcc is not None else limits.foreign

    def ceiling(self, issuer: Issuer, verdicts: Sequence[StakeVerdict]) -> Fraction | None:
        """The most that the limits let the float be."""
        return self.limit(issuer, issuer.limits)

    @abstractmethod
    def rounded(self, free_float: Fraction) -> Fraction: ...

    def bar(self, standing: EligibilityFacts) -> str | None:
        """Why a security with some float is not eligible."""
        return None

    # In a running index. A review asks the rulebook of the day on which it takes effect.

    def cutoff(self, year: int, month: int, book: Calendar) -> date | None:
        """A review's cut-off for float, if it is not that for shares."""
        return None

    @abstractmethod
    def at_review(self, gap: FloatGap) -> Ruling: ...

    def whole_at_review(self, month: int, *, merged: bool) -> Fraction | None:
        """The least float that a review makes 100%. `merged` is of the year before it."""
        return None

    def whole_at_merger(self) -> Fraction | None:
        """The least float that a merger makes 100% on its own day."""
        return None

    def between_reviews(self, gap: Fraction) -> Ruling:
        """Whether a filing moves the float enough to be applied without a review."""
        return Ruling(False, f"Under {self.title} a filing waits for a review")

    def issue_moves_float(self, change: Fraction) -> bool:
        """Whether a material nonmandatory change may move the float by this much."""
        return True

    def issue_brings_register(self) -> tuple[str, Fraction] | None:
        """The currency and size from which such a change takes the computed float."""
        return None

    def stops_review(self, limits: Limits) -> str | None:
        """Why limits that arrive after the cut-off stop a review's changes to the security."""
        return None

    def last_look_days(self) -> int | None:
        """How many trading days before a review's open foreign room is looked at again."""
        return None

    def lacks_room(self, *, at_cutoff: Fraction, at_last_look: Fraction) -> bool:
        """Whether a member leaves for want of foreign room."""
        return False

    def months_out(self) -> int:
        """How many months a security stays out after it left for want of foreign room."""
        return 0


_months_after = cache(months_after)


def round_down(figure: Fraction, decimals: int) -> Fraction:
    return Fraction(floor(figure * 10**decimals), 10**decimals)


def round_half_up(figure: Fraction, decimals: int) -> Fraction:
    return round_down(figure + Fraction(5, 10 ** (decimals + 1)), decimals)


def points(gap: Fraction) -> str:
    text = show(float(f"{float(gap * 100):.8g}"))
    return f"{text} point" if text == "1" else f"{text} points"


def any_gap(gap: FloatGap, occasion: str) -> Ruling:
    return Ruling(True, f"{occasion} takes any gap, here {points(gap.size)}")


def gap_above(gap: Fraction, least: Fraction) -> Ruling:
    verdict = "is" if gap > least else "is not"
    return Ruling(gap > least, f"The float gap of {points(gap)} {verdict} above {points(least)}")


def gap_from(gap: Fraction, least: Fraction) -> Ruling:
    verdict = "is at least" if gap >= least else "is under"
    return Ruling(gap >= least, f"The float gap of {points(gap)} {verdict} {points(least)}")
