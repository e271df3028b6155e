"""The values in which MSCI has the say. Each holds for all dates, and None is no limit."""

from corpact.methodologies.actions.morningstar.parameters import PARAMETERS as DEFAULTS
from corpact.methodologies.free_float.rulebooks import RULEBOOKS
from corpact.model.parameters import OWN_RULE, Parameter


def _section(number: str) -> str:
    return f"MSCI Corporate Events Methodology, August 2024: section {number}"


_REVIEW = "MSCI Global Investable Market Indexes Methodology, August 2024: sections 3.1.7 to 3.1.9"
_TAX = "MSCI Index Calculation Methodology, August 2024: section 2.2.4"
_SPECIAL, _SPIN_OFF, _OFFERING = _section("3.4"), _section("2.8"), _section("4.1")

_VALUES = {
    "special_dividend_by_size": ("1", _SPECIAL),
    "special_dividend_min": ("0.05", _SPECIAL),
    "special_dividend_taxed": ("1", _TAX),
    "spin_off_closes": ("1", _SPIN_OFF),
    "spin_off_untraded_days": (None, _SPIN_OFF),
    "spin_off_untraded_days_india": (None, _SPIN_OFF),
    "tender_float_min": ("0.15", _section("2.2")),
    "suspension_days": ("50", _section("5.1")),
    "suspension_judged_daily": ("1", _section("5.1")),
    "material_moves_float": ("1", _OFFERING),
    "material_size_usd": ("0", _OFFERING),
    "review_cutoff_months": ("1", _REVIEW),
    "review_annual_change": ("0", _REVIEW),
    "review_change": ("0", _REVIEW),
    "review_size_usd": ("0", _REVIEW),
    "review_size_alone_usd": (None, _REVIEW),
    "review_float_gap": ("0.01", _REVIEW),
}
# A float rulebook's annual review is in September, when MSCI has none. So it takes August's,
# which opens as September begins.
_ANNUAL = {
    f"{name}_annual_month": RULEBOOKS[name].parameters[f"{name}_annual_month"]
    for name in ("sp", "bse")
}

# fmt: off
PARAMETERS = {
    **DEFAULTS,
    **{name: DEFAULTS[name].with_value(*found) for name, found in _VALUES.items()},
    **{name: parameter.with_value("8", OWN_RULE) for name, parameter in _ANNUAL.items()},
    "material_change": Parameter(
        "fraction", "A share change of at least this is material, with material_size_usd",
        _OFFERING, "0.05"),
    "material_size_alone_usd": Parameter(
        "amount", "A share change of at least this size is material by itself", _OFFERING, None),
    "freeze_lead_days": Parameter(
        "count", "Opens before a review's that are frozen", _section("7"), "5"),
    "material_notice_days": Parameter(
        "count", "Clear trading days of notice before a material share change", _OFFERING, "2"),
    "return_of_capital_min": Parameter(
        "fraction", "The least part of the close that makes a return of capital special",
        _section("3.3"), "0"),
}
# fmt: on
