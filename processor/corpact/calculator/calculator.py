"""The reference index calculator. It knows no action and no calendar: only `changes` and prices."""

import datetime as dt
from collections.abc import Callable, Mapping
from functools import cache
from math import fsum
from typing import Any, NamedTuple, Self

import msgspec
from msgspec import Struct

from corpact.records.faults import BadInputError, Fault, StoredFormatError, quoted
from corpact.records.fields import MINOR_UNITS, PER_MAJOR_UNIT
from corpact.records.messages import SERIES

FORMAT = 2
_KNOWN = {
    *("share_change", "price_adjustment", "divisor_change", "dividend", "security_change"),
    *("restatement", "dividend_adjustment", "close_override", "open_complete", "close_complete"),
}
ChangeMessage = Mapping[str, Any]


class Marks(NamedTuple):
    """The figures at one day's close."""

    closes: Mapping[str, float]
    rates: Mapping[str, float] = {}  # in USD per unit; one that is left out is carried
    earlier: Mapping[str, float] = {}  # older closes, for securities that have had none yet


class Calculated(NamedTuple):
    date: dt.date
    index: str  # type: ignore[assignment]
    level: float
    total_return: float
    net_return: float | None
    revision: int  # above 0 where a restatement has replaced that close


class CalculatedIndex(Struct):
    shares: dict[str, float] = {}
    currency: str = ""
    divisor: float = 0.0
    last: Calculated | None = None


class CalculatorState(Struct):
    format: int = FORMAT
    seq: int = 0
    indexes: dict[str, CalculatedIndex] = {}
    currencies: dict[str, str] = {}
    prices: dict[str, float] = {}
    rates: dict[str, float] = {}
    dividends: dict[str, dict[str, tuple[float, float]]] = {}  # today's, by security and currency
    restatements: list[tuple[dt.date, dt.date]] = []
    closed: dt.date | None = None
    opened: dt.date | None = None
    # Only levels during the day need these two.
    priced_as: dict[str, str] = {}
    entering: list[str] = []  # the children and new ids of this open


class Calculator:
    """Works out levels from the messages of `changes`. A batch is applied once it is whole."""

    def __init__(self) -> None:
        self._state, self._batch = CalculatorState(), list[ChangeMessage]()

    @property
    def seq(self) -> int:
        """The `seq` that ended the last whole batch. After `restore`, go on with the next."""
        return self._state.seq

    @property
    def restatements(self) -> list[tuple[dt.date, dt.date]]:
        """The `from` and `effective` days of each restatement so far."""
        return list(self._state.restatements)

    def save(self) -> bytes:
        return msgspec.json.encode(self._state)

    @classmethod
    def restore(cls, data: bytes) -> Self:
        calculator = cls()
        try:
            if msgspec.json.decode(data)["format"] > FORMAT:
                raise StoredFormatError("A later release saved the calculator. Upgrade corpact.")
            calculator._state = msgspec.json.decode(data, type=CalculatorState)
        except (msgspec.MsgspecError, LookupError, TypeError):
            problem = "The calculator's state is damaged. Follow the changes from their start."
            raise StoredFormatError(problem) from None
        calculator._state.format = FORMAT
        return calculator

    @classmethod
    def from_snapshot(cls, snapshot: ChangeMessage) -> Self:
        """A calculator that stands where a snapshot does. Join the snapshot's parts first."""
        calculator, closed = cls(), _day(snapshot["date"])
        state = calculator._state
        for name, index in snapshot["indexes"].items():
            last = Calculated._make([closed, name, *(index[key] for key in SERIES), 0])
            shares = dict(index["index_shares"])
            state.indexes[name] = CalculatedIndex(shares, index["currency"], index["divisor"], last)
        tables: Any = state.prices, state.currencies, state.priced_as
        for name, security in snapshot["securities"].items():
            for table, key in zip(tables, ("price", "currency", "priced_as"), strict=True):
                if security.get(key) is not None:
                    table[name] = security[key]
        state.rates, state.closed = dict(snapshot["rates"]), closed
        calculator._batch = list(snapshot["open"])
        calculator._open(_day(snapshot["open_day"]))
        state.seq, calculator._batch = snapshot["resume"]["changes"]["seq"] - 1, []
        return calculator

    def take(self, message: ChangeMessage, marks: Callable[[dt.date], Marks]) -> list[Calculated]:
        """The levels that this message completes. One that has come before is skipped.

        `marks` is asked once for each day, when its close batch is whole.
        """
        seq, kind, due = message["seq"], message["type"], self.seq + len(self._batch) + 1
        if seq < due:
            return []
        if seq > due:
            raise BadInputError(Fault(f"is {seq}, but {due} is due. Go back to it.", "seq"))
        if kind not in _KNOWN and message.get("required"):
            raise BadInputError(Fault(f"{quoted(kind)} is new, and needed. Upgrade.", "type"))
        if kind not in ("open_complete", "close_complete"):
            self._batch.append(message)
            return []
        day = _day(message["effective"])
        levels = self._open(day) if kind == "open_complete" else self._close(day, marks(day))
        self._state.seq, self._batch = seq, []
        return levels

    def _open(self, day: dt.date) -> list[Calculated]:
        revised, self._state.opened = [], day
        for m in self._batch:
            self._apply(m)
            if m["type"] == "restatement":
                index, series = self._index(m), [m[name] for name in SERIES]
                if index.last and index.last.net_return is None:
                    series[2] = None
                if (last := index.last) and list(last[2:5]) != series:
                    index.last = Calculated._make([*last[:2], *series, last.revision + 1])
                    revised.append(index.last)
                if (span := (_day(m["from"]), _day(m["effective"]))) not in self.restatements:
                    self._state.restatements.append(span)
        return revised

    def _index(self, m: ChangeMessage) -> CalculatedIndex:
        return self._state.indexes.setdefault(m["index"], CalculatedIndex())

    def _apply(self, m: ChangeMessage) -> None:
        """Apply one message. Figures are absolute, so a correction overwrites what it corrects."""
        state, kind = self._state, m["type"]
        if kind == "share_change":
            shares = self._index(m).shares
            shares[m["security"]], state.currencies[m["security"]] = m["after"], m["currency"]
            if not m["after"]:
                del shares[m["security"]]
            elif m.get("priced_as"):
                state.priced_as[m["security"]] = m["priced_as"]
        elif kind == "price_adjustment":
            state.prices[m["security"]] = m["after"]
            if not m["before"]:
                state.entering.append(m["security"])
        elif kind == "close_override":
            state.prices[m["security"]] = m["price"]
        elif kind == "divisor_change":
            self._index(m).divisor, self._index(m).currency = m["after"], m["currency"]
        elif kind == "dividend":
            state.dividends.setdefault(m["security"], {})[m["currency"]] = m["gross"], m["net"]

    def _close(self, day: dt.date, marks: Marks) -> list[Calculated]:
        state = self._state
        state.prices = {**marks.earlier, **state.prices, **marks.closes}
        state.rates.update(marks.rates)
        for m in self._batch:
            self._apply(m)
        running = sorted(name for name, index in state.indexes.items() if index.divisor)
        rows = [self._level(day, name, state.indexes[name]) for name in running]
        for row in rows:
            state.indexes[row.index].last = row
        state.dividends, state.entering, state.closed = {}, [], day
        return rows

    def _level(self, day: dt.date, name: str, index: CalculatedIndex) -> Calculated:
        state, own = self._state, [m for m in self._batch if m.get("index") == name]
        fx = cache(lambda currency: cross_rate(state.rates, currency, index.currency, day))

        def points(security: str, per_share: float, currency: str) -> float:
            return index.shares[security] * per_share * fx(currency) / index.divisor

        if unpriced := index.shares.keys() - state.prices.keys():
            problem = f"{min(unpriced)} is in {name}, but has had no price by {day}. Give it one."
            raise BadInputError(Fault(problem))
        level = fsum(points(s, state.prices[s], state.currencies[s]) for s in index.shares)
        if not (last := index.last):
            base = next(m for m in own if m["type"] == "divisor_change")
            return Calculated(day, name, level, base["total_return"], base["net_return"], 0)
        returns = []
        for side, key in enumerate(("gross_points", "net_points")):
            cash = [m[key] for m in own if m["type"] == "dividend_adjustment"]
            for security in state.dividends.keys() & index.shares.keys():
                paid = state.dividends[security].items()
                cash += [points(security, per[side], unit) for unit, per in paid if per[side]]
            returns.append((level + fsum(cash)) / last.level if last.level else 0.0)
        net = last.net_return and last.net_return * returns[1]
        return Calculated(day, name, level, last.total_return * returns[0], net, 0)


def state_of(calculator: Calculator) -> CalculatorState:
    """The figures as of the last whole batch, for corpact's own calculators. It is not public."""
    return calculator._state


def cross_rate(rates: Mapping[str, float], source: str, target: str, day: dt.date | None) -> float:
    """One unit of `source` in `target`."""

    def usd(currency: str) -> float:
        if rate := 1.0 if currency == "USD" else rates.get(currency):
            return rate
        raise BadInputError(Fault(f"{currency} has had no rate by {day}. Give it one."))

    if source == target:
        return 1.0
    scale = PER_MAJOR_UNIT.get(target, 1) / PER_MAJOR_UNIT.get(source, 1)
    source, target = MINOR_UNITS.get(source, source), MINOR_UNITS.get(target, target)
    return scale if source == target else scale * usd(source) / usd(target)


def _day(value: dt.date | str) -> dt.date:
    return dt.date.fromisoformat(value) if isinstance(value, str) else value
