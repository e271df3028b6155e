"""Offerings, buybacks and filings: what is material, the weekly schedule, and the reviews."""

from datetime import date

from corpact.methodologies.actions.base import Methodology, Passed, Review, Slot
from corpact.model.calendars import DAY, FRIDAY, friday_on_or_after, months_after, nth_friday
from corpact.model.figures import ZERO, money, percent, spoken
from corpact.model.shares import ShareCount
from corpact.records.actions import Nonmandatory
from corpact.records.fields import Fraction


class ShareChangeRules(Methodology):
    float_passes_alone = False  # at a review other than the annual one

    def is_material(
        self, action: Nonmandatory, *, change: Fraction, size_usd: Fraction
    ) -> tuple[bool, str]:
        change_min = self.parameters.value("material_change", action.effective)
        size_min = self.parameters.value("material_size_usd", action.effective)
        size_alone_min = self.parameters.value("material_size_alone_usd", action.effective)
        figures = f"{percent(change)} and {money('USD', size_usd)}"
        both = f"the {percent(change_min)} and {money('USD', size_min)} test"
        alone = f"the {money('USD', size_alone_min)} test"
        if change > change_min and size_usd > size_min:
            return True, f"{figures} pass {both}"
        if size_usd > size_alone_min:
            return True, f"{figures} pass {alone}"
        return False, f"{figures} pass neither {both} nor {alone}"

    def material_moves_float(self, day: date) -> bool:
        return self.parameters.holds("material_moves_float", day)

    def notice_for(self, day: date) -> date | None:
        lead = DAY * self.parameters.count("weekly_lead_days", day)
        return day + lead if day.weekday() == FRIDAY else None

    def slot(self, known: date, exchange: str) -> Slot:
        lead = DAY * self.parameters.count("weekly_lead_days", known)
        friday = friday_on_or_after(known)
        lands = self.calendars.ex_date(exchange, friday + lead)
        first_frozen, third_friday = self.freeze(lands.year, lands.month)
        if lands.month in self.settings.rebalance_months and first_frozen <= lands <= third_friday:
            later = self.calendars.ex_date(exchange, third_friday + lead)
            reason = f"{spoken(lands)} is frozen, so it moves to {spoken(later)}"
            return Slot(third_friday, later, reason)
        return Slot(friday, lands, f"it is announced on {spoken(friday)} for {spoken(lands)}")

    def freeze(self, year: int, month: int) -> tuple[date, date]:
        second_friday = nth_friday(year, month, 2)
        lead = DAY * self.parameters.count("freeze_lead_days", second_friday)
        return second_friday - lead, nth_friday(year, month, 3)

    def review_in(self, year: int, month: int) -> Review:
        first = date(year, month, 1)
        months_before = self.parameters.count("review_cutoff_months", first)
        cutoff = self.calendar.on_or_before(months_after(first, 1 - months_before) - DAY)
        return Review(month, cutoff, self.calendar.after(nth_friday(year, month, 3)))

    def late_news_days(self, day: date) -> int:
        return self.parameters.count("review_late_days", day)

    def review_tests_size(self, review: Review) -> bool:
        return not self.is_annual(review.month, review.opens)

    def is_annual(self, month: int, opens: date) -> bool:
        return month == self.parameters.count("review_annual_month", opens)

    def gap_test(
        self, review: Review, *, in_use: ShareCount, wanted: ShareCount, price_usd: Fraction
    ) -> Passed:
        if in_use.shares is None or wanted.shares is None:
            shares_pass, reason = wanted.shares is not None, "No share count was in use"
        else:
            gap = abs(wanted.shares - in_use.shares)
            shares_pass, reason = self._test_shares(review, gap / in_use.shares, gap * price_usd)
        float_gap, float_passes = abs(wanted.free_float - in_use.free_float), False
        alone = self.float_passes_alone or self.is_annual(review.month, review.opens)
        if float_gap != ZERO and (shares_pass or alone):
            float_min = self.parameters.value("review_float_gap", review.opens)
            verdict = "is" if (float_passes := float_gap > float_min) else "is not"
            reason += f", and the float gap of {_points(float_gap)} {verdict} above "
            reason += _points(float_min)
        shares = wanted.shares if shares_pass else None
        return Passed(shares, wanted.free_float if float_passes else None, reason)

    def _test_shares(self, review: Review, change: Fraction, usd: Fraction) -> tuple[bool, str]:
        day, said = review.opens, f"The share gap of {percent(change)}"
        if self.is_annual(review.month, review.opens):
            passes = change > (least := self.parameters.value("review_annual_change", day))
            return passes, f"{said} {'passes' if passes else 'fails'} the {percent(least)} test"
        change_min = self.parameters.value("review_change", day)
        size_min = self.parameters.value("review_size_usd", day)
        size_alone_min = self.parameters.value("review_size_alone_usd", day)
        passes = (change > change_min and usd > size_min) or usd > size_alone_min
        return passes, (
            f"{said} and {money('USD', usd)} {'passes' if passes else 'fails'} the test of "
            f"{percent(change_min)} and {money('USD', size_min)}, or {money('USD', size_alone_min)}"
        )


def _points(gap: Fraction) -> str:
    size = percent(gap).removesuffix("%")
    return "1 point" if size == "1" else f"{size} points"
