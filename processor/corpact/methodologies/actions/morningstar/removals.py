"""Removals: deals, tender offers and delistings, and write-offs of what does not trade."""

from collections.abc import Sequence
from datetime import date

from corpact.methodologies.actions.base import DatedReason, Methodology, Review
from corpact.methodologies.actions.common.deals import ExitPrice
from corpact.model.figures import ZERO, percent, show, spoken
from corpact.model.security import Security
from corpact.records.actions import Halt, TenderOffer
from corpact.records.fields import Fraction
from corpact.records.index_settings import Weighting


class RemovalRules(Methodology):
    def notice_days(self, day: date) -> int:
        return self.parameters.count("removal_notice_days", day)

    def tender_completes(self, action: TenderOffer, target_float: Fraction) -> tuple[bool, str]:
        accepted = action.accepted or ZERO
        accepted_min = self.parameters.value("tender_accepted_min", action.effective)
        float_min = self.parameters.value("tender_float_min", action.effective)
        said = f"{percent(accepted)} of the shares are tendered"
        left = f"{percent(max(ZERO, target_float - accepted))} of them would float"
        if action.unconditional:
            return True, "The offer is unconditional"
        if accepted >= accepted_min:
            return True, f"{said}, which is at least {percent(accepted_min)}"
        if not accepted:
            return False, "No shares are tendered yet, and the offer is still conditional"
        if target_float - accepted < float_min:
            return True, f"{said} and {left}, which is under {percent(float_min)}"
        return False, (
            f"{said}, under {percent(accepted_min)}; {left}, not under {percent(float_min)}; "
            "and the offer is still conditional"
        )

    def exit_price(
        self,
        *,
        given: Fraction | None,
        market_close: Fraction | None,
        has_deal: bool,
        deal: ExitPrice | None,
        last_price: Fraction,
    ) -> ExitPrice:
        if given is not None:
            return ExitPrice(given, f"at the price given, {show(given)}")
        if market_close is not None:
            return ExitPrice(market_close, f"at its last market close, {show(market_close)}")
        if deal is not None:
            return deal
        if has_deal:
            reason = f"at its last price, {show(last_price)}, as neither market nor deal gives one"
            return ExitPrice(last_price, reason, "exit_at_last_price")
        reason = "at zero, as it no longer trades and there is no deal"
        return ExitPrice(ZERO, reason, "exit_at_zero")

    def acquirer_growth(self, weighting: Weighting, *, acquirer: float, target: float) -> float:
        # An alternative index moves the value of a target that it held into the acquirer.
        return (acquirer + target) / acquirer if weighting == "alternative" and acquirer else 1.0

    def acquirer_wait(
        self, day: date, next_review: Review | None, *, target_counted: bool
    ) -> DatedReason | None:
        if target_counted or next_review is None or (opens := next_review.opens) <= day:
            return None
        return DatedReason(opens, f"as the target was in no index, they wait for {spoken(opens)}")

    def suspension_days(self, day: date) -> int:
        return self.parameters.count("suspension_days", day)

    def write_off_suspended(
        self,
        security: Security,
        halts: Sequence[Halt],
        close: date,
        cut_offs: Sequence[Review],
        *,
        has_scheduled_action: bool,
    ) -> DatedReason | None:
        daily = self.parameters.holds("suspension_judged_daily", close)
        days, since = self.suspension_days(close), halts[0].effective
        if not ((daily or cut_offs) and self._has_lasted(days, since, close)):
            return None
        is_restructuring = security.country == "CN" and any(halt.restructuring for halt in halts)
        if has_scheduled_action or is_restructuring:
            return None
        reason = f"has been suspended for {days} days or more, since {spoken(since)}"
        opens = self.open_after_notice(close, close) if daily else cut_offs[0].opens
        return DatedReason(opens, reason)

    def write_off_child(self, child: Security, ex_date: date, close: date) -> DatedReason | None:
        name = "spin_off_untraded_days_india" if child.country == "IN" else "spin_off_untraded_days"
        days = self.parameters.limit(name, close)
        if days is None or not self._has_lasted(int(days), ex_date, close):
            return None
        reason = f"has not traded in the {days} days since it was spun off"
        return DatedReason(self.open_after_notice(close, close), reason)

    def _has_lasted(self, days: int, first_day: date, close: date) -> bool:
        return self.calendar.before(close, days - 1) >= self.calendar.on_or_after(first_day)
