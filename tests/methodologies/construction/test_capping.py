"""Weights under caps: examples worked by hand, and seeded lists held to a linear program."""

import random
from math import fsum

import highspy
import pytest

from corpact.methodologies.construction.capping import CappedLine, Caps, capped

SLACK = 1e-12


def weigh(values, groups=None, **bounds):
    """Each value is a company of its own, named in order. The weights are in percent."""
    groups = groups or [None] * len(values)
    pairs = enumerate(zip(values, groups, strict=True))
    lines = {f"{n:02}": CappedLine(value, f"{n:02}", group) for n, (value, group) in pairs}
    weights, breaches = capped(lines, Caps(**bounds))
    return pytest.approx([100 * w for w in weights.values()]), [each.key for each in breaches]


@pytest.mark.parametrize(
    ("values", "bounds", "weights", "unmet"),
    [
        ([50, 25, 15, 6, 4], {"each": 0.3}, [30, 30, 24, 9.6, 6.4], []),
        ([50, 30, 20, 0], {"each": 0.25}, [100 / 3] * 3 + [0], ["each"]),
        ([40, 30, 20, 10], {"each": 0.25}, [25] * 4, []),
        # The largest: cut to its own bound, raised to `each`, and given what nobody else can take.
        ([50, 20, 20, 10], {"each": 0.25, "largest": 0.4}, [40, 24, 24, 12], []),
        ([24, 24, 24, 20, 8], {"each": 0.2, "largest": 0.4}, [24, 20, 20, 20, 16], []),
        ([26, 26, 26, 22], {"each": 0.2, "largest": 0.4}, [40, 20, 20, 20], []),
        ([4, 3, 2], {"each": 0.2, "largest": 0.4}, [50, 25, 25], ["largest", "each"]),
        # Two of the large sum to 60. The lesser is cut to 20, and the small share its 10.
        ([30, 30, 10, 10, 10, 10], {"above": 0.2, "total": 0.5}, [30, 20, *[12.5] * 4], []),
        ([30, 30, 10, 10, 10, 10], {"above": 0.2, "total": 0.6}, [30, 30, *[10] * 4], []),
        # The small can take only 2 of its 12, so the other large one gets the rest.
        ([30, 32, 19, 19], {"above": 0.2, "total": 0.5}, [20, 40, 20, 20], []),
        # It takes back the 5 that neither can hold.
        ([32, 30, 19, 19], {"each": 0.35, "above": 0.2, "total": 0.5}, [35, 25, 20, 20], ["total"]),
    ],
)
def test_by_hand(values, bounds, weights, unmet):
    assert weigh(values, **bounds) == (weights, unmet)


def test_companies_with_no_group_are_one_group():
    assert weigh([40, 30, 20, 10], [None, None, "a", "b"], group=0.4) == (
        [160 / 7, 120 / 7, 40, 20],
        [],
    )
    assert weigh([40, 30, 30], [None, None, "a"], group=0.4) == ([200 / 7, 150 / 7, 50], ["group"])


def test_a_company_is_in_the_group_of_its_greatest_line():
    lines = {
        "A1": CappedLine(10, "A", "banks"),
        "A2": CappedLine(30, "A", "tech"),
        "B": CappedLine(40, "B", "tech"),
        "C": CappedLine(20, "C", "banks"),
    }
    weights, _ = capped(lines, Caps(group=0.6))
    assert weights == pytest.approx({"A1": 0.075, "A2": 0.225, "B": 0.3, "C": 0.4})


def drawn(seed):
    """Companies of one or two lines, with bounds near those that can only just be met."""
    rng = random.Random(seed)
    count, lines = rng.randint(2, 14), {}
    for company in map(str, range(count)):
        group = rng.choice(["a", "b", "c", None])
        for line in "xy"[: rng.choice([1, 1, 2])]:
            value = rng.choice([1, 2, rng.lognormvariate(0, 1.5)])
            lines[company + line] = CappedLine(value, company, group)
    each = min(1, round(rng.uniform(0.8, 2.5) / count, 2))
    caps = Caps(each, rng.choice([0, min(1, round(each * rng.uniform(1, 3), 2))]))
    large = {"above": round(each * rng.uniform(0.3, 1), 2), "total": rng.randint(10, 70) / 100}
    return lines, caps._replace(**rng.choice([{}, {"group": rng.randint(25, 60) / 100}, large]))


def by_company(lines, figures):
    companies = sorted({line.company for line in lines.values()})
    return {c: fsum(figures[n] for n in lines if lines[n].company == c) for c in companies}


def bounds_and_groups(lines, caps):
    values = by_company(lines, {name: line.value for name, line in lines.items()})
    bounds = dict.fromkeys(values, caps.each)
    bounds[max(values, key=values.get)] = max(caps.each, caps.largest)
    groups = {}
    for line in lines.values():
        groups.setdefault(line.group, set()).add(line.company)
    return bounds, [sorted(group) for group in groups.values()]


def can_be_met(lines, caps):
    """Whether the most weight that the bounds allow is 1. A flag says who may be large."""
    solver, (bounds, groups) = highspy.Highs(), bounds_and_groups(lines, caps)
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 0.0)
    small = {c: solver.addVariable(0, min(bound, caps.above)) for c, bound in bounds.items()}
    large = {c: solver.addVariable(0, bound) for c, bound in bounds.items()}
    for company in bounds:
        is_large = solver.addBinary()
        solver.addConstr(large[company] <= is_large)
        solver.addConstr(small[company] <= 1 - is_large)
    solver.addConstr(sum(large.values()) <= caps.total)
    for group in groups:
        solver.addConstr(sum(small[c] + large[c] for c in group) <= caps.group)
    solver.maximize(sum(small.values()) + sum(large.values()))
    return solver.getObjectiveValue() > 1 - 1e-4  # every bound is a whole percent


def holds(lines, caps, weights):
    of, (bounds, groups) = by_company(lines, weights), bounds_and_groups(lines, caps)
    return (
        all(of[company] <= bound + SLACK for company, bound in bounds.items())
        and all(fsum(map(of.get, group)) <= caps.group + SLACK for group in groups)
        and fsum(w for w in of.values() if w > caps.above + SLACK) <= caps.total + SLACK
    )


def test_weights_sum_to_one_and_the_caps_hold_whenever_they_can():
    outcomes = []
    for seed in range(200):
        lines, caps = drawn(seed)
        weights, breaches = capped(lines, caps)
        assert fsum(weights.values()) == pytest.approx(1, abs=SLACK), seed
        assert holds(lines, caps, weights) == (not breaches) == can_be_met(lines, caps), seed
        outcomes.append(not breaches)
    assert 40 < sum(outcomes) < 160


def test_caps_that_do_not_bind_change_nothing():
    tried = 0
    for seed in range(1000):
        lines, caps = drawn(seed)
        total = fsum(line.value for line in lines.values())
        natural = {name: line.value / total for name, line in lines.items()}
        if holds(lines, caps, natural):
            tried += 1
            assert capped(lines, caps) == (pytest.approx(natural, rel=1e-14, abs=0), []), seed
    assert tried > 50
