"""The names that vendors and desks give to our columns, where skipping one would move a level."""

import re

_OTHER_NAMES = {
    "float": "free_float free_float_factor free_float_pct free_float_percent float_factor "
    "float_pct float_percent float_ratio ff ff_factor fif iwf investability investability_weight "
    "investable_weight_factor eqy_free_float_pct",
    "shares": "shares_outstanding outstanding_shares shares_out total_shares shares_in_issue "
    "issued_shares share_count number_of_shares num_shares shrout nosh eqy_sh_out",
    "currency": "ccy cur curr crncy currency_code ccy_code",
    "exchange": "mic exch mic_code exchange_code exchange_mic primary_exchange listing_exchange",
    "country": "domicile incorporation country_code country_of_incorporation cntry ctry",
    "reit": "is_reit",
    "effective": "effective_date eff_date ex_date",
    "announced": "announced_date announced_on announce_date announcement_date declaration_date "
    "declared",
    "status": "state event_status action_status",
    "amount": "gross_amount dividend_amount cash_amount amt",
    "weight": "wgt wt weighting weight_pct weight_percent index_weight target_weight",
    "open": "open_price opening_price px_open",
}
_MEANINGS = {
    name.replace("_", ""): ours for ours, names in _OTHER_NAMES.items() for name in names.split()
}


def usual_meaning(column: str) -> str:
    """Our name for a column, whatever its case and punctuation, or "" if it has none."""
    return _MEANINGS.get(re.sub(r"[\W_]+", "", column[:100]).lower(), "")
