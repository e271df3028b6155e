"""FTSE Russell Free Float Restrictions, version 3.0, March 2025."""

from corpact.methodologies.free_float.register import Limits
from corpact.methodologies.free_float.rulebook import (
    EligibilityFacts,
    FloatGap,
    Rulebook,
    Ruling,
    any_gap,
    round_half_up,
)
from corpact.methodologies.free_float.thresholds import ANY, NO, StakeVerdict, at_least
from corpact.model.figures import percent
from corpact.model.parameters import Parameter
from corpact.records.fields import Fraction

_TABLE = "FTSE Russell Free Float Restrictions, March 2025: Free float restrictions"
DECIMALS = 6  # four decimals of a percentage

# fmt: off
PARAMETERS = {
    "ftse_portfolio_stake_min": Parameter(
        "fraction", "A portfolio holding from this size is restricted", _TABLE, "0.3"),
    "ftse_sovereign_stake_min": Parameter(
        "fraction", "A sovereign fund's stake from this size is restricted", _TABLE, "0.1"),
    "ftse_low_float": Parameter(
        "fraction", "Below this float, every sovereign fund is restricted", _TABLE, "0.05"),
}

_PORTFOLIO = at_least("ftse_portfolio_stake_min")
TABLE = {
    "company": ANY, "associate": ANY, "fdi": ANY, "employee_plan": ANY, "savings_plan": ANY,
    "foundation": ANY, "family_trust": ANY, "government": ANY, "iepf": ANY, "individual": ANY,
    "officer": ANY, "treasury": ANY, "private_equity": ANY, "restricted": ANY,
    "locked": ANY, "promoter": ANY, "strategic": ANY,

    "fund": _PORTFOLIO, "pension": _PORTFOLIO, "insurer": _PORTFOLIO, "bank": _PORTFOLIO,
    "trust": _PORTFOLIO,

    "sovereign_fund": at_least("ftse_sovereign_stake_min"),

    "nominee": NO, "public": NO, "board_seat": NO,
}
# fmt: on
_WARNED = "a regulator has warned that its shares are in few hands"


class Ftse(Rulebook):
    title, parameters, table = "FTSE Russell", PARAMETERS, TABLE

    def second_look(
        self, verdicts: list[StakeVerdict], free_float: Fraction
    ) -> list[StakeVerdict] | None:
        if free_float >= (low := self.value("ftse_low_float")):
            return None
        reason = f"The float is below {percent(low)}, so every `sovereign_fund` is restricted."
        return [
            StakeVerdict(verdict.line, True, reason)
            if verdict.line.row.type == "sovereign_fund" and not verdict.restricted
            else verdict
            for verdict in verdicts
        ]

    def rounded(self, free_float: Fraction) -> Fraction:
        return round_half_up(free_float, DECIMALS)

    def bar(self, standing: EligibilityFacts) -> str | None:
        issuer = standing.issuer
        if issuer.limits.concentration_warning:
            return _WARNED
        if standing.member:
            return None
        locked = any(line.row.is_locked(self.day) for line in issuer.register or ())
        if issuer.country == "US" and issuer.limits.de_spac and locked:
            return "it listed through a SPAC, and its last lock-up has not ended"
        if issuer.register is None and issuer.stated is None and not standing.derived:
            return "nothing is known of its float"
        return None

    def at_review(self, gap: FloatGap) -> Ruling:
        return any_gap(gap, "Each review")

    def stops_review(self, limits: Limits) -> str | None:
        return _WARNED if limits.concentration_warning else None
