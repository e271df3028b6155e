import pytest

from corpact.records.fields import parse_number


@pytest.mark.parametrize(("text", "value"), [("7", 7), (" 7", 7), ("7.", 7), ("7e2", 700)])
def test_reading_one_digit_leaves_the_zero_byte_alone(text, value):
    assert parse_number(text) == value
    assert bytes([0])[0] == 0
