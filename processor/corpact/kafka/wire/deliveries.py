"""The messages of `actions`: deliveries, whole or in parts, and ends of day."""

import datetime as dt
from collections.abc import Iterator, Mapping
from hashlib import blake2b
from typing import Any, NamedTuple

import msgspec
import orjson
from msgspec import Struct

from corpact.kafka.client.chunks import RECORD_BYTES_MAX, halved_to_fit
from corpact.kafka.wire.envelopes import BadMessageError, check_counts, open_envelope
from corpact.kafka.wire.fields import counter, field, optional, parse_label, read_struct
from corpact.kafka.wire.quotes import EndOfDayMessage
from corpact.records.events import Delivery
from corpact.records.faults import BadInputError, Fault, nearest, quoted
from corpact.records.fields import parse_day, parse_flag
from corpact.records.rows import BookRow, Row, row_from_message, row_to_message

PARTS_MAX = 10_000
WAITING_BYTES_MAX = 256 << 20
WAITING_MAX = 1_000
REMEMBERED_MAX = 1_000
FAULTS_SHOWN = 10
DELIVERY_TO_MESSAGE = 10  # how many times a message's rows and values a delivery may hold
TOML_PIECE_CHARS = 64_000  # which fit a record, however they are escaped
_ROWS_BYTES_MAX = RECORD_BYTES_MAX - 2048  # the rest is for the envelope
_ENVELOPE = ("rows", "day", "hindsight", "delivery", "part", "parts", "builds_on")


class RawDelivery(Struct):
    """A delivery or one part of it, with its rows still unchecked."""

    rows: list[Any]
    day: dt.date | None = None
    hindsight: bool = False
    delivery: str | None = None
    part: int = 1
    parts: int = 1
    builds_on: dict[str, int] = {}  # by action, the version that must be in force

    def checked(self) -> Delivery:
        """The delivery with its rows validated. One bad row refuses them all."""
        rows: list[Row] = []
        faults: list[Fault] = []
        for number, row in enumerate(_with_whole_toml(self.rows), 1):
            try:
                if not isinstance(row, dict):
                    raise BadInputError(Fault("is not a JSON object. Send each row as one."))
                rows.append(row_from_message(row))
            except BadInputError as error:
                place = f"row {number}"
                if isinstance(row, dict) and (name := row.get("id") or row.get("security")):
                    place += f" ({quoted(name)})"
                faults += [fault.at(place) for fault in error.faults]
                if len(faults) > FAULTS_SHOWN:
                    break
        if faults:
            raise refusal("bad_row", BadInputError(*faults))
        return Delivery(rows, self.day, self.hindsight)


def _with_whole_toml(rows: list[Any]) -> Iterator[Any]:
    """The rows, with each `book` row joined to the `toml_piece` rows that lead up to it."""
    pieces = []
    for row in rows:
        if isinstance(row, dict) and isinstance(row.get("toml_piece"), str):
            pieces.append(row["toml_piece"])
        elif pieces and isinstance(row, dict) and isinstance(row.get("toml"), str):
            yield row | {"toml": "".join([*pieces, row["toml"]])}
            pieces = []
        else:
            yield row
    if pieces:
        raise BadMessageError("bad_row", "A `toml_piece` has no `book` row after it. Add that.")


def _encoded(row: Row) -> Iterator[bytes]:
    """A row as JSON. Only a `book` row can be too large for a record, and that one is cut up."""
    if len(whole := orjson.dumps(row_to_message(row))) <= _ROWS_BYTES_MAX or not isinstance(
        row, BookRow
    ):
        yield whole
        return
    starts = range(0, len(row.toml), TOML_PIECE_CHARS)
    *pieces, last = (row.toml[start : start + TOML_PIECE_CHARS] for start in starts)
    yield from (orjson.dumps({"toml_piece": piece}) for piece in pieces)
    yield orjson.dumps(row_to_message(row) | {"toml": last})


def refusal(code: str, error: BadInputError) -> BadMessageError:
    """The first faults of that error, as the reason for rejecting a message."""
    more = " There are more faults." if len(error.faults) > FAULTS_SHOWN else ""
    return BadMessageError(code, " ".join(map(str, error.faults[:FAULTS_SHOWN])) + more)


def read_action(value: bytes | None) -> RawDelivery | EndOfDayMessage:
    """Read any message of `actions`, leaving its rows unchecked."""
    if (message := open_envelope(value, exact=True)) is None:
        cure = 'To cancel an action, send it again with "status": "cancelled".'
        raise BadMessageError("tombstone", f"It has no value, and that cancels nothing. {cure}")
    if message.get("end_of_day") is not None:
        if message.get("rows") or message.get("type") or message.get("table"):
            problem = "It has both `end_of_day` and a row. Send them as two messages."
            raise BadMessageError("bad_message", problem)
        return read_struct(EndOfDayMessage, message)
    if (rows := message.get("rows")) is None:
        rows = [{key: cell for key, cell in message.items() if key not in _ENVELOPE}]
    elif not isinstance(rows, list):
        raise BadMessageError("bad_message", "rows: is not a list. Give a list of objects.")
    else:
        _refuse_misspellings(message)
    raw = RawDelivery(
        rows,
        optional(message, "day", parse_day),
        bool(optional(message, "hindsight", parse_flag)),
        builds_on=optional(message, "builds_on", _parse_versions) or {},
    )
    if message.get("part") is not None or message.get("parts") is not None:
        raw.delivery = field(message, "delivery", parse_label)
        raw.parts = field(message, "parts", counter(PARTS_MAX))
        raw.part = field(message, "part", counter(raw.parts))
    if message.get("rows") is None and rows[0].get("table") == "members":
        _refuse_lone_member(rows[0], raw)
    return raw


def _parse_versions(value: Any) -> dict[str, int]:
    try:
        return msgspec.convert(value, dict[str, int])
    except msgspec.ValidationError:
        raise ValueError('Give each action its version, such as {"s1": 2}.') from None


def _refuse_misspellings(message: dict[str, Any]) -> None:
    for key in message:
        if key not in _ENVELOPE and not key.startswith("x_") and (meant := nearest(key, _ENVELOPE)):
            cure = "Correct it, or start its name with x_ to have it skipped."
            raise BadMessageError("bad_message", f"{quoted(key)} looks like `{meant}`. {cure}")


def _refuse_lone_member(row: dict[str, Any], raw: RawDelivery) -> None:
    if not row.get("change") and raw.parts == 1:
        raise BadMessageError(
            "bad_message",
            'A lone row would replace the whole membership. Send the list in "rows", or give this '
            'row a "change" of add or remove.',
        )


class DeliveryPart(Struct):
    offset: int
    value: bytes


class PartialDelivery(Struct):
    """The parts of one delivery that have come, by their number."""

    parts: int
    found: dict[int, DeliveryPart] = {}


class Unfinished(NamedTuple):
    """A delivery that lacked parts when the day ended, shown by one that came."""

    part: DeliveryPart
    error: BadMessageError


class Parts(Struct):
    """Deliveries of which some parts have come."""

    begun: dict[str, PartialDelivery] = {}
    # The digests of the parts of the last deliveries, by which a late repeat is known.
    whole: dict[str, list[str]] = {}

    def add(self, raw: RawDelivery, part: DeliveryPart) -> RawDelivery | None:
        """The whole delivery, if this part completes it."""
        name = str(raw.delivery)
        waiting = (len(p.value) for begun in self.begun.values() for p in begun.found.values())
        if len({*self.begun, name}) > WAITING_MAX or sum(waiting) > WAITING_BYTES_MAX:
            self.begun.pop(name, None)
            raise BadMessageError(
                "too_large",
                f"Over {WAITING_MAX:,} deliveries, or {WAITING_BYTES_MAX >> 20} MiB, are waiting "
                "for parts. Finish each delivery before the next, and send this one again.",
            )
        begun = self.begun.setdefault(name, PartialDelivery(raw.parts))
        earlier = begun.found.setdefault(raw.part, part)
        if begun.parts != raw.parts or (earlier != part and read_action(earlier.value) != raw):
            del self.begun[name]
            raise _disagreement(name)
        if len(begun.found) < begun.parts:
            return None
        del self.begun[name]
        values = [begun.found[number].value for number in sorted(begun.found)]
        check_counts(values, DELIVERY_TO_MESSAGE)
        pieces = [found for value in values if isinstance(found := read_action(value), RawDelivery)]
        if len({(found.day, found.hindsight) for found in pieces}) > 1:
            raise _disagreement(name)
        self.whole.pop(name, None)
        self.whole[name] = list(map(_digest, values))
        if len(self.whole) > REMEMBERED_MAX:
            del self.whole[next(iter(self.whole))]
        rows = [row for found in pieces for row in found.rows]
        builds_on = {name: n for found in pieces for name, n in found.builds_on.items()}
        return msgspec.structs.replace(raw, rows=rows, builds_on=builds_on)

    def end_day(self) -> list[Unfinished]:
        """Drop the deliveries that still lack parts, and list those that are no late repeat."""
        unfinished = []
        for name, begun in self.begun.items():
            parts = begun.found.values()
            if {_digest(part.value) for part in parts} <= {*self.whole.get(name, ())}:
                continue
            lacking = min({*range(1, begun.parts + 1)} - begun.found.keys())
            reason = (
                f"The day ended with {len(parts)} of the {begun.parts} parts of delivery "
                f"{quoted(name)}, and part {lacking} had not come. Send all its parts again."
            )
            unfinished.append(Unfinished(next(iter(parts)), BadMessageError("incomplete", reason)))
        self.begun = {}
        return unfinished


def _disagreement(name: str) -> BadMessageError:
    problem = f"The parts of delivery {quoted(name)} disagree with each other."
    return BadMessageError(
        "bad_parts", f"{problem} Send them all again, under a new `delivery` id."
    )


def _digest(value: bytes) -> str:
    return blake2b(value, digest_size=8).hexdigest()


def delivery_values(
    delivery: Delivery, name: str, builds_on: Mapping[str, int] = {}
) -> list[bytes]:
    """The delivery as one message, or as parts under that name if it is too large for one."""
    head = {"day": delivery.day, "hindsight": delivery.hindsight, "builds_on": builds_on}
    head = {key: value for key, value in head.items() if value}
    encoded = [value for row in delivery.rows for value in _encoded(row)]
    groups = [*halved_to_fit(encoded, b",".join, _ROWS_BYTES_MAX)]
    values = []
    for part, rows in enumerate(groups, 1):
        place = {"delivery": name, "part": part, "parts": len(groups)} if len(groups) > 1 else {}
        values.append(orjson.dumps({**head, **place, "rows": orjson.Fragment(b"[%b]" % rows)}))
    return values
