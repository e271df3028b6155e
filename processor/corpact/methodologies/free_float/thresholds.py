"""The cells of a rulebook's table, and the verdict that they give on a row."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, Self

from msgspec import Struct

from corpact.methodologies.free_float.register import RegisterLine
from corpact.model.figures import ONE, ZERO, percent
from corpact.records.fields import Fraction


class Test(NamedTuple):
    kind: Literal["any", "no", "above", "from"]
    parameter: str = ""
    where: str = ""  # the variation under which it holds, such as "in India"

    def holding(self, where: str) -> Self:
        return self._replace(where=where)


ANY, NO = Test("any"), Test("no")


def above(parameter: str) -> Test:
    return Test("above", parameter)


def at_least(parameter: str) -> Test:
    return Test("from", parameter)


class Rule(Struct, frozen=True):
    """A test, with the figure that is in force."""

    threshold: Fraction | None
    inclusive: bool
    text: str

    @classmethod
    def of(cls, label: str, test: Test, value: Callable[[str], Fraction]) -> Self:
        subject = f"`{label}` {test.where}".rstrip()
        if test.kind == "no":
            return cls(None, False, f"{subject} is not restricted by itself")
        if test.kind == "any":
            return cls(ZERO, True, f"{subject} is restricted at any size")
        threshold = value(test.parameter)
        text = f"{subject} is restricted {test.kind} {percent(threshold)}"
        return cls(threshold, test.kind == "from", text)

    def restricts(self, stake: Fraction) -> bool:
        if self.threshold is None:
            return False
        return stake >= self.threshold if self.inclusive else stake > self.threshold


class StakeVerdict(Struct, frozen=True, gc=False):
    line: RegisterLine
    restricted: bool
    grounds: Sequence[Rule] | str  # rules are put into words only if someone asks

    @property
    def reason(self) -> str:
        if isinstance(self.grounds, str):
            return self.grounds
        rules = "; ".join(rule.text for rule in self.grounds)
        if not any(rule.threshold for rule in self.grounds):
            return f"{rules}."
        stake, base = self.line.stake, self.line.base
        with_others = "" if stake * base == self.line.part else ", with the rows that join it,"
        of = "" if base == ONE else " of the shares less treasury"
        return f"{rules}. Its stake{with_others} is {percent(stake)}{of}."


def verdict_on(line: RegisterLine, rules: Sequence[Rule]) -> StakeVerdict:
    """Whether a row is restricted, which it is if any one of the rules says so."""
    for rule in rules:
        if rule.restricts(line.stake):
            return StakeVerdict(line, True, (rule,))
    return StakeVerdict(line, False, rules)
