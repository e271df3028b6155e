"""A record's value as a JSON object, out of whatever another system wrapped it in."""

import base64
import codecs
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

import msgspec

from corpact.records.faults import quoted
from corpact.records.fields import EPOCH

VALUE_BYTES_MAX = 64 << 20
# Each takes up to a hundred times its bytes once it is decoded, so they are counted first.
ROWS_MAX = 250_000  # objects and lists, besides the message and its list of rows
VALUES_MAX = 2_500_000
_DATES = ("org.apache.kafka.connect.data.Date", "io.debezium.time.Date")
_MICROSECONDS = {
    "org.apache.kafka.connect.data.Timestamp": 1000,
    "io.debezium.time.Timestamp": 1000,
    "io.debezium.time.MicroTimestamp": 1,
}
_WITH_FLOATS = msgspec.json.Decoder()
_EXACT = msgspec.json.Decoder(float_hook=str)


class BadMessageError(Exception):
    """A message that cannot be taken: a stable code, and a reason that ends with the cure."""

    def __init__(self, code: str, reason: str) -> None:
        self.code, self.reason = code, reason


def open_envelope(value: bytes | None, *, exact: bool) -> dict[str, Any] | None:
    """The object, or None for a tombstone. With `exact`, fractional figures stay text."""
    if value is None:
        return None
    if len(value) > VALUE_BYTES_MAX:
        raise BadMessageError("too_large", "It is over 64 MiB. Send it as several messages.")
    if len(value) > ROWS_MAX:
        check_counts([value])
    message = _decode(value, _EXACT if exact else _WITH_FLOATS)
    if isinstance(message, dict) and "payload" in message and "schema" in message:
        try:
            message = _from_connect(message["schema"], message["payload"])
        except (
            ArithmeticError,
            AttributeError,
            LookupError,
            RecursionError,
            TypeError,
            ValueError,
        ):
            problem = "Its `payload` does not fit its `schema`. Correct the connector's converter."
            raise BadMessageError("bad_envelope", problem) from None
        if message is None:
            return None
    if not isinstance(message, dict):
        problem = 'It is not a JSON object. Send one object, with any list of rows in "rows".'
        raise BadMessageError("not_an_object", problem)
    return message


def check_counts(values: Sequence[bytes], times: int = 1) -> None:
    """Refuse messages that hold so many times a message's limits, without decoding them."""
    rows = sum(value.count(b"{") + value.count(b"[") - 2 for value in values)
    if rows > times * ROWS_MAX or sum(value.count(b",") for value in values) > times * VALUES_MAX:
        problem = f"It has over {times * ROWS_MAX:,} rows, or {times * VALUES_MAX:,} values."
        raise BadMessageError("too_large", f"{problem} Send fewer at a time.")


def _decode(value: bytes, decoder: "msgspec.json.Decoder[Any]") -> Any:
    schema_id = None
    if value[:1] == b"\0" and len(value) >= 5:
        schema_id, value = int.from_bytes(value[1:5]), value[5:]
    try:
        message = decoder.decode(value.removeprefix(codecs.BOM_UTF8))
        if schema_id is None or isinstance(message, dict):
            return message
    except (msgspec.MsgspecError, ValueError, RecursionError) as error:
        if schema_id is None or value.startswith(b'{"'):
            problem = "it is nested too deeply" if isinstance(error, RecursionError) else error
            cure = "Send a JSON object in UTF-8, with finite numbers."
            raise BadMessageError(
                "not_json", f"It cannot be read as JSON: {problem}. {cure}"
            ) from None
    problem = f"It is Avro or another binary form, with schema id {schema_id}."
    raise BadMessageError("not_json", f"{problem} Send it with a JSON serializer.")


def _from_connect(schema: Any, value: Any) -> Any:
    """Kafka Connect's payload, with decimals and dates as text."""
    if schema is None or value is None:
        return value
    name, kind = schema.get("name"), schema.get("type")
    if name == "org.apache.kafka.connect.data.Decimal":
        # Under decimal.format=NUMERIC it is a number, which exact reading leaves as text.
        if not isinstance(value, str) or "." in value or len(value) % 4 or "-" in value:
            return value
        return _unscaled(value, schema["parameters"]["scale"])
    if name == "io.debezium.data.VariableScaleDecimal":
        return _unscaled(value["value"], value["scale"])
    if name in _DATES:
        return (date(1970, 1, 1) + timedelta(days=_whole(value))).isoformat()
    if name in _MICROSECONDS:
        return (EPOCH + timedelta(microseconds=_whole(value) * _MICROSECONDS[name])).isoformat()
    if kind == "struct":
        fields = {field["field"]: field for field in schema["fields"]}
        return {key: _from_connect(fields.get(key), item) for key, item in value.items()}
    if kind == "array":
        return [_from_connect(schema["items"], item) for item in value]
    if kind == "map":
        return {key: _from_connect(schema["values"], item) for key, item in value.items()}
    return value


def _whole(value: Any) -> int:
    if type(value) is not int:
        raise TypeError(quoted(value))
    return value


def _unscaled(digits: str, scale: Any) -> str:
    number = int.from_bytes(base64.b64decode(digits, validate=True), signed=True)
    return str(Decimal(f"{number}e{-int(scale)}"))
