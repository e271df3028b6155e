"""A mapping: which of a vendor's columns and words stand for ours."""

import tomllib
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, ValidationError

from corpact.importers.prices.price_tables import FURTHER_KINDS
from corpact.records.faults import BadInputError, Fault, faults_of, quoted, suggested
from corpact.records.fields import Record
from corpact.records.rows import COLUMNS, FILE_TABLES, REQUIRED_COLUMNS
from corpact.records.settings import Reading
from corpact.tables.columns import ColumnKind
from corpact.tables.limits import MIB
from corpact.tables.text import read_text

# What a mapping may name beside a table's own columns.
FURTHER = {
    "prices": {name: kind for name, kind in FURTHER_KINDS.items() if name != "notice"},
    "fx": {"pair": ColumnKind("text"), "rate": ColumnKind("number")},
}
# An action's id can be made of its terms, and a history is named by its file.
_MAY_LACK = {"actions": "id", "prices": "security"}


def _as_text(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, int | Decimal | date) else value


Word = Annotated[str, BeforeValidator(_as_text)]


class TableMapping(Record):
    table: str
    # Ours = theirs. Of a list the first that the file has is taken, and it may have none.
    columns: dict[str, str | list[str]]
    values: dict[str, dict[str, Word]] = {}  # noqa: RUF012
    fixed: dict[str, Word] = {}  # noqa: RUF012
    reading: Reading = Reading()
    # For a layout that we ship: any of these sets of columns shows it, and what to say of it.
    known_by: list[list[str]] = []  # noqa: RUF012
    caution: str = ""

    @property
    def needed(self) -> list[str]:
        if self.table == "fx" and {"pair", "rate"} & {*self.columns, *self.fixed}:
            return ["date", "pair", "rate"]
        return [name for name in REQUIRED_COLUMNS[self.table] if name != _MAY_LACK.get(self.table)]


def read_table_mapping(path: Path) -> TableMapping:
    text = read_text(path, bytes_max=MIB)
    try:
        mapping = TableMapping.model_validate(tomllib.loads(text, parse_float=Decimal))
    except ValidationError as error:
        faults = faults_of(error)
    except (ValueError, RecursionError) as error:
        faults = [Fault(f"is not TOML: {error}. Put each of the vendor's words in quotes.")]
    else:
        faults = _faults_in(mapping)
    if faults:
        raise BadInputError(*(fault.at(path.name) for fault in faults))
    return mapping


def _faults_in(mapping: TableMapping) -> list[Fault]:
    if mapping.table not in FILE_TABLES:
        cure = f"Use one of {', '.join(FILE_TABLES)}."
        return [Fault(f"cannot use {quoted(mapping.table)}. {cure}", "table")]
    ours, faults = (*COLUMNS[mapping.table], *FURTHER.get(mapping.table, ())), []
    for section in ("columns", "values", "fixed"):
        for name in getattr(mapping, section):
            if name not in ours:
                cure = suggested(name, ours, otherwise=f"Ours are {', '.join(ours)}.")
                problem = f"{quoted(name)} is no column of {mapping.table}. {cure}"
                faults.append(Fault(problem, section))
            elif section == "values" and name not in mapping.columns:
                faults.append(Fault(f"`{name}` is not under [columns]. Add it there.", section))
            elif section == "fixed" and name in mapping.columns:
                faults.append(Fault(f"`{name}` is under [columns] too. Keep one.", section))
    for name in mapping.needed:
        if name not in mapping.columns and name not in mapping.fixed:
            faults.append(
                Fault(f"lacks `{name}`. Name it here, or give it under [fixed].", "columns")
            )
    if not mapping.columns:
        faults.append(Fault("is empty. Name a column of the vendor's.", "columns"))
    return faults
