"""A plain dividend is read and written as its model would."""

from datetime import date
from decimal import Decimal

from hypothesis import given
from hypothesis import settings as with_settings
from hypothesis import strategies as st
from pydantic import ValidationError

from corpact.ledger.intake.repeats import cells, fingerprint
from corpact.records import plain_dividends
from corpact.records.actions import Dividend

PLAIN = {"id": "d", "type": "dividend", "security": "A", "effective": "2026-02-03", "amount": "1.5"}
IDS = st.sampled_from(["d", " d ", "", "x" * 200, "x" * 201, "é", "\ud800", 7, None])
DAYS = st.sampled_from(["2026-02-03", "2026-02-30", "1899-01-02", date(2026, 2, 3), 20260203, None])
FIGURES = st.sampled_from(["0", "0.50", "-1", "1e3", "1e31", "1,5", "", 2, Decimal("0.1"), True])
CHANGES = st.one_of(
    *(st.tuples(st.just(name), IDS) for name in ("id", "security", "note", "x_own")),
    *(st.tuples(st.just(name), DAYS) for name in ("effective", "announced")),
    *(st.tuples(st.just(name), FIGURES) for name in ("amount", "fee")),
    st.tuples(st.just("currency"), st.sampled_from(["USD", "usd", "GBp", "gbp", "US", 1])),
    st.tuples(st.just("type"), st.sampled_from(["scrip_dividend", "dividend"])),
)


@with_settings(max_examples=600)
@given(st.lists(CHANGES, max_size=3))
def test_it_takes_only_what_the_model_takes_and_writes_what_the_model_writes(changes):
    given_cells = PLAIN | dict(changes)
    quick = plain_dividends.from_cells(given_cells)
    try:
        row = Dividend.model_validate(given_cells)
    except ValidationError:
        assert quick is None
        return
    if quick is not None:
        assert (quick, list(vars(quick))) == (row, list(vars(row)))
        assert quick.model_fields_set == row.model_fields_set
    if plain_dividends.is_plain(row):
        dumped = {"table": "actions"} | row.model_dump(mode="json", exclude_defaults=True)
        assert list(plain_dividends.to_message(row).items()) == list(dumped.items())
        assert fingerprint(plain_dividends.filled(row)) == fingerprint(cells(row))


def test_a_copy_with_another_term_is_not_plain_and_leaves_the_others_so():
    row = plain_dividends.from_cells(PLAIN)
    assert not plain_dividends.is_plain(row.model_copy(update={"status": "held"}))
    assert plain_dividends.from_cells(PLAIN).model_fields_set == PLAIN.keys()
    assert plain_dividends.is_plain(row)
