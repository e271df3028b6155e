"""Morningstar Indexes Free Float Calculation Methodology, version 5, December 2024."""

from collections.abc import Sequence
from datetime import date

from msgspec.structs import replace

from corpact.methodologies.free_float.register import Limits, RegisterLine, Stake
from corpact.methodologies.free_float.rulebook import (
    EligibilityFacts,
    FloatGap,
    Issuer,
    Rulebook,
    Ruling,
    any_gap,
    gap_above,
)
from corpact.methodologies.free_float.thresholds import ANY, NO, StakeVerdict, Test, above
from corpact.model.figures import ONE, ZERO, percent
from corpact.model.parameters import Parameter
from corpact.records.fields import Fraction


def _section(name: str) -> str:
    return f"Morningstar Free Float Calculation Methodology, December 2024: {name}"


_TYPES, _ROOM = _section("Calculation Methodology and Shareholder Types"), _section("Foreign Room")

# fmt: off
PARAMETERS = {
    "morningstar_strategic_stake": Parameter(
        "fraction", "A strategic stake above this is restricted",
        _section("Exceptions"), "0.01", (date(2023, 9, 1), "0.03")),
    "morningstar_foreign_sovereign_stake": Parameter(
        "fraction", "A foreign sovereign fund's stake above this is restricted", _TYPES, "0.05"),
    "morningstar_portfolio_stake": Parameter(
        "fraction", "A portfolio holder's stake above this is restricted", _TYPES, "0.25"),
    "morningstar_stale_months": Parameter(
        "count", "A stake that was last filed more months ago than this is freed",
        _section("Data Cut-Off Dates"), "12"),
    "morningstar_candidate_room_min": Parameter(
        "fraction", "The least foreign room with which a security can join", _ROOM, "0.15"),
    "morningstar_member_room_min": Parameter(
        "fraction", "The least foreign room with which a member stays", _ROOM, "0.05"),
    "morningstar_watched_room": Parameter(
        "fraction", "A member with less room at the cut-off is looked at again", _ROOM, "0.1"),
    "morningstar_last_look_days": Parameter(
        "count", "Trading days before a review's open at whose close that is done", _ROOM, "3"),
    "morningstar_months_out": Parameter(
        "count", "Months for which one that left for want of room is not eligible", _ROOM, "12"),
}

_STRATEGIC, _PORTFOLIO = above("morningstar_strategic_stake"), above("morningstar_portfolio_stake")
TABLE = {
    "officer": ANY, "treasury": ANY, "restricted": ANY, "locked": ANY,

    "individual": _STRATEGIC, "company": _STRATEGIC, "associate": _STRATEGIC, "fdi": _STRATEGIC,
    "government": _STRATEGIC, "sovereign_fund": _STRATEGIC, "employee_plan": _STRATEGIC,
    "family_trust": _STRATEGIC, "savings_plan": _STRATEGIC,
    "promoter": _STRATEGIC, "strategic": _STRATEGIC, "board_seat": _STRATEGIC,

    # Private equity is strategic only while it vests, which is a lock.
    "private_equity": _PORTFOLIO, "foundation": _PORTFOLIO, "fund": _PORTFOLIO,
    "pension": _PORTFOLIO, "insurer": _PORTFOLIO, "bank": _PORTFOLIO, "trust": _PORTFOLIO,

    "iepf": NO, "nominee": NO, "public": NO,
}
EEA = frozenset((
    "AT", "BE", "BG", "CY", "CZ", "DE", "DK", "EE", "ES", "FI", "FR", "GR", "HR", "HU", "IE",
    "IS", "IT", "LI", "LT", "LU", "LV", "MT", "NL", "NO", "PL", "PT", "RO", "SE", "SI", "SK",
))
# fmt: on
_FOREIGN_SOVEREIGN = above("morningstar_foreign_sovereign_stake").holding("from abroad")


def _in_treasury(verdicts: Sequence[StakeVerdict]) -> Fraction:
    own = (v.line.part for v in verdicts if v.restricted and v.line.row.type == "treasury")
    return sum(own, ZERO)


class Morningstar(Rulebook):
    title, parameters, table = "Morningstar", PARAMETERS, TABLE
    aggregates_classes = True

    def test(self, label: str, row: Stake, issuer: Issuer) -> Test:
        if label == "sovereign_fund" and issuer.is_foreign(row):
            return _FOREIGN_SOVEREIGN
        return TABLE[label]

    def verdict(self, line: RegisterLine, issuer: Issuer) -> StakeVerdict:
        row = line.row
        if self.is_older(row, "morningstar_stale_months") and not row.is_locked(self.day):
            months = self.value("morningstar_stale_months")
            return StakeVerdict(
                line, False, f"It dates from {row.as_of}, over {months} months ago."
            )
        return super().verdict(line, issuer)

    def verdicts(self, register: Sequence[RegisterLine], issuer: Issuer) -> list[StakeVerdict]:
        """Stakes are tested against the shares less treasury."""
        own = [self.verdict(line, issuer) for line in register if line.row.type == "treasury"]
        if 0 < (base := ONE - _in_treasury(own)) < 1:
            register = [replace(line, stake=line.stake / base, base=base) for line in register]
        return super().verdicts(register, issuer)

    def limit(self, issuer: Issuer, limits: Limits) -> Fraction | None:
        return None if issuer.country == "US" else super().limit(issuer, limits)

    def ceiling(self, issuer: Issuer, verdicts: Sequence[StakeVerdict]) -> Fraction | None:
        """The foreign limit on the shares less treasury, less what foreign holders have used."""
        if (limit := self.limit(issuer, issuer.limits)) is None:
            return None
        limit *= ONE - _in_treasury(verdicts) * issuer.dilution
        return limit - issuer.held_abroad(verdicts, but=EEA if issuer.country in EEA else ())

    def rounded(self, free_float: Fraction) -> Fraction:
        return free_float

    def bar(self, standing: EligibilityFacts) -> str | None:
        if standing.aggregate_into:
            return f"its shares are counted in {standing.aggregate_into}"
        who = "member" if standing.member else "candidate"
        least = self.value(f"morningstar_{who}_room_min")
        if standing.room is not None and standing.room < least:
            room = percent(standing.room)
            return f"its foreign room of {room} is under the {percent(least)} that a {who} needs"
        return None

    def at_review(self, gap: FloatGap) -> Ruling:
        issuer = gap.issuer
        if self.limit(issuer, issuer.limits) != self.limit(issuer, gap.limits_before):
            return any_gap(gap, "The foreign limit has changed, so the review")
        ruling = gap_above(gap.size, self.value("review_float_gap"))
        if gap.beside_shares or not ruling.passes:
            return ruling
        if gap.lock_ended:
            return Ruling(True, f"{ruling.reason}, and a lock has ended")
        return Ruling(False, f"{ruling.reason}, but it waits for the annual review")

    def last_look_days(self) -> int:
        return int(self.value("morningstar_last_look_days"))

    def lacks_room(self, *, at_cutoff: Fraction, at_last_look: Fraction) -> bool:
        least = self.value("morningstar_member_room_min")
        watched = at_cutoff < self.value("morningstar_watched_room")
        return at_cutoff < least or (watched and at_last_look < least)

    def months_out(self) -> int:
        return int(self.value("morningstar_months_out"))
