"""Small registers, written in a line."""

from datetime import date

from corpact.methodologies.free_float.assessment import FloatCalculator
from corpact.methodologies.free_float.register import FilingsReader, Limits
from corpact.methodologies.free_float.report import issuer_on
from corpact.methodologies.free_float.rulebooks import RULEBOOKS
from corpact.methodologies.free_float.share_classes import ShareClass, classes_of
from corpact.methodologies.registry import PARAMETERS
from corpact.model.parameters import Parameters
from corpact.records.dated import DatedValue
from corpact.records.fields import Fraction
from corpact.records.rows import validate_row

DAY = "2025-04-30"


def exactly(figure):
    return None if figure is None else Fraction(str(figure))


def holds(kind, percent=None, holder=None, **cells):
    """Each row has a holder of its own, unless one is named."""
    size = {} if percent is None else {"percent": str(percent)}
    return {"type": kind, "holder": holder, "as_of": "2025-03-31", **size, **cells}


def rulebook(name, *, day=DAY, view="international", **overrides):
    entries = {key: [DatedValue(value=exactly(value))] for key, value in overrides.items()}
    return RULEBOOKS[name](Parameters(entries, PARAMETERS), view, date.fromisoformat(day))


def filings(*rows):
    reader = FilingsReader()
    for number, row in enumerate(rows):
        cells = row | {"security": "A", "holder": row["holder"] or f"Holder {number}"}
        reader.add(validate_row("holdings", cells))
    return reader.filings().get("A", [])


def limits(**cells):
    cells = {"security": "A", "as_of": "2025-01-02"} | cells
    return Limits.of(validate_row("limits", cells))


def listing(**cells):
    cells = {"security": "A", "currency": "USD", "shares": 1_000_000, "country": "TH"} | cells
    return ShareClass.of(
        validate_row("securities", {k: v for k, v in cells.items() if v is not None})
    )


def company(*rows, limit=None, **cells):
    return listing(**cells), filings(*rows), [limits(**limit)] if limit else []


def book(rules, **companies):
    listings = {name: found[0] for name, found in companies.items()}
    return FloatCalculator(
        rules,
        listing=listings.__getitem__,
        issuer=lambda name: issuer_on(rules.day, name, *companies[name]),
        classes=classes_of(listings),
    )


def floats(name, *rows, day=DAY, view="international", **cells):
    return book(rulebook(name, day=day, view=view), A=company(*rows, **cells))


def float_of(name, *rows, **cells):
    return floats(name, *rows, **cells).free_float("A")


def verdicts(name, *rows, **cells):
    return floats(name, *rows, **cells).computed("A").classes[0].verdicts


def restricted(name, *rows, **cells):
    return [verdict.restricted for verdict in verdicts(name, *rows, **cells)]


def bar(name, *rows, member=False, **cells):
    return floats(name, *rows, **cells).bar("A", member=member)
