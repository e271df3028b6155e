"""The code of each alert and break, with what it means and its cure.

`make docs` writes the manual's pages of alerts and breaks from these.
"""

from typing import NamedTuple


class Advice(NamedTuple):
    meaning: str
    cure: str


CRITICAL = {
    "action_held": Advice(
        "An action lacks a figure that it needs: shares, a close, an FX rate or a calendar. Or "
        "its new id or child is in use.",
        "Supply what the reason names, and send a new version. If its day has closed, add a "
        "restatement.",
    ),
    "action_incomplete": Advice(
        "A mandatory action on a member has reached its ex-date while `pending`, so nothing is "
        "adjusted. For an ordinary dividend it is a warning.",
        "Send a version with its terms, or cancel it.",
    ),
    "calendar_ending": Advice(
        "A calendar that the book needs runs out within 60 days.",
        "List the next year's holidays in `book.toml`, or check your list.",
    ),
    "cap_not_met": Advice(
        "An index has too few members, companies or groups for a bound of its caps. The nearest "
        "weights are used.",
        "Send a list with more members before that day's close, or waive its `gate_cap`.",
    ),
    "deal_without_target": Advice(
        "A target left the book before its deal's day, so the acquirer's new shares were not "
        "added.",
        "Set the acquirer's shares and float with an `override`.",
    ),
    "exit_at_zero": Advice(
        "A security leaves at zero, as it has no last close, no `price` and no deal.",
        "If it is worth more, send a version with `price` before that day's close.",
    ),
    "filing_held": Advice(
        "With this filing the holdings come to more than all the shares, so it is not used.",
        "Send it again with the same `as_of` and a later `announced`: `complete`, or with a 0 for "
        "each seller.",
    ),
    "impossible_amount": Advice(
        "Distributions leave nothing of the last close, a buyback retires every share, or a ratio "
        "is too large to work with. The action is held.",
        "Check the amount and the currency, pence above all, and send a corrected version.",
    ),
    "index_empty": Advice(
        "An index has no member with a value. It holds cash, so its levels are carried. If its "
        "last member left at zero, its levels are zero.",
        "Add a member, or give the index an `end`. One at zero should end.",
    ),
    "late_action": Advice(
        "An action, or a change to one, came after its day's close. It is held.",
        "Send a `restatement` from the day in the reason, or withdraw the news.",
    ),
    "late_close": Advice(
        "A close was corrected after it was used.",
        "Send a `restatement` from that day.",
    ),
    "late_list": Advice(
        "A list or single change came after its day's close.",
        "Send a `restatement`, or send it again for a coming open.",
    ),
    "late_rate": Advice(
        "An FX rate was corrected after it was used.",
        "Send a `restatement` from that day.",
    ),
    "late_security": Advice(
        "A security that is in the book got another row, or one that has left got a row from "
        "before it left.",
        "For a change from now on, send an action. For the past, send a `restatement`. To bring "
        "it back, give a later `effective`.",
    ),
    "message_rejected": Advice(
        "A message on Kafka could not be taken, and was set aside.",
        "`corpact rejected` gives the fault. Correct it and send it again.",
    ),
    "restatement_held": Advice(
        "The past could not be run again, or the levels that went out are not at hand to compare. "
        "Nothing was restated.",
        "Mend what the reason names, or choose a later `from`, and send a new version.",
    ),
    "second_split": Advice(
        "A security has another split on that ex-date, or the same one within five days. This one "
        "is held.",
        "Cancel the wrong one. If both are real, send this one with `by`.",
    ),
    "stale_rate": Advice(
        "A rate that values a member is over five trading days old. It is carried. Raised once "
        "for each spell.",
        "Send the rates since, and a `restatement`.",
    ),
    "suspicious_close": Advice(
        "A close is far from the opening price, or ignores an adjustment. It was used.",
        "If it is wrong, send the right close or the missing action, and a `restatement`.",
    ),
    "suspicious_rate": Advice(
        "An FX rate moved by more than 15%. It was used.",
        "A rate is US dollars for one unit. If it is wrong, send the right one and a "
        "`restatement`.",
    ),
    "write_off_notice": Advice(
        "A suspended member, or a child that never traded, will leave at zero.",
        "If it will trade, send a `resumption` or a close. If it has a value, send a `delisting` "
        "with `price`, for that day or earlier.",
    ),
}
WARNING = {
    "calendar_changed": Advice(
        "An upgrade of the calendar library has moved a coming holiday, and the book follows it.",
        "If the library is wrong, correct the day in `book.toml`.",
    ),
    "change_too_old": Advice(
        "A dividend arrived or changed more than a year after its ex-date, and is ignored.",
        "If it is a new dividend under an old id, give it its own id.",
    ),
    "close_from_ticks": Advice(
        "Members had no official close, so their last ticks stood in.",
        "Send closes before the day ends, or set `close_from_ticks` in `book.toml`.",
    ),
    "estimate_lapsed": Advice(
        "A Japanese or Korean estimate was not confirmed in six months, and is taken back.",
        "If it was paid, send a confirmed version within a year of the ex-date.",
    ),
    "exit_at_last_price": Advice(
        "A target has neither a last close nor a deal price, so it leaves at the price carried.",
        "Send a version with the deal's terms or `price` before that day's close.",
    ),
    "feed_overruled": Advice(
        "The feed amended an action that an operator entered. The amendment is not taken.",
        "If the feed is right, send its version with `by`.",
    ),
    "filing_total_differs": Advice(
        "A filing's `outstanding` is more than 10% from the book's shares.",
        "Send a `share_update`, or correct the filing.",
    ),
    "member_not_eligible": Advice(
        "The float rulebook bars a member, which leaves every index at the review.",
        "None. A correction after the cut-off does not stop it; correct the figures and add it "
        "again after the review.",
    ),
    "missing_close": Advice(
        "A member has no close, though its exchange is open. Its price is carried.",
        "Send the close, a `suspension` or an `exchange_closure`.",
    ),
    "no_tax_rate": Advice(
        "The book has no withholding rate for a country, so 0 is used. Raised once for each "
        "country.",
        "Add it under `[withholding_tax]`, with a `since` if the book is running.",
    ),
    "not_eligible": Advice(
        "A list names a security that the float rulebook bars, so it is left out.",
        "Correct the list, or the security's holdings and limits.",
    ),
    "rules_changed": Advice(
        "A restatement found figures that differ because of changed rules. Its `spans` give the "
        "indexes and days.",
        "Check them against the changelog, and tell those who use the levels.",
    ),
    "security_has_left": Advice(
        "A close or a list names a security that has left the book, or a close names an id that "
        "was replaced. It is skipped. Raised once for each.",
        "Drop it from the feed. To bring it back, send its row with a later `effective`.",
    ),
    "similar_dividends": Advice(
        "Two dividends on one ex-date differ only in amount or currency, or the same one comes "
        "again within five trading days. Both apply.",
        "Cancel one if it is a copy.",
    ),
    "split_beside_spin_off": Advice(
        "A split and a spin-off share an ex-date. Both apply.",
        "Feeds often send a spin-off as a split too. If so, cancel the split.",
    ),
    "stale_repeat": Advice(
        "A row came again after it had been replaced. Nothing changes.",
        "To go back to it, send it with a new `announced`.",
    ),
    "successor_not_added": Advice(
        "A member is paid in stock of a company that is not in the book, so nothing takes its "
        "place.",
        "If the company should take its place, send the deal again as a `reverse_merger` before "
        "that day's close.",
    ),
    "unknown_member": Advice(
        "A list names a security that is not yet in the book. The close before it takes effect "
        "will be refused.",
        "Send the security's row, or correct the list.",
    ),
    "unused_term": Advice(
        "An action has a term that its type does not use. The rest of it applies.",
        "Check the type, and send a corrected version if it is wrong.",
    ),
}
BREAKS = {
    "gate_action": Advice(
        "A mandatory action on a member is due and is `held` or `pending`, unless it is an "
        "ordinary dividend or a pending tender offer. Or it applies with an `amount`, `cash`, "
        "`price`, `new` or `old` that its type does not use. Or it is ignored, and its `security` "
        "is a member's ticker or ISIN, or its id but for letter case or a suffix.",
        "Complete, correct or cancel the action.",
    ),
    "gate_calendar": Advice(
        "Over half of the members have a new close on a day off since the last close. The figure "
        "is that part.",
        "Add the day under the calendar's `open`, or correct the dates.",
    ),
    "gate_cap": Advice(
        "`cap_not_met` was raised for an index at that open. The figure is its largest weight.",
        "Give it more members, or a looser `cap`.",
    ),
    "gate_coverage": Advice(
        "Of an index's members that should trade, those with a close, a tick that stands in or a "
        "`close_override` weigh less than `coverage_min` at the open. The figure is that part.",
        "Send the missing closes, a `suspension` or an `exchange_closure`.",
    ),
    "gate_move": Advice(
        "A security's close plus the day's gross dividend, or its exit price, is more than "
        "`move_max` from its opening price, and moves some index by `impact_bp_min` or more. An "
        "exit at zero always counts, unless it is a write-off, has a `price` of 0 or has `by`. A "
        "child's first close is exempt, as is its parent's on the ex-date of a spin-off at zero. "
        "The figure is the move.",
        "Send the right close, or the missing action.",
    ),
    "gate_rate": Advice(
        "A rate that values a member is over `rate_age_days_max` trading days old, once for each "
        "spell. Or it has moved by more than the parameter `fx_move_max`, or first shows a "
        "currency such as JPY above one dollar. The figure is the age, the move or the rate.",
        "Send the day's rate, in US dollars for one unit.",
    ),
    "gate_reused_id": Advice(
        "A version with no `by` gives an action to another security, or moves a dividend that was "
        "paid by over 30 days.",
        "Put the first action back, and give the new one its own id.",
    ),
    "gate_stale": Advice(
        "A member that should trade has missed more than `price_age_days_max` sessions, once for "
        "each spell. Or a security that is not suspended joins an index without a close from its "
        "last session. The figure is the sessions missed.",
        "Send its close, a `suspension` or its removal.",
    ),
    "gate_tax": Advice(
        "A member's dividend is untaxed, since its `country` is empty or has no rate. There is "
        "one break for each country.",
        "Add the rate or a `default` under `[withholding_tax]`, with the open day as its `since`.",
    ),
    "gate_twin": Advice(
        "Two actions on a member, neither with `by`, look like one. They are cash payments with "
        "one `paid_from`, at most five trading days apart and within 5% of the greater, but for a "
        "weekly payer's ordinary dividends; or splits, bonus issues or stock dividends at most "
        "ten days apart that leave the same shares; or rights of one ratio at most five days "
        "apart; or a split on the ex-date of a spin-off.",
        "Cancel the copy. If both are real, send the later with `by`.",
    ),
}
