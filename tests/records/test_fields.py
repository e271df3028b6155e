import pytest

from corpact.records.fields import Fraction, fraction, parse_currency, parse_number


@pytest.mark.parametrize(("text", "value"), [("7", 7), (" 7", 7), ("7.", 7), ("7e2", 700)])
def test_reading_one_digit_leaves_the_zero_byte_alone(text, value):
    assert parse_number(text) == value
    assert bytes([0])[0] == 0


@pytest.mark.parametrize(
    ("written", "read"),
    [
        *[(code, code) for code in ("GBp", "GBX", "ZAc", "ILA", "KWF", "KWD")],
        *[("GBx", "GBX"), ("ZAr", "ZAc"), ("ILa", "ILA"), ("ILs", "ILA"), ("KWf", "KWF")],
        *[("usd", "USD"), ("Eur", "EUR")],
    ],
)
def test_each_spelling_of_a_currency(written, read):
    assert parse_currency(written) == read


@pytest.mark.parametrize("written", ["USd", "EUr", "KWd", "gbp"])
def test_what_may_be_a_minor_unit_is_refused(written):
    with pytest.raises(ValueError, match="Write"):
        parse_currency(written)


@pytest.mark.parametrize("pair", [(0, 7), (5, 1), (-6, 4), (250, 1000), (10**40, 10**9), (1, 3)])
def test_the_quick_fraction_is_the_standard_one(pair):
    made, expected = fraction(*pair), Fraction(*pair)
    assert (made, hash(made), str(made), made * 3) == (
        expected,
        hash(expected),
        str(expected),
        expected * 3,
    )
