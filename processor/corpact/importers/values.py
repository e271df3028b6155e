"""A vendor's figures and dates, read exactly or not at all."""

from contextlib import suppress
from datetime import date
from decimal import Context

import numpy as np
import orjson

from corpact.importers.entries import NotUnderstoodError
from corpact.records.events import Doubles
from corpact.records.faults import quoted
from corpact.records.fields import Fraction, parse_day, parse_number
from corpact.tables.spellings import Senses, day_senses, number_senses

_EMPTY = ("", "-", "n/a", "null", "nan")
_QUOTIENT = Context(prec=12)  # twice the digits of a usual rate


def text_of(value: object) -> str:
    """A JSON value as text. Figures are text already, and a list or an object is none."""
    return value.strip() if isinstance(value, str) else ""


def _one_sense(senses: Senses, text: str, name: str) -> str:
    if len(meanings := sorted(set(senses.values()))) > 1:
        problem = f"{name} is {quoted(text)}, which may be {' or '.join(meanings)}."
        raise NotUnderstoodError(f"{problem} Use the file as it was downloaded.")
    return meanings[0] if meanings else text


def optional_number(value: object, name: str) -> Fraction | None:
    if value is None or (isinstance(value, str) and value.strip().lower() in _EMPTY):
        return None
    text = str(value).strip()
    try:
        return parse_number(_one_sense(number_senses(text), text, name) if "," in text else text)
    except ValueError as error:
        raise NotUnderstoodError(f"{name} is {quoted(text)}. {error}") from None


def positive(value: object, name: str) -> Fraction:
    if (found := optional_number(value, name)) is None or found <= 0:
        raise NotUnderstoodError(f"{name} is not a number above zero. Ask the vendor for it.")
    return found


def optional_day(value: object, name: str) -> date | None:
    if value is None or (text := str(value).strip()).lower() in _EMPTY:
        return None
    senses = day_senses(text)
    if "." in text[:3] and "day_first" in senses:
        senses = {"day_first": senses["day_first"]}
    try:
        return parse_day(_one_sense(senses, text, name))
    except ValueError as error:
        raise NotUnderstoodError(f"{name} is {quoted(text)}. {error}") from None


def day(value: object, name: str) -> date:
    if (found := optional_day(value, name)) is None:
        raise NotUnderstoodError(f"{name} has no date. Import it again when it has.")
    return found


def day_if_any(*values: object) -> date | None:
    """The first that can be read as a day."""
    for value in values:
        with suppress(NotUnderstoodError):
            return day(value, "")
    return None


def rounded(quotient: Fraction) -> Fraction:
    """A quotient in as many digits as a row can hold."""
    return Fraction(_QUOTIENT.divide(quotient.numerator, quotient.denominator))


def figure_text(figure: float) -> str:
    """The shortest decimal that gives this double, or "" for NaN."""
    text = repr(figure)
    if "e" in text and 1e-20 < figure < 1e30:
        return np.format_float_positional(figure, trim="-")
    return "" if text == "nan" else text.removesuffix(".0")


def figure_texts(figures: Doubles) -> list[str]:
    """The same for a whole column, several times as fast."""
    text = orjson.dumps(np.ascontiguousarray(figures), option=orjson.OPT_SERIALIZE_NUMPY).decode()
    if "e" in text:
        return list(map(figure_text, figures.tolist()))
    return f"{text[1:-1]},".replace(".0,", ",").replace("null", "").split(",")[: len(figures)]


def isin_is_sound(isin: str) -> bool:
    """Whether its last digit is the Luhn check on the rest, with letters counted from ten."""
    if not (len(isin) == 12 and isin.isascii() and isin.isalnum()):
        return False
    digits = [int(digit) for char in isin for digit in str(int(char, 36))][::-1]
    return sum(sum(divmod(digit * (1 + at % 2), 10)) for at, digit in enumerate(digits)) % 10 == 0
