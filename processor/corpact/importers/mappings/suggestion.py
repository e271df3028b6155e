"""Refusing a table that no format knows, with a mapping of its own headers to start from."""

import json
import re
from collections.abc import Iterable

from corpact.importers.vendor_file import HeadRow, VendorFile
from corpact.records.faults import BadInputError, Fault, quoted
from corpact.records.other_names import usual_meaning
from corpact.records.rows import COLUMNS, FILE_TABLES, REQUIRED_COLUMNS
from corpact.tables.columns import fold

# What a column may be called. These only fill in a draft, which a person checks.
_LIKELY = {
    "date": "(trade|price|business|value)?(date|day|dt)|timestamp",
    "security": "ticker|symbol|ric|isin|cusip|sedol|code|instrument|stock",
    "close": "(clos(e|ing)|last)(price|px)?|price|px(last|close)?",
    "id": "ref(erence)?(no|number)?|(event|action|ca)(id|ref)",
    "type": "event|action|(event|action|ca)type",
    "effective": "ex(dividend)?(date|dt)",
    "amount": "(gross)?rate|gross",
    "name": "(company|security)name",
    "sector": "(gics|icb)sector",
    "usd_per_unit": "rate",
}
_PAIR = re.compile("[A-Z]{3}/?USD|USD/?[A-Z]{3}")
_COLUMNS_NAMED_MAX = 40


def refusal_of(source: VendorFile, formats: Iterable[str]) -> BadInputError:
    problem = f"is in no known format. If it is one of {', '.join(formats)}, give --format."
    # The header is the first of the rows with the most words.
    head = max(source.heads, key=_words_in, default=None)
    if not head or _words_in(head) < 2:
        return source.refuse(problem)
    # Of two tables that fit as well, the first is taken, and most files hold prices.
    tables = sorted(FILE_TABLES, key=lambda table: table != "prices")
    table = max(tables, key=lambda table: _fit(table, head))
    needed, found = REQUIRED_COLUMNS[table], _guessed(table, head)
    lacking = [name for name in needed if fold(name) not in head.names]
    if 0 < len(lacking) < len(needed):
        ours = set(map(fold, COLUMNS[table]))
        others = [cell for cell in head.cells if cell and fold(cell) not in ours]
        problem = f"looks like a table of {table}, but has no column {' or '.join(lacking)}."
        problem += f" Rename what is meant, of {', '.join(map(quoted, others[:8]))}." * bool(others)
    if table == "prices" and lacking == ["security"] and "security" not in found:
        problem += " If these are one security's closes, as traded, give --security."
    fixed: tuple[str, ...] = ()
    pairs = list(filter(_PAIR.fullmatch, head.cells))
    if len(pairs) == 1 and [*found] == ["date"]:  # one pair's rates, under its name
        table, needed, found = "fx", (), found | {"rate": pairs[0]}
        fixed = "[fixed]", f"pair = {_in_toml(pairs[0])}"
        problem = "has the rates of one pair, which need a mapping."
    rest = [cell for cell in head.cells if cell and cell not in found.values()]
    lines = [
        "To read it as it is, save these lines, check them, and give that file as --map:",
        f'table = "{table}"',
        "[columns]",
        *(f"{name} = {_in_toml(cell)}" for name, cell in found.items()),
        *(f'# {name} = "?"' for name in needed if name not in found),
        *(f"# ? = {_in_toml(cell)}" for cell in rest[:_COLUMNS_NAMED_MAX]),
        *(["# [values.type]", '# "Their word" = "dividend"'] if table == "actions" else ()),
        *fixed,
    ]
    return BadInputError(Fault(problem).at(source.name, head.line), *map(Fault, lines))


def _words_in(head: HeadRow) -> int:
    return sum(name[:1].isalpha() for name in head.names)


def _fit(table: str, head: HeadRow) -> int:
    found, needed = _guessed(table, head), REQUIRED_COLUMNS[table]
    if table == "actions" and {"type", "security", "effective"} <= found.keys():
        return 2 * len(needed)  # a mapping needs no `id`
    return sum(2 if name in found else -1 for name in needed) if found.keys() & needed else -9


def _guessed(table: str, head: HeadRow) -> dict[str, str]:
    found: dict[str, str] = {}
    for ours in COLUMNS[table]:
        cells = [cell for cell in head.cells if cell not in found.values()]
        likely = re.compile(_LIKELY.get(ours, fold(ours)))
        fitting = [cell for cell in cells if fold(cell) == fold(ours)]
        fitting += [c for c in cells if usual_meaning(c) == ours or likely.fullmatch(fold(c))]
        if fitting and ours != "from":
            found[ours] = fitting[0]
    return found


def _in_toml(text: str) -> str:
    return json.dumps(text[:200], ensure_ascii=not text.isprintable())
