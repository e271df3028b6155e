"""BSE (Asia Index Private Limited) Float Adjustment Methodology, April 2024."""

from datetime import date

from corpact.methodologies.free_float.register import Limits, Stake
from corpact.methodologies.free_float.rulebook import (
    FloatGap,
    Issuer,
    Rulebook,
    Ruling,
    any_gap,
    gap_from,
    round_down,
    round_half_up,
)
from corpact.methodologies.free_float.thresholds import ANY, NO, Test
from corpact.model.calendars import DAY, Calendar, nth_friday
from corpact.model.parameters import Parameter
from corpact.records.fields import Fraction


def _section(name: str) -> str:
    return f"BSE Float Adjustment Methodology, April 2024: {name}"


_TIMING, _CHANGES = _section("Timing of Changes"), _section("Methodology Changes")
DECIMALS = 2

# fmt: off
PARAMETERS = {
    "bse_savings_plans_restricted": Parameter(
        "switch", "A company's savings plan is restricted",
        _CHANGES, "0", (date(2019, 3, 30), "1")),
    "bse_cutoff_by_weeks": Parameter(
        "switch", "The cut-off goes by bse_cutoff_weeks, and is not the Tuesday before the "
        "second Friday", _CHANGES, "0", (date(2021, 8, 14), "1")),
    "bse_cutoff_weeks": Parameter(
        "count", "Weeks from the cut-off to the third Friday",
        _section("Rebalancing Frequency"), "5"),
    "bse_reviewed_quarterly": Parameter(
        "switch", "Every review takes any gap, and a large gap goes weekly",
        _CHANGES, "0", (date(2024, 6, 1), "1")),
    "bse_moves_within_year": Parameter(
        "switch", "More than the annual review and mergers can move the float",
        _CHANGES, "0", (date(2020, 3, 30), "1")),
    "bse_annual_month": Parameter(
        "month", "The month of the annual review, while there was one",
        "corpact's own rule: S&P's month, since BSE gives none", "9"),
    "bse_large_gap_min": Parameter(
        "fraction", "A float gap from this size is large", _TIMING, "0.05"),
    "bse_large_issue_inr_min": Parameter(
        "amount", "A material change from this size takes the latest register with it",
        _TIMING, "85e9"),
    "bse_whole_float_min": Parameter(
        "fraction", "From this, the annual review made a float 1", _CHANGES, "0.96"),
    "bse_rounded_down": Parameter(
        "switch", "The float is rounded down to a point, and not half up",
        "corpact's own rule: BSE's factors of 2022 are rounded half up, and its example of April "
        "2024 down", "0", (date(2024, 4, 1), "1")),
    "bse_whole_on_merger_day": Parameter(
        "switch", "A merger that leaves such a float makes it 1 on the day",
        _CHANGES, "1", (date(2018, 1, 22), "0")),
}

TABLE = {
    "officer": ANY, "company": ANY, "associate": ANY, "fdi": ANY, "government": ANY,
    "sovereign_fund": ANY, "private_equity": ANY, "employee_plan": ANY, "family_trust": ANY,
    "savings_plan": ANY, "iepf": ANY, "treasury": ANY, "restricted": ANY,
    "locked": ANY, "promoter": ANY, "strategic": ANY, "board_seat": ANY,

    "individual": NO, "foundation": NO, "fund": NO, "pension": NO, "insurer": NO, "bank": NO,
    "trust": NO, "nominee": NO, "public": NO,
}
# fmt: on


class Bse(Rulebook):
    title, parameters, table = "BSE", PARAMETERS, TABLE

    def test(self, label: str, row: Stake, issuer: Issuer) -> Test:
        if label == "savings_plan" and not self.value("bse_savings_plans_restricted"):
            return NO
        return TABLE[label]

    def limit(self, issuer: Issuer, limits: Limits) -> None:
        return None

    def rounded(self, free_float: Fraction) -> Fraction:
        """Round to a whole percent. The document has no rule, but shows 0.5156 as 0.51."""
        rounding = round_down if self.value("bse_rounded_down") else round_half_up
        return rounding(free_float, DECIMALS)

    def cutoff(self, year: int, month: int, book: Calendar) -> date:
        if self.value("bse_cutoff_by_weeks"):
            weeks = int(self.value("bse_cutoff_weeks"))
            return book.on_or_before(nth_friday(year, month, 3) - DAY * 7 * weeks)
        return book.on_or_before(nth_friday(year, month, 2) - DAY * 3)

    def at_review(self, gap: FloatGap) -> Ruling:
        if self.value("bse_reviewed_quarterly"):
            return any_gap(gap, "Each review")
        if gap.month == self.value("bse_annual_month"):
            return any_gap(gap, "The annual review")
        if self.value("bse_moves_within_year"):
            return gap_from(gap.size, self.value("bse_large_gap_min"))
        return Ruling(False, "The float waits for its annual review")

    def whole_at_review(self, month: int, *, merged: bool) -> Fraction | None:
        if self.value("bse_reviewed_quarterly") or month != self.value("bse_annual_month"):
            return None
        applies = merged or self.value("bse_moves_within_year")
        return self.value("bse_whole_float_min") if applies else None

    def whole_at_merger(self) -> Fraction | None:
        return self.value("bse_whole_float_min") if self.value("bse_whole_on_merger_day") else None

    def between_reviews(self, gap: Fraction) -> Ruling:
        if not self.value("bse_reviewed_quarterly"):
            return super().between_reviews(gap)
        return gap_from(gap, self.value("bse_large_gap_min"))

    def issue_moves_float(self, change: Fraction) -> bool:
        return bool(self.value("bse_moves_within_year"))

    def issue_brings_register(self) -> tuple[str, Fraction] | None:
        if not self.value("bse_moves_within_year"):
            return None
        return "INR", self.value("bse_large_issue_inr_min")
