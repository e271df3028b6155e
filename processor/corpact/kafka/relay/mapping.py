"""A relay's mapping file: how a firm's own trade messages become ticks."""

import datetime as dt
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, model_validator

from corpact.records.faults import BadInputError, Fault, faults_of
from corpact.records.fields import Day, Exchange, Id, Positive, Record
from corpact.records.settings import place_in
from corpact.tables.limits import MIB
from corpact.tables.text import read_text

BYTES_MAX = 16 * MIB


def code_text(value: Any) -> Any:
    """A condition as text, so that 12 and "12" are one code."""
    return str(value).lower() if isinstance(value, int) else value


def _listed(value: Any) -> Any:
    return [code_text(item) for item in (value if isinstance(value, list) else [value])]


def _in_order(hours: tuple[dt.time, dt.time]) -> tuple[dt.time, dt.time]:
    if any(time.tzinfo for time in hours) or hours[0] >= hours[1]:
        raise ValueError('Give the open and a later close, in local time: ["09:30", "16:00"].')
    return hours


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("Name a time zone, such as America/New_York.") from None
    return name


Hours = Annotated[tuple[dt.time, dt.time], AfterValidator(_in_order)]
Several = Annotated[list[Id], BeforeValidator(_listed)]
Conditions = dict[Id, Several]  # codes by field; any one of them is a match


class Fields(Record):
    """The field of a message that holds each value. A dot leads into a nested object."""

    symbol: Id
    price: Id
    time: Id
    id: Several = Field(default_factory=list)  # by which a cancellation names its trade
    # In a correction, if they are not the fields above:
    corrected_price: Id | None = None
    original_id: Several = Field(default_factory=list)
    corrected_id: Several = Field(default_factory=list)  # the trade's id from then on


class TradeMapping(Record):
    """The settings for one source topic."""

    topic: Annotated[str, Field(pattern=r"^[A-Za-z0-9._-]{1,249}$")]
    time_unit: Literal["s", "ms", "us", "ns", "iso", "local"]
    fields: Fields
    exchange: Exchange | None = None
    time_zone: Annotated[str, AfterValidator(_zone)] | None = None
    hours: Hours | None = None
    days: dict[Day, Hours] = Field(default_factory=dict)
    price_scale: Positive | None = None
    symbols: dict[str, Id] = Field(default_factory=dict)
    other_symbols: Literal["keep", "skip"] = "keep"
    only: Conditions = Field(default_factory=dict)
    leave_out: Conditions = Field(default_factory=dict)
    cancel: Conditions = Field(default_factory=dict)
    correction: Conditions = Field(default_factory=dict)
    closing: Conditions = Field(default_factory=dict)

    @model_validator(mode="after")
    def _has_a_session(self) -> Self:
        if self.exchange in (None, "weekdays") and not (self.time_zone and self.hours):
            problem = "has no MIC. Give one, or give both `time_zone` and `hours`."
            raise BadInputError(Fault(problem, "exchange"))
        return self

    @model_validator(mode="after")
    def _can_name_a_trade(self) -> Self:
        if self.correction and not self.fields.id:
            problem = "has no value, and a correction must name its trade. Give the id's field."
            raise BadInputError(Fault(problem, "fields.id"))
        return self

    @property
    def amends_trades(self) -> bool:
        return bool(self.cancel or self.correction)


def read_mapping(path: Path) -> TradeMapping:
    toml = read_text(path, bytes_max=BYTES_MAX)
    try:
        return TradeMapping.model_validate(tomllib.loads(toml, parse_float=Decimal))
    except ValidationError as error:
        faults = (place_in(toml, fault) for fault in faults_of(error))
        raise BadInputError(*(fault.at(path.name, fault.line) for fault in faults)) from None
    except (ValueError, RecursionError) as error:
        problem = f"is not TOML: {error}. Put text in quotes."
        raise BadInputError(Fault(problem).at(path.name)) from None
