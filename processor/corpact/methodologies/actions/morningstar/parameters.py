"""Every threshold and day count, with its dates and its source. A book can override each."""

from datetime import date

from corpact.model.parameters import OWN_RULE, Parameter


def _section(name: str) -> str:
    return f"Morningstar Corporate Action Methodology, January 2026: {name}"


_SPECIAL = _section("Special Dividend")
_LATE_DIVIDEND = _section("Post-Ex-Date Dividend Adjustment")
_SPIN_OFF = _section("Spinoff")
_TENDER = _section("Tender Offer")
_SUSPENSION = _section("Stock Suspension")
_WEEKLY = _section("Nonmandatory Corporate Action Methodology")
_REVIEW = _section("Annual and Quarterly Review Process")
_AUGUST_2024, _JANUARY_2026 = date(2024, 8, 1), date(2026, 1, 12)

# fmt: off
PARAMETERS = {
    "special_dividend_by_size": Parameter(
        "switch", "Irregular cash is special by its size, not by how often it is paid",
        _SPECIAL, "0", (_AUGUST_2024, "1")),
    "special_dividend_min": Parameter(
        "fraction", "The least part of the close that makes irregular cash special",
        _SPECIAL, "0.05"),
    "special_dividend_taxed": Parameter(
        "switch", "A special dividend bears its tax and fee", _SPECIAL, "0", (_AUGUST_2024, "1")),
    "special_dividend_run_max": Parameter(
        "count", "Irregular payments in a row that are special, where size does not count",
        _SPECIAL, "2"),
    "special_dividend_gap_days_max": Parameter(
        "count", "Calendar days between two payments that are still in a row", OWN_RULE, "400"),
    "stock_dividend_taxed": Parameter(
        "switch", "A taxable Taiwanese stock dividend bears tax on its par value",
        _section("Stock Dividend"), "0", (date(2025, 9, 23), "1")),
    "dividend_estimate_months_max": Parameter(
        "count", "Months after its ex-date at which a Japanese or Korean estimate lapses",
        _LATE_DIVIDEND, "6", allowed=range(13)),
    "dividend_change_months_max": Parameter(
        "count", "Months after its ex-date in which a dividend can change; 12 at most",
        OWN_RULE, "12", allowed=range(13)),  # no more fits in the ledger's HISTORY
    "spin_off_closes": Parameter(
        "count", "Market closes after which a spun-off child leaves", _SPIN_OFF, "2"),
    "spin_off_untraded_days": Parameter(
        "count", "Trading days after which a child that never traded is written off",
        _SPIN_OFF, "60", (_JANUARY_2026, "40")),
    "spin_off_untraded_days_india": Parameter(
        "count", "The same, for an Indian child", _SPIN_OFF, "60"),
    "removal_notice_days": Parameter(
        "count", "Clear trading days of notice before a removal", _section("Delisting"), "2"),
    "tender_accepted_min": Parameter(
        "fraction", "The part of all shares whose acceptance completes a tender offer",
        _TENDER, "0.9"),
    "tender_float_min": Parameter(
        "fraction", "A tender offer that leaves less float than this is complete", _TENDER, "0.1"),
    "suspension_days": Parameter(
        "count", "Trading days of suspension that lead to a write-off",
        _SUSPENSION, "60", (_JANUARY_2026, "40")),
    "suspension_judged_daily": Parameter(
        "switch", "A suspension is judged at each close, not at a review's cut-off",
        _SUSPENSION, "0", (_JANUARY_2026, "1")),
    "material_change": Parameter(
        "fraction", "A share change above this is material if it also passes material_size_usd",
        _WEEKLY, "0.05"),
    "material_size_usd": Parameter(
        "amount", "The size that goes with material_change", _WEEKLY, "150e6"),
    "material_size_alone_usd": Parameter(
        "amount", "A share change above this size is material by itself", _WEEKLY, "1e9"),
    "material_moves_float": Parameter(
        "switch", "A material change moves the float with the shares",
        _WEEKLY, "0", (date(2024, 12, 20), "1")),
    "weekly_lead_days": Parameter(
        "count", "Calendar days from Friday's notice to the open at which a change takes effect",
        _WEEKLY, "6"),
    "freeze_lead_days": Parameter(
        "count", "Calendar days before a rebalance month's second Friday that are frozen",
        _WEEKLY, "3"),
    "review_cutoff_months": Parameter(
        "count", "Months before the rebalance month at whose end its data are cut off",
        _REVIEW, "2", allowed=range(1, 12)),
    "review_annual_month": Parameter("month", "The month of the annual review", _REVIEW, "6"),
    "review_annual_change": Parameter(
        "fraction", "A share gap above this passes the annual review", _REVIEW, "0.01"),
    "review_change": Parameter(
        "fraction", "A share gap above this passes another review, with review_size_usd",
        _REVIEW, "0.05"),
    "review_size_usd": Parameter(
        "amount", "The size that goes with review_change", _REVIEW, "100e6"),
    "review_size_alone_usd": Parameter(
        "amount", "A share gap above this size passes by itself", _REVIEW, "500e6"),
    "review_float_gap": Parameter(
        "fraction", "A float gap above this passes a review", _REVIEW, "0.01"),
    "review_late_days": Parameter(
        "count", "News from this many trading days before a review waits as long after it",
        _section("Methodology Update History"), "0", (_JANUARY_2026, "2")),
}
# fmt: on
