"""A row of any table, from a file or from a message."""

from collections.abc import Container, Mapping
from dataclasses import replace
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from corpact.records import plain_dividends
from corpact.records.actions import (
    MODEL_OF_TYPE,
    STATUSES_WITHOUT_TERMS,
    Action,
    Deal,
    NewIdentity,
    OnSecurity,
    Override,
    ShareUpdate,
    SpinOff,
)
from corpact.records.faults import BadInputError, Fault, faults_of, nearest, quoted, suggested
from corpact.records.fields import (
    ATTRIBUTES,
    MINOR_UNITS,
    Amount,
    Country,
    Currency,
    Day,
    Exchange,
    Flag,
    Id,
    Positive,
    Proportion,
    Record,
    Text,
)
from corpact.records.holdings import FiledRow, HoldingRow, LimitRow
from corpact.records.other_names import usual_meaning


class SecurityRow(Record):
    KEY = ("security",)

    security: Id
    currency: Currency
    shares: Positive | None = None
    float: Proportion | None = None
    exchange: Exchange | None = None
    country: Country | None = None
    name: Text | None = None
    ticker: Text | None = None
    isin: Text | None = None
    reit: Flag = False
    effective: Day | None = None
    announced: Day | None = None
    parent: Text | None = None
    aggregate_into: Id | None = None
    ratio: Positive | None = None
    ipo_shares: Amount | None = None
    cross_listed: Flag = False
    sector: Text | None = None
    industry: Text | None = None
    company: Text | None = None
    tags: Text | None = None

    @property
    def parents(self) -> tuple[str, ...]:
        """The securities that a receipt or a unit stands for."""
        names = (name.strip() for name in self.parent.split(";")) if self.parent else ()
        return tuple(dict.fromkeys(name for name in names if name))

    @property
    def named(self) -> tuple[str, ...]:
        """The other securities that this row needs."""
        return (*self.parents, self.aggregate_into) if self.aggregate_into else self.parents


class MemberRow(Record):
    index: Id
    security: Id
    effective: Day | None = None
    weight: Amount | None = None
    priced: Day | None = None
    change: Literal["add", "remove"] | None = None
    announced: Day | None = None

    @classmethod
    def key_of(cls, cells: Mapping[str, Any]) -> tuple[str, str]:
        """The rows of a list share its index and day. A single change has its security too."""
        security = cells["security"] if cells.get("change") else ""
        return cells["index"], f"{cells.get('effective') or date.min} {security}"

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if self.priced and self.effective and self.priced > self.effective:
            problem = "is after `effective`. Give the close at which the weights were struck."
            raise BadInputError(Fault(problem, "priced"))
        if self.change == "add" and self.weight is not None and not 0 < self.weight < 1:
            problem = "must be above 0 and below 1 for an addition. Write 5% as 0.05."
            raise BadInputError(Fault(problem, "weight"))
        return self


class PriceRow(Record):
    KEY = ("security", "date")

    date: Day
    security: Id
    close: Positive
    open: Positive | None = None
    announced: Day | None = None
    by: Text | None = None
    note: Text | None = None


class RateRow(Record):
    KEY = ("currency", "date")

    date: Day
    currency: Currency
    usd_per_unit: Positive
    announced: Day | None = None
    by: Text | None = None
    note: Text | None = None

    @model_validator(mode="after")
    def _is_a_major_unit(self) -> Self:
        if major := MINOR_UNITS.get(self.currency):
            problem = f"{self.currency} takes its rate from {major}. Give the rate of {major}."
            raise BadInputError(Fault(problem, "currency"))
        if self.currency == "USD" and self.usd_per_unit != 1:
            raise BadInputError(Fault("must be 1 for USD. Remove the row.", "usd_per_unit"))
        return self


class AckRow(Record):
    """Someone has dealt with an alert. It moves nothing."""

    KEY = ("alert", "by")

    alert: Id
    by: Id
    note: Text | None = None
    announced: Day | None = None


class BookRow(Record):
    toml: Annotated[str, Field(max_length=1_000_000)]


Row = Record
TABLES: dict[str, type[Record]] = {
    "book": BookRow,
    "securities": SecurityRow,
    "members": MemberRow,
    "actions": Action,
    "prices": PriceRow,
    "fx": RateRow,
    "holdings": HoldingRow,
    "limits": LimitRow,
    "acks": AckRow,
}
FILE_TABLES = tuple(table for table in TABLES if table != "book")  # whose rows a folder keeps


def _columns(*models: type[Record]) -> tuple[str, ...]:
    fields = (item for model in models for item in model.model_fields.items())
    return tuple(dict.fromkeys(field.alias or name for name, field in fields))


COLUMNS = {table: _columns(model) for table, model in TABLES.items()}
COLUMNS["actions"] = _columns(Action, *MODEL_OF_TYPE.values())
REQUIRED_COLUMNS = {
    table: tuple(name for name, field in model.model_fields.items() if field.is_required())
    for table, model in TABLES.items()
}
# Books have columns of their own, such as `subsector`, `notes` or `buy`, that are no misspellings.
_OFTEN_RESEMBLED = {
    "securities": ATTRIBUTES,
    "actions": (*ATTRIBUTES, "instalment"),
    "prices": ("by", "note"),
    "fx": ("by", "note"),
}
# On these an attribute may be meant as a term, so the ledger must say if it has no use for it.
_MAY_MEAN_ATTRIBUTES = (NewIdentity, Override, ShareUpdate, SpinOff, Deal)
_TABLE_OF_MODEL = {model: table for table, model in TABLES.items()}
_COLUMN_SETS = {table: frozenset(columns) for table, columns in COLUMNS.items()}


def table_of(row: Row) -> str:
    return _TABLE_OF_MODEL.get(type(row), "actions")


def subject_of(row: Row) -> tuple[str, str, str]:
    """A row's table and key: what it is about, whatever it says and whenever it was announced."""
    return table_of(row), *row.key_of(vars(row))


def misspelt_column(table: str, column: str, present: Container[str] = ()) -> Fault | None:
    """The fault of an unknown column that stands for a known one. Any other may be skipped.

    A usual other name counts only while the column that it stands for is not `present`.
    """
    if column.startswith("x_"):
        return None
    lenient = _OFTEN_RESEMBLED.get(table, ())
    if meant := nearest(column, (name for name in COLUMNS[table] if name not in lenient)):
        problem = f"looks like a misspelling of `{meant}`. Correct it"
    elif (meant := usual_meaning(column)) in COLUMNS[table] and meant not in present:
        problem = f"looks like another name for `{meant}`, and would be skipped. Rename it"
    else:
        return None
    cure = "or start its name with x_ to have it skipped."
    return Fault(f"{problem}, {cure}", quoted(column).strip("'"))


def validate_row(table: str, cells: Mapping[str, Any]) -> Row:
    """Check the cells of one row of input, which are its known columns that have a value."""
    try:
        if table == "actions":
            return plain_dividends.from_cells(cells) or _validate_action(cells)
        row: Row = TABLES[table].__pydantic_validator__.validate_python(cells)
    except ValidationError as error:
        faults = faults_of(error)
        if issubclass(TABLES[table], FiledRow) and cells.get("security"):
            whose = f"The security is {quoted(cells['security'])}."
            faults = [replace(fault, problem=f"{fault.problem} {whose}") for fault in faults]
        raise BadInputError(*faults) from None
    return row


def _validate_action(cells: Mapping[str, Any]) -> Action:
    kind = cells.get("type")
    if not isinstance(kind, str) or not (model := MODEL_OF_TYPE.get(kind)):
        cure = suggested(
            str(kind), MODEL_OF_TYPE, otherwise=f"Use one of {', '.join(MODEL_OF_TYPE)}."
        )
        problem = "has no value." if kind is None else f"{quoted(kind)} is not a type of action."
        raise BadInputError(Fault(f"{problem} {cure}", "type"))
    if not (cells.keys().isdisjoint(ATTRIBUTES) or issubclass(model, _MAY_MEAN_ATTRIBUTES)):
        # Sheets give the company or the sector on every row, for the reader.
        cells = {name: cell for name, cell in cells.items() if name not in ATTRIBUTES}
    action: Action
    try:
        action = model.__pydantic_validator__.validate_python(cells)
    except ValidationError as error:
        lacks_terms = all(e["type"] == "missing" or not e["loc"] for e in error.errors())
        if not (lacks_terms and cells.get("status") in STATUSES_WITHOUT_TERMS):
            raise
        action = (OnSecurity if issubclass(model, OnSecurity) else Action).model_validate(cells)
    return action


def row_from_message(message: Mapping[str, Any]) -> Row:
    """Check a row of input in a JSON object, whose figures are text, `int` or `Decimal`."""
    table = message.get("table") or "actions"
    if not isinstance(table, str) or table not in TABLES:
        problem = f"{quoted(table)} is not a table. Use one of {', '.join(TABLES)}."
        raise BadInputError(Fault(problem, "table"))
    known = _COLUMN_SETS[table]
    unknown = (key for key in message if key not in known and key != "table")
    if faults := [fault for key in unknown if (fault := misspelt_column(table, key, message))]:
        raise BadInputError(*faults)
    cells = {k: v for k, v in message.items() if k in known and v is not None and v != ""}
    if nested := [name for name, cell in cells.items() if isinstance(cell, list | dict)]:
        problem = "holds a list or an object. Give one value: text, a number or a flag."
        raise BadInputError(*(Fault(problem, name) for name in nested))
    return validate_row(table, cells)


def row_to_message(row: Row) -> dict[str, Any]:
    """The JSON object of a row, for a message or for `row_from_stored`."""
    if plain_dividends.is_plain(row):
        return plain_dividends.to_message(row)
    cells = row.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    return {"table": table_of(row), **cells}
