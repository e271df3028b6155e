"""`book.toml`: a book's calendar, indexes, tax rates and parameters."""

import re
import tomllib
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ValidationError, WrapValidator, model_validator

from corpact.records.dated import DATED, DatedValue
from corpact.records.faults import BadInputError, Fault, faults_of
from corpact.records.fields import (
    Amount,
    Country,
    Day,
    Exchange,
    Id,
    Proportion,
    Record,
)
from corpact.records.holdings import View
from corpact.records.index_settings import IndexSettings, with_families

SOURCE = "book.toml"
DEFAULT_METHODOLOGY = "morningstar"
Weekday = Literal["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


class TaxRates(Record):
    standard: Proportion | None = None
    reit: Proportion | None = None
    property_income: Proportion | None = None
    interest_on_capital: Proportion | None = None

    @model_validator(mode="before")
    @classmethod
    def _bare_rate_is_standard(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {"standard": value}


class CalendarSettings(Record):
    closed: list[Day] = Field(default_factory=list)
    open: list[Day] = Field(default_factory=list)
    through: Day | None = None  # `closed` is complete up to here, in years with no holiday too
    weekend: Annotated[list[Weekday], Field(max_length=3)] | None = None

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        if both := sorted({*self.closed} & {*self.open}):
            raise BadInputError(Fault(f"lists {both[0]}, as `closed` does. Keep one.", "open"))
        return self


class Reading(Record):
    """How to read a cell that could mean two things, where its column does not settle it."""

    decimal: Literal[".", ","] | None = None
    dates: Literal["day_first", "month_first"] | None = None


DatedTax = Annotated[list[DatedValue[TaxRates]], *DATED]
DatedParameter = Annotated[list[DatedValue[Amount]], *DATED]
DatedPart = Annotated[list[DatedValue[Proportion]], *DATED]
DatedDays = Annotated[list[DatedValue[Annotated[int, Field(ge=0, le=100_000)]]], *DATED]
DEFAULT_TAX = "default"
UNTAXED = {DEFAULT_TAX: [DatedValue[TaxRates](value=TaxRates.model_validate(0))]}
_GATE_DEFAULTS = {
    "coverage_min": 0.95,
    "move_max": 0.3,
    "impact_bp_min": 1.0,
    "price_age_days_max": 5,
    "rate_age_days_max": 3,
}


class GateSettings(Record):
    """The first close that the gate checks, and its bounds."""

    since: Day = date.min
    coverage_min: DatedPart = Field(default_factory=list)
    move_max: DatedParameter = Field(default_factory=list)
    impact_bp_min: DatedParameter = Field(default_factory=list)
    price_age_days_max: DatedDays = Field(default_factory=list)
    rate_age_days_max: DatedDays = Field(default_factory=list)

    def value(self, name: str, day: date) -> float:
        for entry in reversed(getattr(self, name)):
            if entry.since <= day:
                return float(entry.value)
        return _GATE_DEFAULTS[name]

    def least(self, name: str) -> float:
        """The lowest that a bound is on any day."""
        return min([self.value(name, date.min), *(float(e.value) for e in getattr(self, name))])


def _taxed_country(value: Any, parse_country: Callable[[Any], str]) -> str:
    return DEFAULT_TAX if value == DEFAULT_TAX else parse_country(value)


def _book_name(name: str) -> str:
    if not re.fullmatch("[a-z0-9_-]{1,100}", name):
        raise ValueError("Use a-z, 0-9, - and _ alone, since the name is part of each topic's.")
    return name


class Settings(Record):
    name: Annotated[str, AfterValidator(_book_name)]
    calendar: Exchange
    start: Day
    methodology: Id = DEFAULT_METHODOLOGY  # the registry has the names, and each one's months
    rebalance_months: list[Annotated[int, Field(ge=1, le=12, strict=True)]] = Field(
        default_factory=lambda: [3, 6, 9, 12]
    )
    indexes: Annotated[dict[Id, IndexSettings], Field(min_length=1)]
    net_return: bool = True
    withholding_tax: dict[Annotated[Country, WrapValidator(_taxed_country)], DatedTax] = Field(
        default_factory=dict
    )
    gate: GateSettings = Field(default_factory=GateSettings)
    parameters: dict[str, DatedParameter] = Field(default_factory=dict)
    calendars: dict[Exchange, CalendarSettings] = Field(default_factory=dict)
    close_from_ticks: bool | None = None
    reading: Reading = Field(default_factory=Reading)
    float_rulebook: Id | None = None  # free_float has the table of names
    float_view: View = "international"

    @model_validator(mode="after")
    def _indexes_fit(self) -> Self:
        self.indexes.update(with_families(self.indexes, self.start))
        faults = []
        for name, index in self.indexes.items():
            if index.start and index.start < self.start:
                problem = f"is before the book's start, {self.start}. Move one of them."
                faults.append(Fault(problem, f"indexes.{name}.start"))
            if index.end and index.end < self.start_of(name):
                problem = "is before the index starts. Give its last close."
                faults.append(Fault(problem, f"indexes.{name}.end"))
            if (followed := self.indexes.get(index.members or "")) and followed.parent:
                problem = f"names {index.members}, which has no lists. Make it this one's `parent`."
                faults.append(Fault(problem, f"indexes.{name}.members"))
            elif not index.parent and self.source_of(name) is None:
                problem = "leads to no index with members of its own. Name one that has them."
                faults.append(Fault(problem, f"indexes.{name}.members"))
        if faults:
            raise BadInputError(*faults)
        return self

    @cached_property
    def tax_table(self) -> dict[str, DatedTax]:
        """The rates in use. A book with no net return takes no tax."""
        return self.withholding_tax if self.net_return else UNTAXED

    def start_of(self, index: str) -> date:
        return self.indexes[index].start or self.start

    def head_of(self, index: str) -> str:
        """The index that heads this one's family: itself, if it has no parent."""
        while parent := self.indexes[index].parent:
            index = parent
        return index

    def source_of(self, index: str) -> str | None:
        """The index whose rows in `members.csv` this one follows, or its family does."""
        index = self.head_of(index)
        for _ in self.indexes:
            if index not in self.indexes:
                break
            if (followed := self.indexes[index].members) in (None, index):
                return index
            index = str(followed)
        return None


def parse_settings(toml: str) -> Settings:
    try:
        return Settings.model_validate(tomllib.loads(toml, parse_float=Decimal))
    except ValidationError as error:
        raise BadInputError(*(place_in(toml, fault) for fault in faults_of(error))) from None
    except (ValueError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        cure = "Put text in quotes, and write dates as 2025-01-02."
        if re.search("overwrite|twice|Duplicate", str(error)):
            cure = "This key or table is given twice. Keep one."
        problem = f"is not TOML: {error}. {cure}"
        raise BadInputError(Fault(problem).at(SOURCE, line and int(line[1]))) from None


def place_in(toml: str, fault: Fault) -> Fault:
    """The fault with the line of its key, found by following the key's parts down the text."""
    lines, found = toml.splitlines(), None
    key = re.sub(r"\.0\.value(\.standard)?$", "", fault.column or "")
    for part in key.split("."):
        pattern = re.compile(rf"""(^\s*|[\[.{{,]\s*)["']?{re.escape(part)}["']?\s*[=.\]]""")
        found = next((n for n in range(found or 0, len(lines)) if pattern.search(lines[n])), found)
    return Fault(fault.problem, key or None, SOURCE, None if found is None else found + 1)
