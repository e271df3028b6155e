"""The ways in which people write a number, a date, a flag or a name, and the clean one of each.

Where a spelling has two senses, both are given, and the column chooses. What has none is left as
it is, for the models to refuse.
"""

import re
from collections.abc import Mapping
from decimal import Decimal

from corpact.records.fields import DIGITS_MAX

Senses = Mapping[str, str]  # the clean text, by the value of the setting under which it holds

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), start=1)
    for spelling in (name, name[:3])
} | {"sept": 9}
FLAGS = dict.fromkeys(("true", "yes", "y", "1"), "true") | dict.fromkeys(
    ("false", "no", "n", "0"), "false"
)
# What a spreadsheet shows where a formula has failed.
ERROR_VALUES = frozenset(
    ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#N/A N/A")
)
FORMULA_START = re.compile(r"'*[=+\-@\t\r\n]")
_SPACES = " \u00a0\u202f\u2009'\u2019"
# Pasted text brings these, and two ids that look the same would differ by them.
_UNSEEN = str.maketrans("\u00a0\u202f", "  ", "\u200b\u200e\u200f\ufeff")
_SPELLING_CHARS_MAX = 2 * DIGITS_MAX


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    western = rf"[1-9]\d{{0,2}}(?P<mark>[{group}{_SPACES}])\d{{3}}(?:(?P=mark)\d{{3}})*"
    indian = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if group == "," else ""
    return re.compile(
        rf"(?P<sign>[+-]?)(?:(?P<whole>{western}{indian})|(?P<plain>\d*))"
        rf"(?:[{decimal}](?P<part>\d*))?(?(plain)(?P<power>[eE][+-]?\d{{1,3}})?)",
        re.ASCII,
    )


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_MIDNIGHT = re.compile(
    r"[T ] ?(?:0?0:00(?::00(?:\.0+)?)?(?: ?(?:Z|UTC|[+-]\d\d:?\d\d))?|12:00(?::00)? ?AM)$"
)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)|(\d{4})()(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4})", re.ASCII)
_DAY, _MONTH, _GAP = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3,9})", r"[-/., ]{0,2}"
_NAMED = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        rf"{_DAY}{_GAP}{_MONTH}{_GAP}(?P<year>\d{{4}})",
        rf"{_MONTH}{_GAP}{_DAY}[-/., ]{{1,2}}(?P<year>\d{{4}})",
        rf"(?P<year>\d{{4}}){_GAP}{_MONTH}{_GAP}{_DAY}",
    )
]


def number_senses(text: str, *, percent_power: int | None = None) -> Senses:
    """What `text` is with a decimal point, and with a decimal comma."""
    senses: dict[str, str] = {}
    if len(text) > _SPELLING_CHARS_MAX:
        return senses
    shift = 0
    if percent_power is not None and text.endswith("%"):
        text, shift = text[:-1].rstrip(), percent_power
    for mark, pattern in _NUMBERS.items():
        if (found := pattern.fullmatch(text)) and any(found.group("whole", "plain", "part")):
            whole = found["plain"] or re.sub(r"\D", "", found["whole"] or "0")
            part = f".{found['part']}" if found["part"] else ""
            clean = f"{found['sign']}{whole}{part}{found['power'] or ''}"
            senses[mark] = _shifted(clean, shift) if shift else clean
    return senses


def _shifted(clean: str, shift: int) -> str:
    sign, digits, power = Decimal(clean).as_tuple()
    return f"{Decimal((sign, digits, int(power) + shift)):f}"


def day_senses(text: str) -> Senses:
    """What `text` is if days come before months, and if they come after."""
    if len(text) > _SPELLING_CHARS_MAX:
        return {}
    text = " ".join(_MIDNIGHT.sub("", text).lower().split())
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = int(found[1]), int(found[3]), found[4]
        orders = {"day_first": (second, first), "month_first": (first, second)}
        return {name: _iso(year, *order) for name, order in orders.items() if order[0] <= 12}
    if found := _YEAR_FIRST.fullmatch(text):
        year, _, month, day = (part for part in found.groups() if part is not None)
        return dict.fromkeys(("day_first", "month_first"), _iso(year, int(month), int(day)))
    for pattern in _NAMED:
        if (found := pattern.fullmatch(text)) and found["month"] in MONTHS:
            clean = _iso(found["year"], MONTHS[found["month"]], int(found["day"]))
            return dict.fromkeys(("day_first", "month_first"), clean)
    return {}


def _iso(year: str, month: int, day: int) -> str:
    return f"{year}-{month:02}-{day:02}"


def clean_text(text: str) -> str:
    """Text without the marks that keep a spreadsheet from taking it as a formula or a number."""
    text = (text if text.isascii() else text.translate(_UNSEEN)).strip()
    if text.startswith("'") and FORMULA_START.match(text):
        return text[1:]
    if text.startswith('="') and text.endswith('"') and text.count('"') == 2:
        return text[2:-1]
    return text
