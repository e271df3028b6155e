"""What kind of value each column holds, as the models declare it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cache
from typing import Any, Literal, NamedTuple, get_args, get_origin

from pydantic import WithJsonSchema

from corpact.records.actions import MODEL_OF_TYPE
from corpact.records.fields import Fraction
from corpact.records.rows import TABLES

_NOT_A_LETTER = re.compile(r"[\W_]+")
_PUNCTUATION = bytes(code for code in range(1, 128) if not chr(code).isalnum())


class ColumnKind(NamedTuple):
    of: Literal["text", "number", "day", "flag", "word"]
    percent_power: int | None = None  # 85% is 85 times this power of ten; None if it has no sense
    words: Mapping[str, str] = {}  # each by its folded spelling


# Their models set no upper bound of 1 by which to know them.
_PERCENTAGES = {"weight": ColumnKind("number", -2), "percent": ColumnKind("number", 0)}


def fold(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return _NOT_A_LETTER.sub("", name).lower()


def fold_all(names: Sequence[str]) -> list[str]:
    """The same for a whole row, in one pass."""
    text = "\0".join(names)
    folded = (
        text.encode(errors="replace").translate(None, _PUNCTUATION).decode().lower().split("\0")
    )
    return folded if text.isascii() and len(folded) == len(names) else list(map(fold, names))


@cache
def kinds_of(table: str) -> dict[str, ColumnKind]:
    models = [TABLES[table], *(dict.fromkeys(MODEL_OF_TYPE.values()) if table == "actions" else ())]
    kinds = {
        field.alias or name: _kind([*_parts(field.annotation), *field.metadata])
        for model in models
        for name, field in model.model_fields.items()
    }
    if table == "actions":
        kinds["type"] = ColumnKind("word", words={fold(name): name for name in MODEL_OF_TYPE})
    return kinds | {name: kind for name, kind in _PERCENTAGES.items() if name in kinds}


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    if get_origin(annotation) is not Literal:
        for part in get_args(annotation):
            yield from _parts(part)


def _kind(parts: list[Any]) -> ColumnKind:
    if words := [word for part in parts if get_origin(part) is Literal for word in get_args(part)]:
        return ColumnKind("word", words={fold(str(word)): str(word) for word in words})
    if Fraction in parts or int in parts:
        schemas = [part.json_schema or {} for part in parts if isinstance(part, WithJsonSchema)]
        forms = [form for schema in schemas for form in schema.get("anyOf", ())]
        return ColumnKind("number", -2 if any(form.get("maximum") == 1 for form in forms) else None)
    return ColumnKind("day" if date in parts else "flag" if bool in parts else "text")
