"""The arithmetic of weights, apart from any book."""

import pytest

from corpact.methodologies.actions.common import weighting


@pytest.mark.parametrize(("cap", "capped"), [(0.4, [0.5, 0.5, 0]), (0.6, [0.6, 0.4, 0])])
def test_capped_weights_sum_to_one(cap, capped):
    found = weighting.capped({"A": 3, "B": 1, "C": 0}, cap)
    assert [found[name] for name in "ABC"] == pytest.approx(capped)
