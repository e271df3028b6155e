"""S&P Dow Jones Indices Float Adjustment Methodology, 2018."""

from collections.abc import Sequence
from datetime import date

from corpact.methodologies.free_float.register import RegisterLine, Stake
from corpact.methodologies.free_float.rulebook import (
    FloatGap,
    Issuer,
    Rulebook,
    Ruling,
    any_gap,
    gap_above,
    round_half_up,
)
from corpact.methodologies.free_float.thresholds import ANY, NO, StakeVerdict, Test, at_least
from corpact.model.figures import ONE, ZERO, percent
from corpact.model.parameters import Parameter
from corpact.records.fields import Fraction


def _section(name: str) -> str:
    return f"S&P Dow Jones Indices Float Adjustment Methodology, 2018: {name}"


_REGIONS, _UPKEEP = _section("Regional Variations"), _section("Rebalancing Frequency")
_CHANGES = _section("Methodology Changes")
DECIMALS = 2
GCC = frozenset(("AE", "BH", "KW", "OM", "QA", "SA"))

# fmt: off
PARAMETERS = {
    "sp_block_min": Parameter(
        "fraction", "A control holder's stake, or the officers' together, from this size is "
        "restricted", _section("Float Adjustment Rules"), "0.05"),
    "sp_canada_disclosed_min": Parameter(
        "fraction", "A Canadian stake under this is freed once it is stale", _REGIONS, "0.1"),
    "sp_canada_stale_months": Parameter(
        "count", "Months after which such a stake is stale", _REGIONS, "12"),
    "sp_mexico_from_exchange": Parameter(
        "switch", "A Mexican float is the exchange's, and the register is not used",
        _CHANGES, "1", (date(2018, 9, 24), "0")),
    "sp_annual_month": Parameter(
        "month", "The month of the annual float review; 3 for a frontier book", _UPKEEP, "9"),
    "sp_weekly_gap": Parameter(
        "fraction", "A float change above this does not wait for a review", _UPKEEP, "0.05"),
    "sp_whole_float_min": Parameter(
        "fraction", "From this, a float that a merger moved becomes 1", _UPKEEP, "0.96"),
    "sp_whole_on_merger_day": Parameter(
        "switch", "That is done on the merger's day, not at the annual review",
        _CHANGES, "1", (date(2018, 1, 22), "0")),
}

_BLOCK = at_least("sp_block_min")
TABLE = {
    "individual": _BLOCK, "company": _BLOCK, "associate": _BLOCK, "fdi": _BLOCK,
    "government": _BLOCK, "sovereign_fund": _BLOCK, "private_equity": _BLOCK,
    "employee_plan": _BLOCK, "family_trust": _BLOCK, "iepf": _BLOCK, "treasury": _BLOCK,
    "restricted": _BLOCK,
    "locked": _BLOCK, "promoter": _BLOCK, "strategic": _BLOCK, "board_seat": _BLOCK,

    "officer": NO,  # but see _officers_as_a_group

    "savings_plan": NO, "foundation": NO, "fund": NO, "pension": NO, "insurer": NO, "bank": NO,
    "trust": NO, "nominee": NO, "public": NO,
}
# fmt: on
_BLOCKS = {label for label, test in TABLE.items() if test == _BLOCK}
BY_COUNTRY: dict[str | None, dict[str, Test]] = {
    "IN": TABLE | dict.fromkeys({*_BLOCKS, "officer"} - {"individual"}, ANY.holding("in India")),
    "JP": TABLE | dict.fromkeys(("individual", "officer", "treasury"), ANY.holding("in Japan")),
}


class StandardAndPoors(Rulebook):
    title, parameters, table = "S&P", PARAMETERS, TABLE

    def uses_register(self, issuer: Issuer) -> bool:
        """False in a market whose exchange publishes the float itself."""
        if issuer.country == "MX":
            return not self.value("sp_mexico_from_exchange")
        return issuer.country != "BD"

    def test(self, label: str, row: Stake, issuer: Issuer) -> Test:
        return BY_COUNTRY.get(issuer.country, TABLE)[label]

    def verdicts(self, register: Sequence[RegisterLine], issuer: Issuer) -> list[StakeVerdict]:
        if issuer.country == "PK":
            register = _associates_as_a_group(register)
        verdicts = super().verdicts(register, issuer)
        if issuer.country == "CA" and not issuer.cross_listed:
            verdicts = self._less_undisclosed(verdicts)
        return self._officers_as_a_group(verdicts)

    def _less_undisclosed(self, verdicts: list[StakeVerdict]) -> list[StakeVerdict]:
        """Canada asks only officers and holders of 10% to file again."""
        least = self.value("sp_canada_disclosed_min")
        months = self.value("sp_canada_stale_months")
        officers = {v.line.row.holder for v in verdicts if v.line.row.type == "officer"}
        reason = f"In Canada a stake under {percent(least)} is freed after {months} months."
        return [
            StakeVerdict(verdict.line, False, reason)
            if verdict.restricted
            and verdict.line.stake < least
            and verdict.line.row.holder not in officers
            and self.is_older(verdict.line.row, "sp_canada_stale_months")
            else verdict
            for verdict in verdicts
        ]

    def _officers_as_a_group(self, verdicts: list[StakeVerdict]) -> list[StakeVerdict]:
        group = sum((v.line.part for v in verdicts if v.line.row.type == "officer"), ZERO)
        least = self.value("sp_block_min")
        if group >= least:
            restricted, why = True, f"which is at least {percent(least)}"
        elif any(verdict.restricted for verdict in verdicts):
            restricted, why = True, "and are restricted beside any other block"
        else:
            restricted, why = False, f"which is under {percent(least)}, and there is no other block"
        reason = f"Officers together hold {percent(group)}, {why}."
        return [
            StakeVerdict(verdict.line, restricted, reason)
            if verdict.line.row.type == "officer" and not verdict.restricted
            else verdict
            for verdict in verdicts
        ]

    def ceiling(self, issuer: Issuer, verdicts: Sequence[StakeVerdict]) -> Fraction | None:
        """The most that the foreign limits let the float be.

        In the Gulf, the wider of two limits covers the holders under the narrower as well.
        """
        gcc_limit = issuer.limits.gcc
        if gcc_limit is None or self.view == "domestic":
            return super().ceiling(issuer, verdicts)
        foreign_limit = ONE if issuer.limits.foreign is None else issuer.limits.foreign
        both, others = issuer.held_abroad(verdicts), issuer.held_abroad(verdicts, but=GCC)
        if gcc_limit >= foreign_limit:
            left = gcc_limit - both
            return left if self.view == "gcc" else min(left, foreign_limit - others)
        left = foreign_limit - both
        return min(left, gcc_limit - (both - others)) if self.view == "gcc" else left

    def rounded(self, free_float: Fraction) -> Fraction:
        return round_half_up(free_float, DECIMALS)

    def at_review(self, gap: FloatGap) -> Ruling:
        if gap.month == self.value("sp_annual_month"):
            return any_gap(gap, "The annual review")
        now, before = gap.issuer.limits, gap.limits_before
        if (now.foreign, now.gcc) != (before.foreign, before.gcc):
            return any_gap(gap, "A foreign limit has changed, so the review")
        return Ruling(False, "No limit has changed, so the float waits for its annual review")

    def whole_at_review(self, month: int, *, merged: bool) -> Fraction | None:
        annual = month == self.value("sp_annual_month")
        return self.value("sp_whole_float_min") if annual and merged else None

    def whole_at_merger(self) -> Fraction | None:
        return self.value("sp_whole_float_min") if self.value("sp_whole_on_merger_day") else None

    def between_reviews(self, gap: Fraction) -> Ruling:
        return gap_above(gap, self.value("sp_weekly_gap"))

    def issue_moves_float(self, change: Fraction) -> bool:
        return change > self.value("sp_weekly_gap")


def _associates_as_a_group(register: Sequence[RegisterLine]) -> list[RegisterLine]:
    group = sum((line.part for line in register if line.row.type == "associate"), ZERO)
    return [
        RegisterLine(line.row, line.part, max(line.stake, group))
        if line.row.type == "associate"
        else line
        for line in register
    ]
