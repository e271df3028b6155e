"""One of a firm's trade messages, as its mapping reads it."""

import datetime as dt
import re
from collections.abc import Callable, Hashable
from fnmatch import translate
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from corpact.importers.entries import NotUnderstoodError
from corpact.kafka.relay.mapping import Conditions, TradeMapping, code_text
from corpact.kafka.relay.trading_hours import TradingHours, microseconds
from corpact.records.faults import quoted
from corpact.records.fields import ID_CHARS_MAX, MAGNITUDE_MAX, parse_number

TradeMessage = dict[str, Any]
Skipped = Literal["other", "left_out", "out_of_hours"]
KEY, TIMESTAMP = "$key", "$timestamp"  # the record's own, as if they were fields
_PER_MICROSECOND = {"s": (1_000_000, 1), "ms": (1000, 1), "us": (1, 1), "ns": (1, 1000)}
_TIMES = range(*(microseconds(dt.datetime(year, 1, 1, tzinfo=dt.UTC)) for year in (1990, 2100)))
_PLAIN = re.compile(r"\d{1,15}(?:\.\d{1,20})?", re.ASCII)


class Trade(NamedTuple):
    security: str
    day: dt.date
    time: int  # in microseconds
    id: Hashable
    price: float | None  # None cancels the trade with that id
    corrects: Hashable = None  # the id of an earlier trade, which keeps its time and takes the rest


def _getter(path: str) -> Callable[[TradeMessage], Any]:
    parts = path.split(".")

    def get(message: TradeMessage) -> Any:
        if (value := message.get(path)) is not None or len(parts) == 1:
            return value
        value = message
        for part in parts:
            value = value.get(part) if isinstance(value, dict) else None
        return value

    return get


def _matcher(path: str, codes: list[str]) -> Callable[[TradeMessage], bool]:
    """A test for any of the codes, in a field that holds one, a list, or several in one text."""
    get = _getter(path)
    patterns = (translate(re.sub(r"[?\[]", r"[\g<0>]", code)) for code in codes)  # only * is wild
    pattern = re.compile("|".join(patterns) or "(?!)")

    @lru_cache(maxsize=4096, typed=True)
    def is_listed(value: str | int) -> bool:
        text = code_text(value)
        return any(map(pattern.match, (text, *text.replace(",", " ").split())))

    def matches(message: TradeMessage) -> bool:
        value = get(message)
        values = value if isinstance(value, list) else (value,)
        return any(is_listed(v) for v in values if isinstance(v, str | int))

    return matches


def _matchers(conditions: Conditions) -> list[Callable[[TradeMessage], bool]]:
    return [_matcher(path, codes) for path, codes in conditions.items()]


def _has_any(matchers: list[Callable[[TradeMessage], bool]], message: TradeMessage) -> bool:
    return bool(matchers) and any(matches(message) for matches in matchers)


class TradeReader:
    """Reads a firm's messages as trades, by one mapping."""

    def __init__(self, mapping: TradeMapping) -> None:
        self.mapping, self.hours, fields = mapping, TradingHours(mapping), mapping.fields
        self._symbol, self._price, self._time = map(
            _getter, (fields.symbol, fields.price, fields.time)
        )
        self._ids = [*map(_getter, fields.id)]
        self._correction = _matchers(mapping.correction)
        self._only, self._leave_out, self._cancel, self._closing = map(
            _matchers, (mapping.only, mapping.leave_out, mapping.cancel, mapping.closing)
        )

    def read(self, message: TradeMessage) -> Trade | Skipped:
        mapping = self.mapping
        if self._only and not all(matches(message) for matches in self._only):
            return "other"
        symbol = self._symbol(message)
        if type(symbol) not in (str, int) or not 0 < len(symbol := str(symbol)) <= ID_CHARS_MAX:
            raise _refusal(mapping.fields.symbol, symbol, "Name the field that has the symbol.")
        if symbol not in mapping.symbols and mapping.other_symbols == "skip":
            return "other"
        is_cancel = _has_any(self._cancel, message)
        is_correction = not is_cancel and _has_any(self._correction, message)
        if not (is_cancel or is_correction) and _has_any(self._leave_out, message):
            return "left_out"
        time = self._microseconds(self._time(message))
        day, security = self.hours.day(time), mapping.symbols.get(symbol, symbol)
        if is_cancel:
            return Trade(security, day, time, self._id(message, time, is_needed=True), None)
        if is_correction:
            return self._corrected(message, Trade(security, day, time, None, None))
        if (session := self.hours.session(day)) is None:
            raise NotUnderstoodError(f"The hours of {day} are not known. Give `hours`.")
        if time not in session and not (session and _has_any(self._closing, message)):
            return "out_of_hours"
        id_ = self._id(message, time, is_needed=False) if mapping.amends_trades else None
        return Trade(security, day, time, id_, self._figure(self._price(message)))

    def _corrected(self, message: TradeMessage, trade: Trade) -> Trade:
        fields = self.mapping.fields
        names, price_in = fields.original_id or fields.id, fields.corrected_price or fields.price
        old, new = ([_getter(n)(message) for n in some] for some in (names, fields.corrected_id))
        if None in old:
            raise _refusal(", ".join(names), None, "A correction needs its trade's.")
        original = tuple(map(str, old))
        if _has_any(self._leave_out, message):  # so the trade should never have counted
            return trade._replace(id=original)
        id_ = tuple(map(str, new)) if new and None not in new else original
        price = self._figure(_getter(price_in)(message), price_in)
        return trade._replace(id=id_, price=price, corrects=original)

    def _id(self, message: TradeMessage, time: int, *, is_needed: bool) -> Hashable:
        if self._ids and None not in (parts := [get(message) for get in self._ids]):
            return tuple(map(str, parts))
        if self._ids and is_needed:
            raise _refusal(
                ", ".join(self.mapping.fields.id), None, "A cancellation needs its trade's."
            )
        return time, self._figure(self._price(message))

    def _figure(self, value: Any, field: str = "") -> float:
        scale = self.mapping.price_scale
        try:
            is_plain = not scale and type(value) is str and _PLAIN.fullmatch(value)
            price = float(value if is_plain else parse_number(value) * (scale or 1))
        except ValueError:
            price = 0
        if not 1 / MAGNITUDE_MAX <= price <= MAGNITUDE_MAX:
            raise _refusal(
                field or self.mapping.fields.price, value, "A price is a number above zero."
            )
        return price

    def _microseconds(self, value: Any) -> int:
        unit, time = self.mapping.time_unit, 0
        try:
            if unit in _PER_MICROSECOND:
                times, over = _PER_MICROSECOND[unit]
                time = int((value if type(value) is int else parse_number(value)) * times // over)
            elif isinstance(value, str) and ":" in value:
                moment = dt.datetime.fromisoformat(value)
                if moment.tzinfo or unit == "local":
                    time = microseconds(moment.replace(tzinfo=moment.tzinfo or self.hours.zone))
        except (ValueError, OverflowError):
            pass
        if time not in _TIMES:
            cure = f'It is no time from 1990 to 2099 in the time_unit "{unit}".'
            raise _refusal(self.mapping.fields.time, value, cure)
        return time


def _refusal(field: str, value: Any, cure: str) -> NotUnderstoodError:
    shown = "a list or an object" if isinstance(value, dict | list) else quoted(value)
    problem = "has no value" if value is None else f"cannot use {shown}"
    return NotUnderstoodError(f"{field}: {problem}. {cure}")
