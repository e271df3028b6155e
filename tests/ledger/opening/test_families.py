"""Indexes that are cut from another. The book is that of `scenario`, with A and C in `tech`."""

import pytest

from corpact.records.faults import BadInputError
from tests.ledger.scenario import run

SECTORS = "A sector=tech tags=big; B sector=banks; C sector=tech"
TECH = 'where = { sector = ["tech"] }'
EQUAL = 'weighting = "alternative"'
FEBRUARY = {"months": (2,), "through": "02-24"}  # the review opens on Monday the 23rd


def cut(rules, actions="", *, parent="cap", securities="", more="", **options):
    toml = f'[indexes.cut]\nparent = "{parent}"\n{rules}\n{more}'
    return run(actions, securities=f"{SECTORS}; {securities}", toml=toml, **options)


def members(result, day, index="cut"):
    """The index shares after that day's open."""
    held = {}
    for m in result.changes:
        if m["type"] == "share_change" and m["index"] == index and m["effective"] <= day:
            held[m["security"]] = m["after"]
    return {name: shares for name, shares in held.items() if shares}


@pytest.mark.parametrize(
    ("where", "names"),
    [
        ('tags = ["big", "old"]', "AC"),
        ('tags = ["bi"]', ["USD@cash"]),
        ('sector = ["Tech"]', ["USD@cash"]),
        ('sector = ["tech"], tags = ["old"]', "C"),
        ('country = ["us"], exchange = ["weekdays"], currency = ["USD"]', "ABC"),
    ],
)
def test_every_key_must_match_one_value_exactly(where, names):
    result = cut(f"where = {{ {where} }}", securities="C tags=old", members="- A B C")
    assert [*members(result, "02-02")] == [*names]


def test_it_holds_its_parents_shares_though_it_lacks_a_deals_target():
    # In `eq`, A gains the value of B: 1,000 + 2,500 × 40 / 100.
    result = cut(TECH, "m merger B 02-04 other=A new=2 old=5", parent="eq")
    assert members(result, "02-04") == members(result, "02-04", "eq") == {"A": 2000}
    assert result.level("02-04", "cut") == 1000
    assert result.sent("share_change", "actions", index="cut") == {"02-04": ["m"]}


def test_a_newcomer_enters_as_an_addition_with_no_weight():
    # A and C start at half of 90,000 each. B gets their average, and they stay as they are.
    move = "i identifier_change B 02-05 sector=tech"
    result = cut(f"{TECH}\n{EQUAL}", move, members="- A B C", prices="A 02-04=200")
    assert members(result, "02-05") == {"A": 450, "B": 67_500 / 40, "C": 2250}
    assert result.sent("share_change", "actions", index="cut") == {"02-05": ["i"]}


def test_a_list_of_the_head_strikes_its_grandchildren_on_its_priced_close():
    more = f'[indexes.inner]\nparent = "cut"\n{EQUAL}'
    prices = "A 02-03=200 02-05=400"
    result = cut(TECH, members="02-06 A B C priced=02-03", prices=prices, more=more)
    # At `priced` A and C are worth 160,000 and 10,000, so each gets 85,000.
    assert members(result, "02-06", "inner") == {"A": 425, "C": 4250}


def test_a_change_to_a_suspended_member_waits_for_it():
    halt = "s suspension A 02-19 @02-18; r resumption A 02-25 @02-24"
    prices = "A 02-18=300"
    result = cut(EQUAL, halt, prices=prices, months=(2,), through="02-26")
    # At the review A and B are worth 240,000 and 120,000, and each is to have 180,000.
    assert (result.held("A", "cut"), result.held("B", "cut")) == ({"02-25": 600}, {"02-23": 4500})


def test_a_child_at_zero_follows_its_parent_into_another_sector():
    actions = "s spin_off A 02-04 other=K new=1 old=2; i identifier_change A 02-05 sector=banks"
    more = f'[indexes.banks]\nparent = "cap"\nwhere = {{ sector = ["banks"] }}\n{EQUAL}'
    result = cut(TECH, actions, members="- A B C", more=more)
    assert members(result, "02-04") == {"A": 800, "C": 500, "K": 400}
    assert members(result, "02-05") == {"C": 500}
    assert members(result, "02-05", "banks") == {"A": 1200, "B": 3000, "K": 600}


def test_a_child_goes_by_its_own_sector_once_it_is_named_and_has_a_value():
    result = cut(
        TECH,
        "s spin_off A 02-04 other=K new=1 old=2",
        securities="K sector=banks effective=02-04",
        members="02-05 +K",
        prices="A 02-04=80; K 02-04=40 02-05=40 02-06=40",
        more='[indexes.banks]\nparent = "cap"\nwhere = { sector = ["banks"] }',
    )
    assert result.held("K", "cut") == {"02-04": 400, "02-05": 0}
    assert result.held("K", "banks") == {"02-05": 400}


def test_a_child_takes_no_place_among_the_largest_and_leaves_on_its_day():
    result = cut(
        "select = { top = 2 }",
        "s spin_off A 02-20 other=K new=1 old=2",
        members="- A B C",
        prices="A 02-20=99; K 02-20=2 02-23=2",
        **FEBRUARY,
    )
    assert members(result, "02-23") == {"A": 800, "B": 3000, "K": 400}
    assert members(result, "02-24") == {"A": 800, "B": 3000}


def test_the_largest_are_not_replaced_until_a_review_even_at_a_list():
    result = cut("select = { top = 2 }", members="- A B C; 02-05 B C", **FEBRUARY)
    assert members(result, "02-20") == {"B": 3000}
    assert members(result, "02-23") == {"B": 3000, "C": 500}


@pytest.mark.parametrize(("priced", "a"), [("", 700), ("priced=02-10", 1000)])
def test_a_list_at_a_review_is_struck_on_its_own_close_or_else_on_that_of_reweight_days(priced, a):
    # Equal weights of 200,000 at 100 and 40, or of 280,000 at 200 and 40.
    rules, prices = f"{EQUAL}\nreweight_days = 3", "A 02-18=200 02-19=400"
    result = cut(rules, members=f"02-23 A B {priced}", prices=prices, **FEBRUARY)
    assert result.held("A", "cut").get("02-23", 1000) == a


def test_a_member_with_no_close_by_then_counts_at_its_opening_price():
    prices = "C 02-02= 02-19=30 02-20=40"
    result = cut(f"{EQUAL}\nreweight_days = 5", members="02-23 +C", prices=prices, **FEBRUARY)
    assert members(result, "02-23")["C"] == 220_000 / 3 / 40


def test_at_a_review_the_cap_holds_for_the_members_that_single_changes_leave():
    rules = "cap = 0.5\nreweight_days = 1"
    result = run(members="- A B C; 02-23 -C", cap=rules, **FEBRUARY)
    assert members(result, "02-23", "cap") == {"A": 1000, "B": 2500}


def test_a_dated_cap_is_read_at_each_strike_and_strikes_nothing_itself():
    result = cut("cap = [{ value = 0.9 }, { since = 2026-02-10, value = 0.5 }]", **FEBRUARY)
    assert result.held("A", "cut") == {"02-23": 1000}


def test_a_company_keeps_its_lines_when_the_one_that_names_it_gets_a_new_id():
    rename = "i identifier_change A 02-04 other=X"
    options = {"securities": "C company=A", "members": "- A B C"} | FEBRUARY
    result = cut("caps = [{ each = 0.5 }]", rename, **options)
    assert members(result, "02-23")["B"] == 105_000 / 40


def test_an_unmet_bound_is_named_with_its_index():
    result = cut('caps = [{ by = "sector", each = 0.4 }]')
    assert result.warning("cap_not_met").startswith("cut cannot meet its bound of 40%")


def test_an_index_that_starts_empty_carries_its_level_until_a_member_comes():
    rules = f'{TECH}\nbase_level = 50\nalso_in = ["EUR"]'
    options = {"prices": "C 02-05=22", "fx": "EUR 02-02=1 02-03=2"}
    result = cut(rules, members="- B; 02-05 +C", **options)
    assert [result.level(day, "cut-eur") for day in ("02-02", "02-04", "02-05")] == [50, 50, 55]
    assert members(result, "02-05") == {"C": 500}
    assert len(result.alerts("index_empty")) == 2
    assert any("Check its `where`" in said["reason"] for said in result.decisions)


def test_a_first_member_of_any_size_takes_over_from_the_cash():
    result = cut(TECH, securities="C shares=5e12", members="- B; 02-05 +C")
    assert result.level("02-05", "cut") == 1000


def test_a_variant_of_an_empty_index_holds_cash_in_its_own_currency():
    result = cut('currency = "EUR"', members="02-04 -A -B", fx="EUR 02-02=1 02-05=1.1")
    assert members(result, "02-04") == {"EUR@cash": 200_000}
    assert result.level("02-09", "cut") == result.level("02-09", "cut", "net_return") == 1000
    assert result.alerts("missing_close") == [("02-03", "A"), ("02-03", "B")]


def test_cash_is_withdrawn_with_the_deal_that_led_to_it():
    deal = "m acquisition A 02-05 cash=100 @02-03; m acquisition A 02-05 status=cancelled @02-05"
    result = cut(TECH, deal, prices="A 02-05=110")
    assert result.held("USD@cash", "cut") == {"02-05": 0}
    assert (members(result, "02-05"), result.level("02-05", "cut")) == ({"A": 800}, 1100)


def test_a_new_id_keeps_the_attributes_that_its_row_does_not_give():
    rename, row = "i identifier_change A 02-04 other=X", "X sector=banks effective=02-04"
    more = '[indexes.big]\nparent = "cap"\nwhere = { tags = ["big"] }'
    result = cut(TECH, rename, securities=row, members="- A B C", more=more)
    assert (members(result, "02-04"), members(result, "02-04", "big")) == ({"C": 500}, {"X": 800})
    assert result.sent("security_change", "sector", "tags") == {"02-04": ("banks", None)}


def test_a_late_removal_that_empties_an_index_is_restated():
    restatement = "r restatement - 02-06 from=02-04 note=why @02-06"
    result = cut(TECH, restatement, members="02-04 -A @02-06", prices="A 02-05=50")
    assert (members(result, "02-06"), result.opens("USD@cash")) == (
        {"USD@cash": 80_000},
        {"02-06": 1},
    )
    assert result.level("02-05", "cut") == result.level("02-09", "cut") == 1000


def test_a_late_change_of_sector_is_restated():
    actions = "i identifier_change A 02-04 sector=banks @02-06; r restatement - 02-06 from=02-04"
    result = cut(TECH, f"{actions} note=why @02-06", members="- A B C", prices="A 02-04=50")
    assert result.level("02-05", "cut") == 1000


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ('parent = "cop"', "parent: 'cop' is not an index"),
        ('parent = "cap"\nmembers = "cap"', "members: stands beside `parent`"),
        ('parent = "cap"\n[indexes.y]\ncurrency = "USD"\nmembers = "x"', "names x"),
        (f'currency = "USD"\n{TECH}', "where: needs a `parent`"),
        ('currency = "USD"\nselect = { top = 1 }', "select: needs a `parent`"),
        ('parent = "cap"\nalso_in = ["EUR"]\n[indexes.x-eur]\nparent = "cap"', "is taken"),
        ('parent = "cap"\nend = 2026-03-02\n[indexes.y]\nparent = "x"\nend = 2026-03-03', "y.end"),
        (
            'parent = "cap"\nstart = 2026-02-04\n[indexes.y]\nparent = "x"\nstart = 2026-02-03',
            "y.s",
        ),
        ('parent = "cap"\nwhere = { company = ["A"] }', "where.company: is not a known key"),
        ('parent = "cap"\nselect = { top = 5, enter = 6 }', "enter: is above `top`"),
        ('parent = "cap"\nselect = { top = 5, stay = 4 }', "stay: is below `top`"),
        ('parent = "cap"\nreweight_days = 31', "reweight_days"),
        ('parent = "cap"\nreweight_days = 0', "reweight_days"),
        ('parent = "cap"\ncaps = "10/40"', "'ucits'"),
        ('parent = "cap"\ncaps = "ric"\ncap = 0.5', "caps: stands beside `cap`"),
        (f'parent = "cap"\ncaps = "ric"\n{EQUAL}', "needs a float_cap index"),
        ('parent = "cap"\ncaps = [{ by = "tags", each = 0.5 }]', "caps.0.by"),
        ('parent = "cap"\ncaps = [{ above = 0.5 }]', "caps.0: is no bound"),
        ('parent = "cap"\ncaps = [{ each = 0.5 }, { each = 0.4 }]', "too many steps"),
        (
            'parent = "cap"\ncaps = [{ by = "sector", each = 0.5 }, { above = 0.1, total = 0.4 }]',
            "too many steps",
        ),
    ],
)
def test_settings_that_cannot_hold_are_refused_with_their_line(toml, words):
    with pytest.raises(BadInputError, match=r"^book.toml:\d+: indexes") as caught:
        run(toml=f"[indexes.x]\n{toml}")
    assert words in str(caught.value)
