"""Offerings, buybacks and filings: what is material, its notice, and the reviews at month ends."""

from datetime import date

from msgspec.structs import replace

from corpact.methodologies.actions.base import Review, Slot
from corpact.methodologies.actions.morningstar import MorningstarActions
from corpact.model.calendars import friday_on_or_after, months_after
from corpact.model.figures import money, percent, spoken
from corpact.records.actions import Nonmandatory
from corpact.records.fields import Fraction

LEFT_TO_A_REVIEW = ("buyback", "voluntary_conversion")


class MsciShareChanges(MorningstarActions):
    float_passes_alone = True

    def material_tests_size(self, action: Nonmandatory) -> bool:
        return action.type not in LEFT_TO_A_REVIEW and self._has_size("material", action.effective)

    def is_material(
        self, action: Nonmandatory, *, change: Fraction, size_usd: Fraction
    ) -> tuple[bool, str]:
        if action.type in LEFT_TO_A_REVIEW:
            what = action.type.replace("_", " ")
            return False, f"A {what} is not material at any size{self.citation}"
        day = action.effective
        change_min = self.parameters.value("material_change", day)
        size_min = self.parameters.value("material_size_usd", day)
        alone_min = self.parameters.limit("material_size_alone_usd", day)
        passes = change >= change_min and size_usd >= size_min
        passes = passes or (alone_min is not None and size_usd >= alone_min)
        size = f" and {money('USD', size_usd)}" if self.material_tests_size(action) else ""
        return passes, (
            f"The change of {percent(change)}{size} {'meets' if passes else 'is under'} the "
            f"minimum of {_bounds(change_min, size_min, alone_min)}{self.citation}"
        )

    def notice_for(self, day: date) -> date | None:
        return None  # notice goes out on any day

    def slot(self, known: date, exchange: str) -> Slot:
        notice = self.calendar.on_or_after(known)
        days = self.parameters.count("material_notice_days", notice)
        return self._past_freeze(notice, self.calendar.after(notice, days + 1), exchange)

    def filing_slot(self, known: date, exchange: str) -> Slot:
        # A float rulebook keeps its weekly schedule, and takes only the reviews from MSCI.
        friday = friday_on_or_after(known)
        return self._past_freeze(friday, super().notice_for(friday) or friday, exchange)

    def _past_freeze(self, notice: date, day: date, exchange: str) -> Slot:
        lands = self.calendars.ex_date(exchange, day)
        for ahead in range(12):
            month = months_after(lands, ahead)
            if month.month in self.settings.rebalance_months:
                first, last = self.freeze(month.year, month.month)
                if first <= lands <= last:
                    later = self.calendars.ex_date(exchange, self.calendar.after(last))
                    reason = f"{spoken(lands)} is frozen, so it moves to {spoken(later)}"
                    return Slot(notice, later, reason)
                break
        return Slot(notice, lands, f"it is announced on {spoken(notice)} for {spoken(lands)}")

    def freeze(self, year: int, month: int) -> tuple[date, date]:
        opens = self.review_in(year, month).opens
        days = self.parameters.count("freeze_lead_days", opens)
        return self.calendar.before(opens, days), self.calendar.before(opens)

    def review_in(self, year: int, month: int) -> Review:
        opens = self.calendar.on_or_after(months_after(date(year, month, 1), 1))
        return replace(super().review_in(year, month), opens=opens)

    def review_tests_size(self, review: Review) -> bool:
        return super().review_tests_size(review) and self._has_size("review", review.opens)

    def _has_size(self, test: str, day: date) -> bool:
        """Whether the book has added a size in dollars to a test, since MSCI has none."""
        alone_min = self.parameters.limit(f"{test}_size_alone_usd", day)
        return self.parameters.holds(f"{test}_size_usd", day) or alone_min is not None

    def _test_shares(self, review: Review, change: Fraction, usd: Fraction) -> tuple[bool, str]:
        day, said = review.opens, f"The share gap of {percent(change)}"
        annual = self.is_annual(review.month, day)
        change_min = self.parameters.value(f"review_{'annual_' * annual}change", day)
        if self.review_tests_size(review):
            size_min = self.parameters.value("review_size_usd", day)
            alone_min = self.parameters.limit("review_size_alone_usd", day)
            passes = change > change_min and (usd > size_min or not size_min)
            passes = passes or (alone_min is not None and usd > alone_min)
            said += f" and {money('USD', usd)}"
            test = _bounds(change_min, size_min, alone_min)
        else:
            passes, test = change > change_min, percent(change_min)
        return passes, f"{said} {'is' if passes else 'is not'} above {test}{self.citation}"


def _bounds(change: Fraction, size: Fraction, size_alone: Fraction | None) -> str:
    said = percent(change) + (f" and {money('USD', size)}" if size else "")
    return said if size_alone is None else f"{said}, or {money('USD', size_alone)}"
