"""Messages as other systems send them."""

import base64
import datetime as dt
import json
import re

import pytest

from corpact.kafka.wire.deliveries import DeliveryPart, Parts, read_action
from corpact.kafka.wire.envelopes import BadMessageError
from corpact.kafka.wire.quotes import read_quote

TICK = b'{"security": "A", "date": "2025-03-04", "price": 101.5}'
ACTION = (
    b'{"id": "d", "type": "dividend", "security": "A", "effective": "2025-03-05", "amount": 0.25}'
)
DATE = {"type": "int32", "name": "org.apache.kafka.connect.data.Date"}
DECIMAL = {"type": "bytes", "name": "org.apache.kafka.connect.data.Decimal"}


def row_of(value):
    return read_action(value).checked().rows[0]


@pytest.mark.parametrize(
    "wrap",
    [
        lambda value: b"\xef\xbb\xbf" + value,
        lambda value: b"\0\0\0\0\x2a" + value,
        lambda value: b'{"schema": null, "payload": %b}' % value,
        lambda value: b" \r\n" + value + b"\n",
    ],
    ids=["byte-order mark", "schema registry", "connect", "spaces"],
)
def test_a_wrapping_changes_nothing(wrap):
    assert read_quote(wrap(TICK)) == read_quote(TICK)
    assert row_of(wrap(ACTION)) == row_of(ACTION)


def connect(value, day_field, days, figure_field, unscaled, scale):
    fields = [DATE | {"field": day_field}]
    fields.append(DECIMAL | {"field": figure_field, "parameters": {"scale": str(scale)}})
    digits = base64.b64encode(unscaled.to_bytes(3, signed=True)).decode()
    payload = json.loads(value) | {day_field: days, figure_field: digits}
    return json.dumps({"schema": {"type": "struct", "fields": fields}, "payload": payload}).encode()


def test_connect_dates_and_decimals_are_read_as_their_schema_states():
    assert (dt.date(2025, 3, 5) - dt.date(1970, 1, 1)).days == 20152
    assert read_quote(connect(TICK, "date", 20151, "price", 101500, 3)) == read_quote(TICK)
    assert row_of(connect(ACTION, "effective", 20152, "amount", 25, 2)) == row_of(ACTION)


@pytest.mark.parametrize(("read", "value"), [(read_quote, TICK), (read_action, ACTION)])
def test_utf_16_is_refused_with_the_cure(read, value):
    with pytest.raises(BadMessageError) as refused:
        read(value.decode().encode("utf-16"))
    assert "in UTF-8" in refused.value.reason


@pytest.mark.parametrize("read", [read_quote, read_action])
def test_avro_is_refused_with_its_schema_id(read):
    with pytest.raises(BadMessageError) as refused:
        read(b"\0\0\0\x01\x07\x02A\x90\xbb\x02")
    assert "schema id 263" in refused.value.reason


@pytest.mark.parametrize(
    ("was", "now"),
    [(b"101.5", price) for price in (b"NaN", b'"NaN"', b"1e999", b"true", b"0", b"-1", b"[1]")]
    + [(b'"2025-03-04"', date) for date in (b"20152", b"20250305", b'"04/03/2025"')]
    + [(b'"A"', b"7"), (b"}", b', "time": "2025-03-04T10:00:00"}'), (b"}", b', "close": 1}')],
)
def test_a_bad_tick_is_refused_with_a_cure(was, now):
    with pytest.raises(BadMessageError) as refused:
        read_quote(TICK.replace(was, now))
    assert re.search(r"\b(Send|Give|Write) ", refused.value.reason)


@pytest.mark.parametrize("now", [b"NaN", b'"NaN"', b"1e999", b"true", b"-1", b"[" * 100_000])
def test_a_bad_amount_is_refused(now):
    with pytest.raises(BadMessageError):
        row_of(ACTION.replace(b"0.25", now))


def test_a_misspelt_day_is_not_taken_for_a_live_delivery():
    with pytest.raises(BadMessageError) as refused:
        read_action(b'{"days": "2025-03-04", "rows": [%b]}' % ACTION)
    assert "looks like `day`" in refused.value.reason


@pytest.mark.parametrize("second", [{"parts": 3}, {"rows": []}, {"part": 2, "day": "2025-03-04"}])
def test_parts_that_disagree_are_refused(second):
    first, waiting = {"delivery": "x", "part": 1, "parts": 2, "rows": [json.loads(ACTION)]}, Parts()
    one, two = (json.dumps(message).encode() for message in (first, first | second))
    assert waiting.add(read_action(one), DeliveryPart(0, one)) is None
    with pytest.raises(BadMessageError) as refused:
        waiting.add(read_action(two), DeliveryPart(1, two))
    assert (refused.value.code, waiting.begun) == ("bad_parts", {})
