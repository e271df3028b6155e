"""A book's settings with other parameters."""

import datetime as dt
import json
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from corpact.records.faults import BadInputError, Fault
from corpact.records.fields import Fraction, decimal_text
from corpact.records.settings import Settings


def with_parameters(toml: str, values: Mapping[str, Any]) -> str:
    """The text of book.toml with these in place of its own. A switch may be True or False."""
    if misplaced := [name for name in values if name in Settings.model_fields]:
        problem = "is a setting, not a parameter. Change it in book.toml or make_book's settings."
        raise BadInputError(*(Fault(problem, name) for name in misplaced))
    settings = tomllib.loads(toml, parse_float=Decimal)
    settings["parameters"] = settings.get("parameters", {}) | {
        name: _figures(value) for name, value in values.items()
    }
    return "\n".join(_pairs(settings))


def _figures(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _figures(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_figures(each) for each in value]
    if isinstance(value, Fraction):
        return decimal_text(value)
    return int(value) if isinstance(value, bool) else str(value)


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [f"{_inline(key)} = {_inline(value)}" for key, value in table.items()]


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(_pairs(value))}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, dt.date | Decimal):
        return str(value)
    return json.dumps(value, ensure_ascii=False)
