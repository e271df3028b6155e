"""The kinds of value in a row. Each is read from text exactly, or refused with its cure."""

import re
from collections.abc import Callable, Mapping
from datetime import UTC, date, datetime
from decimal import Context, Decimal
from fractions import Fraction as Fraction
from functools import lru_cache
from math import gcd
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
)

DIGITS_MAX = 40
ID_CHARS_MAX = 200
MAGNITUDE_MAX = 1e30  # far above any real figure, and products of such figures stay finite
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
YEARS = range(1900, 2200)
MINOR_UNITS = {"GBp": "GBP", "GBX": "GBP", "ZAc": "ZAR", "ILA": "ILS", "KWF": "KWD"}
PER_MAJOR_UNIT = dict.fromkeys(MINOR_UNITS, 100) | {"KWF": 1000}
_OTHER_SPELLINGS = {"GBx": "GBX", "ZAr": "ZAc", "ILa": "ILA", "ILs": "ILA", "KWf": "KWF"}

ATTRIBUTES = ("sector", "industry", "company", "tags")  # of a security, by which indexes are cut

NUMBER_PATTERN = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?"
_NUMBER = re.compile(NUMBER_PATTERN, re.ASCII)
_DAY = re.compile(r"(\d{4}-\d\d-\d\d)([T ]00:00(:00(\.0+)?)?(Z|[+-]00:?00)?)?", re.ASCII)
_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\d[T ]\d", re.ASCII)
_DECIMALS = Context(prec=2 * DIGITS_MAX)
_PLAIN_DIGITS = 9
_PLAIN: int = 10**_PLAIN_DIGITS


class Record(BaseModel):
    """A validated row, or a section of a book's settings."""

    model_config = ConfigDict(frozen=True, defer_build=True, extra="forbid")

    # The one or two columns that say what a row is about. A later row replaces one with its key.
    KEY: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def key_of(cls, cells: Mapping[str, Any]) -> tuple[str, str]:
        """The key of a row with these values or texts. Checkpoints store it, so it must stay."""
        first, second, *_ = *(str(cells[name]) for name in cls.KEY), "", ""
        return first, second


R = TypeVar("R", bound=Record)
_SLOTS = ("__dict__", "__pydantic_fields_set__", "__pydantic_extra__", "__pydantic_private__")
_set_values, _set_given, _set_extra, _set_private = (vars(BaseModel)[s].__set__ for s in _SLOTS)


def assembled(
    model: type[R], values: dict[str, Any], given: set[str], extra: dict[str, Any] | None
) -> R:
    """A record of values that have been checked. `values` has every field, in the model's order."""
    row = object.__new__(model)
    _set_values(row, values)
    _set_given(row, given)
    _set_extra(row, extra)
    _set_private(row, None)
    return row


@lru_cache(maxsize=1 << 15)
def _day_from_text(text: str) -> date:
    if not (found := _DAY.fullmatch(text.strip())):
        if _TIMESTAMP.match(text):
            raise ValueError("Give the exchange's own date, YYYY-MM-DD, with no time of day.")
        raise ValueError("Write a real date as YYYY-MM-DD.")
    try:
        day = date.fromisoformat(found[1])
    except ValueError:
        raise ValueError("There is no such day. Write a real date as YYYY-MM-DD.") from None
    if day.year not in YEARS:
        raise ValueError(f"Give a date from {YEARS[0]} to {YEARS[-1]}.")
    return day


def parse_day(value: object) -> date:
    if isinstance(value, str):
        return _day_from_text(value)
    if isinstance(value, date | datetime):
        return _day_from_text(value.isoformat())
    raise ValueError("Write a date as text, YYYY-MM-DD, and never as a number.")


def fraction(numerator: int, denominator: int) -> Fraction:
    """`Fraction` of a whole number and a positive one, without the checks that triple its time."""
    made, common = object.__new__(Fraction), gcd(numerator, denominator)
    made._numerator, made._denominator = numerator // common, denominator // common  # type: ignore[attr-defined]
    return made


def parse_number(value: object) -> Fraction:
    if not isinstance(value, str) and isinstance(value, Fraction):
        return value
    text = str(value).strip()
    whole, _, decimals = text.partition(".")
    if len(digits := whole + decimals) < 20 and digits.isdigit() and digits.isascii():
        return fraction(int(digits), 10 ** len(decimals))  # most figures, and always in range
    if not _NUMBER.fullmatch(text):
        raise ValueError("Write a plain number, such as 1234.5.")
    # Digits are counted, since `decimal_text` may write the same ones in more characters.
    if len(text) > 2 * DIGITS_MAX or len(Decimal(text).as_tuple().digits) > DIGITS_MAX:
        raise ValueError(f"Write a number with at most {DIGITS_MAX} digits.")
    number = Fraction(text)
    if number and not 1 / MAGNITUDE_MAX <= abs(float(text)) <= MAGNITUDE_MAX:
        raise ValueError("Give a number between 1e-30 and 1e30.")
    return number


def decimal_text(number: Fraction) -> str:
    """A number as decimal text, exactly and without trailing zeros."""
    numerator, denominator = number.as_integer_ratio()
    if 0 < numerator < _PLAIN and not _PLAIN % denominator:  # as most are, and this is quick
        digits = str(numerator * (_PLAIN // denominator)).zfill(_PLAIN_DIGITS + 1)
        return f"{digits[:-_PLAIN_DIGITS]}.{digits[-_PLAIN_DIGITS:]}".rstrip("0").rstrip(".")
    found = _DECIMALS.divide(Decimal(numerator), Decimal(denominator))
    text = f"{found:f}"
    return text if len(text) <= DIGITS_MAX else str(found.normalize(_DECIMALS))


def _number(fits: Callable[[Fraction], bool], cure: str) -> PlainValidator:
    def parse(value: object) -> Fraction:
        if not fits(number := parse_number(value)):
            raise ValueError(cure)
        return number

    return PlainValidator(parse)


def _number_schema(**bounds: int) -> WithJsonSchema:
    text = {"type": "string", "pattern": f"^{NUMBER_PATTERN}$"}
    return WithJsonSchema({"anyOf": [{"type": "number", **bounds}, text]})


def parse_flag(value: object) -> bool:
    if isinstance(value, bool):
        return value
    if (text := str(value).strip().lower()) not in ("true", "false"):
        raise ValueError("Write true or false.")
    return text == "true"


def parse_currency(value: object) -> str:
    text = value.strip() if isinstance(value, str) else ""
    if (text := _OTHER_SPELLINGS.get(text, text)) in MINOR_UNITS:
        return text
    if text.upper() in ("GBP", "ZAC") and text != "GBP":
        raise ValueError("Write GBP for pounds, GBp or GBX for pence, ZAc for South African cents.")
    if not re.fullmatch("[A-Za-z]{3}", text):
        raise ValueError("Write a three-letter currency code, such as USD.")
    if text[:2].isupper() and text[2].islower():
        raise ValueError(
            f"It is spelt like a minor unit, but is none of {', '.join(MINOR_UNITS)}. "
            f"Write {text.upper()}, with the figures in whole units."
        )
    return text.upper()


def _country(text: str) -> str:
    if not re.fullmatch("[A-Za-z]{2}", text):
        raise ValueError("Write a two-letter country code, such as US.")
    return text.upper()


def parse_exchange(text: str) -> str:
    if text.lower() == "weekdays":
        return "weekdays"
    if not re.fullmatch("[A-Za-z0-9]{4}", text):
        raise ValueError('Write the four characters of a MIC, such as XNYS, or "weekdays".')
    return text.upper()


def _text_schema(**keys: Any) -> WithJsonSchema:
    return WithJsonSchema({"type": "string", **keys})


_AS_DECIMAL = PlainSerializer(decimal_text, return_type=str, when_used="json")

Day = Annotated[
    date,
    PlainValidator(parse_day),
    PlainSerializer(date.isoformat, return_type=str, when_used="json"),
    _text_schema(format="date"),
]
Positive = Annotated[
    Fraction,
    _number(lambda x: x.numerator > 0, "Give a number above zero."),
    _AS_DECIMAL,
    _number_schema(exclusiveMinimum=0),
]
Amount = Annotated[
    Fraction,
    _number(lambda x: x.numerator >= 0, "Give zero or more."),
    _AS_DECIMAL,
    _number_schema(minimum=0),
]
Proportion = Annotated[
    Fraction,
    _number(lambda x: 0 <= x <= 1, "Give a fraction from 0 to 1: 0.85, not 85."),
    _AS_DECIMAL,
    _number_schema(minimum=0, maximum=1),
]
Flag = Annotated[bool, PlainValidator(parse_flag), WithJsonSchema({"type": "boolean"})]
Id = Annotated[str, Field(min_length=1, max_length=ID_CHARS_MAX)]
Text = Annotated[str, Field(max_length=10_000)]
Currency = Annotated[str, PlainValidator(parse_currency), _text_schema(pattern="^[A-Za-z]{3}$")]
Country = Annotated[str, AfterValidator(_country)]
Exchange = Annotated[str, AfterValidator(parse_exchange)]
