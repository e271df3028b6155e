"""The still market, with every kind of derived index in it."""

import pytest

from tests.still_market.check import faults

SECTORS = "".join(
    f'[indexes.{parent}-{sector}]\nparent = "{parent}"\nwhere = {{ sector = ["{sector}"] }}\n'
    for parent in ("cap", "equal", "price")
    for sector in ("energy", "finance", "health")
)
FAMILY = f"""{SECTORS}
[indexes.energy-equal]
parent = "cap-energy"
weighting = "alternative"
reweight_days = 3
also_in = ["EUR"]
[indexes.finance-points]
parent = "equal-finance"
weighting = "price"
[indexes.health-capped]
parent = "price-health"
cap = 0.6
[indexes.grouped]
parent = "cap"
caps = [{{ each = 0.25 }}, {{ by = "sector", each = 0.45 }}]
reweight_days = 5
[indexes.top]
parent = "capped"
select = {{ top = 4, enter = 3, stay = 5 }}
[indexes.abroad]
parent = "top"
where = {{ currency = ["EUR", "GBp"] }}
"""


@pytest.mark.parametrize("seed", range(8))
def test_no_derived_index_moves(seed, tmp_path):
    assert list(faults(tmp_path, seed, tables=FAMILY)) == []
