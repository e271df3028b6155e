"""An index's table in `book.toml`, and what it takes from its parent."""

from collections.abc import Iterator, Mapping
from datetime import date
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from corpact.records.dated import DATED, DatedValue
from corpact.records.faults import BadInputError, Fault, quoted, suggested
from corpact.records.fields import (
    Country,
    Currency,
    Day,
    Exchange,
    Fraction,
    Id,
    Positive,
    Proportion,
    Record,
    Text,
)

Weighting = Literal["float_cap", "alternative", "price"]
Grouping = Literal["sector", "industry", "country", "exchange", "currency"]
NAMED_CAPS = {
    "35/20": [{"each": "0.19", "largest": "0.33"}],
    "ucits": [{"each": "0.09"}, {"above": "0.045", "total": "0.36"}],  # 10/40, less a tenth
    "ric": [{"each": "0.225"}, {"above": "0.045", "total": "0.45"}],  # 25/50, likewise
}
# With none of these, an index that has a parent holds its parent's index shares.
_OWN_SHARES = {"weighting", "cap", "caps", "select", "reweight_days"}
_Count = Annotated[int, Field(ge=1, strict=True)]
_Filled = Field(min_length=1)


def _refuse(key: str, problem: str) -> BadInputError:
    return BadInputError(Fault(problem, key))


class Where(Record):
    """The values that a security's attributes must have. Every key must match one of its own."""

    sector: Annotated[list[Text], _Filled] | None = None
    industry: Annotated[list[Text], _Filled] | None = None
    country: Annotated[list[Country], _Filled] | None = None
    exchange: Annotated[list[Exchange], _Filled] | None = None
    currency: Annotated[list[Currency], _Filled] | None = None
    tags: Annotated[list[Text], _Filled] | None = None

    def tests(self) -> dict[str, list[str]]:
        return {key: values for key, values in self if values}


class Select(Record):
    """The largest `top`, with buffers."""

    top: _Count
    enter: _Count | None = None
    stay: _Count | None = None

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if (self.enter or self.top) > self.top:
            raise _refuse("enter", f"is above `top`. Give {self.top} or less.")
        if (self.stay or self.top) < self.top:
            raise _refuse("stay", f"is below `top`. Give {self.top} or more.")
        return self


class CapStep(Record):
    """One bound of `caps`: on each company, on each group, or on the sum of the large."""

    each: Proportion | None = None
    largest: Proportion | None = None
    by: Grouping | None = None
    above: Proportion | None = None
    total: Proportion | None = None

    @model_validator(mode="after")
    def _is_one_bound(self) -> Self:
        given = {key for key, value in self if value is not None}
        if given not in ({"each"}, {"each", "largest"}, {"by", "each"}, {"above", "total"}):
            problem = (
                "is no bound. Give `each`, perhaps with `largest`; or `by` and `each`; or `above` "
                "and `total`."
            )
            raise _refuse("", problem)
        for key in ("each", "above"):
            if getattr(self, key) == 0:
                raise _refuse(key, "is 0. Give a weight above 0.")
        if self.each and self.largest is not None and self.largest < self.each:
            raise _refuse("largest", "is below `each`. Give at least as much.")
        return self

    @property
    def is_on_each_company(self) -> bool:
        return not (self.by or self.above)


def _by_name(caps: Any) -> Any:
    if isinstance(caps, str) and caps not in NAMED_CAPS:
        raise ValueError(f"Give a list of steps, or one of {', '.join(map(repr, NAMED_CAPS))}.")
    return NAMED_CAPS[caps] if isinstance(caps, str) else caps


class IndexSettings(Record):
    """One index. In a book's `Settings` it has what it takes from its parent filled in."""

    currency: Currency = ""
    weighting: Weighting = "float_cap"
    base_level: Positive | None = None
    divisor: Positive | None = None
    base_total_return: Positive | None = None
    base_net_return: Positive | None = None
    members: Id | None = None
    cap: Annotated[list[DatedValue[Proportion]], _Filled, *DATED] | None = None
    start: Day | None = None
    end: Day | None = None
    parent: Id | None = None
    where: Where | None = None
    also_in: list[Currency] = Field(default_factory=list)
    caps: Annotated[list[CapStep], _Filled, BeforeValidator(_by_name)] | None = None
    select: Select | None = None
    reweight_days: Annotated[int, Field(ge=1, le=30, strict=True)] | None = None
    # Only the pack reads these three.
    name: Text | None = None
    decimals: Annotated[int, Field(ge=0, le=15, strict=True)] | None = None
    calendar: Exchange | None = None

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if not (self.currency or self.parent):
            raise _refuse("currency", "has no value. Give one.")
        if self.base_level and self.divisor:
            raise _refuse("divisor", "stands beside `base_level`. Keep one of them.")
        if self.parent and self.members:
            raise _refuse("members", "stands beside `parent`. Keep one of them.")
        for key in ("where", "select"):
            if getattr(self, key) is not None and not self.parent:
                raise _refuse(key, "needs a `parent` to choose from. Name one, or remove it.")
        return self

    @model_validator(mode="after")
    def _caps_can_hold(self) -> Self:
        if any(entry.value == 0 for entry in self.cap or ()):
            raise _refuse("cap", "is 0. Give a weight above 0, or remove it.")
        if self.cap and self.weighting == "price":
            problem = "cannot hold in a price-weighted index. Remove it, or change `weighting`."
            raise _refuse("cap", problem)
        if self.caps and self.cap:
            raise _refuse("caps", "stands beside `cap`. Keep one of them.")
        if self.caps and self.weighting != "float_cap":
            raise _refuse("caps", "needs a float_cap index. Remove it, or change `weighting`.")
        kinds = [step.is_on_each_company for step in self.caps or ()]
        if len(set(kinds)) < len(kinds):
            problem = (
                "has too many steps. Keep at most one on each company, and one that has either "
                "`by` or `above`."
            )
            raise _refuse("caps", problem)
        return self

    @property
    def holds_parents_shares(self) -> bool:
        """Whether it has no index shares of its own. Any other with a parent is reweighted."""
        return bool(self.parent and not self.reweight_days)

    @property
    def reads_attributes(self) -> bool:
        return bool(self.where or self.caps)

    def cap_on(self, day: date) -> Fraction | None:
        return next((e.value for e in reversed(self.cap or ()) if e.since <= day), None)


def with_families(given: Mapping[str, IndexSettings], start: date) -> dict[str, IndexSettings]:
    """The indexes and those that `also_in` makes, each with what it takes from its parent."""
    indexes, faults = dict(given), list[Fault]()
    for name, index in given.items():
        for currency in index.also_in:
            if (variant := f"{name}-{currency.lower()}") in indexes:
                problem = f"would make {variant}, a name that is taken. Remove one of the two."
                faults.append(Fault(problem, f"indexes.{name}.also_in"))
            indexes[variant] = IndexSettings.model_construct(
                parent=name, currency=currency, base_level=index.base_level
            )
    for name, index in given.items():
        if index.parent and index.parent not in indexes:
            cure = suggested(index.parent, indexes, otherwise="Add it, or correct the name.")
            problem = f"{quoted(index.parent)} is not an index. {cure}"
            faults.append(Fault(problem, f"indexes.{name}.parent"))
    for name in () if faults else parents_first(indexes):
        if parent := indexes[name].parent:
            faults += _outside_parent(name, indexes[name], indexes[parent], start)
            indexes[name] = _inheriting(indexes[name], indexes[parent])
    if faults:
        raise BadInputError(*faults)
    return indexes


def parents_first(indexes: Mapping[str, IndexSettings]) -> list[str]:
    """The names, a generation at a time and each generation in alphabetical order."""
    order = TopologicalSorter({n: [i.parent] if i.parent else [] for n, i in indexes.items()})
    try:
        order.prepare()
    except CycleError as error:
        circle = error.args[1]
        problem = f"runs in a circle: {', '.join(circle)}. Give one of them another parent."
        raise _refuse(f"indexes.{circle[0]}.parent", problem) from None
    names: list[str] = []
    while generation := sorted(order.get_ready()):
        names += generation
        order.done(*generation)
    return names


def _outside_parent(
    name: str, index: IndexSettings, parent: IndexSettings, book_start: date
) -> Iterator[Fault]:
    first, last = parent.start or book_start, parent.end or date.max
    for key, day in (("start", index.start), ("end", index.end)):
        if day and not first <= day <= last:
            span = f"from {first} to {last}" if parent.end else f"from {first} on"
            problem = f"is outside the life of its parent, {index.parent}. Give a day {span}."
            yield Fault(problem, f"indexes.{name}.{key}")


def _inheriting(index: IndexSettings, parent: IndexSettings) -> IndexSettings:
    taken = {
        key: getattr(index, key) or getattr(parent, key) for key in ("currency", "start", "end")
    }
    if index.model_fields_set & _OWN_SHARES:
        taken["reweight_days"] = index.reweight_days or 1
    else:
        taken["weighting"] = parent.weighting
    return index.model_copy(update=taken)
