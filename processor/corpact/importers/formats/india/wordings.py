"""The purposes that India's exchanges give in words, such as `Bonus 1:2/Dividend - Rs 5/-`.

Every word of a purpose must be accounted for, or none of it is taken.
"""

import difflib
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

from corpact.importers.entries import NoActionError, NotUnderstoodError, Value
from corpact.importers.values import optional_number, positive
from corpact.records.faults import quoted
from corpact.records.fields import Fraction

PURPOSE_CHARS_MAX = 1000
_PARTS_TOLERANCE = 0.01

# fmt: off
_SPELT_OUT = {
    "agm": "meeting", "egm": "meeting", "div": "dividend", "int": "interim", "spl": "special",
    "intdiv": "interim dividend", "findiv": "final dividend", "spldiv": "special dividend",
    "fv": "face value", "splt": "split", "fvsplt": "face value split", "frm": "from", "re": "rs",
    "prem": "premium", "prm": "premium", "sh": "share", "shares": "share", "pr": "per",
    "eq": "equity", "right": "rights", "dates": "date", "dt": "date", "rev": "revised",
    "bc": "book closure", "bokk": "book", "at": "@", "buyback": "buy back", "amt": "amount",
    "redmptn": "redemption", "entra": "extra", "plus": "and", "er": "per",
}
# A longer word is taken for the one of these that it nearly is.
_VOCABULARY = (
    "annual", "general", "meeting", "ordinary", "extraordinary", "dividend", "interim", "special",
    "share", "purpose", "interest", "payment", "scheme", "arrangement", "distribution", "division",
    "merger", "demerger", "annualgeneral",
)
# fmt: on
_JOINED = re.compile(r"(meeting|dividend)")
_SPLIT_WORDS = {"r e ": "re ", "pe r ": "per ", "specia l": "special "}
_TOKEN = re.compile(r"\b(?:r[se])\.|\d{1,3}(?:,\d\d)*,\d{3}(?:\.\d+)?|\d*\.?\d+|[^\W\d_]+|[:@%]")
_N = r"([\d,.]+)"
_EACH = r"(?: (?:per )?(?:equity )?share| per)?"
_REMARK = (
    r"(?:(?:book closure|record|purpose|date|rate|start|end|and) )*(?:revised|updated)"
    r"|pursuant to scheme|and"
)
_NO_ACTION = (
    r"(?:(?:adjourned|extra|annual|annualgeneral|ordinary|extraordinary|general) )*meeting"
    r"(?: of equity shareholders)?|annual (?:book )?clos(?:ing|ure)|(?:part )?redemption"
    r"|inter(?:est|im) payment|change in registrar and transfer agent"
)


@dataclass
class WordedAction:
    """One action in a purpose. With no terms it is pending."""

    kind: str
    terms: dict[str, Value] = field(default_factory=dict)
    variety: str = ""
    premium: Fraction | None = None  # over the face value, which the purpose does not give


def _dividend(found: re.Match[str]) -> list[WordedAction]:
    words, amount = found[1], optional_number(found[2] or found[3], "The amount")
    kind = "special_dividend" if "special" in words else "dividend"
    variety = next((word for word in ("interim", "additional") if word in words), "final")
    return [WordedAction(kind, {"amount": amount, "currency": "INR"} if amount else {}, variety)]


def _ratio(new: str, old: str) -> dict[str, Value]:
    return {"new": positive(new, "The ratio"), "old": positive(old, "The ratio")}


def _rights(found: re.Match[str]) -> list[WordedAction]:
    terms = _ratio(found[1], found[2]) | {"partly_paid": found[3] == "partly"}
    return [WordedAction("rights_issue", terms, premium=optional_number(found[4], "The premium"))]


def _split(found: re.Match[str]) -> list[WordedAction]:
    if not (found[1] and found[2]):
        return [WordedAction("split")]
    terms = _ratio(found[1], found[2])
    rises = positive(found[2], "The face value") > positive(found[1], "The face value")
    if rises != ("consolidation" in found[0]) or terms["new"] == terms["old"]:
        raise NotUnderstoodError("Its face value goes the wrong way. Enter it by hand.")
    return [WordedAction("split", terms)]


def _no_terms(kind: str) -> Callable[[re.Match[str]], list[WordedAction]]:
    return lambda _: [WordedAction(kind)]


_RIGHTS_TERMS = (
    rf"{_N} : {_N}(?: (fully|partly) paid(?: up share)?)?(?: @ premium(?: of)? rs {_N}{_EACH})?"
)
_GRAMMAR: list[tuple[re.Pattern[str], Callable[[re.Match[str]], list[WordedAction]]]] = [
    (re.compile(rf"(?:{pattern})(?: |$)"), reader)
    for pattern, reader in (
        (f"{_REMARK}|{_NO_ACTION}", lambda _: []),
        (
            r"((?:(?:one time|[123] (?:st|nd|rd)|first|second|third|special|interim|final"
            rf"|additional) )*)dividend(?: of)?(?:(?: rs)+(?: {_N})?{_EACH}| {_N} per share)?",
            _dividend,
        ),
        (
            rf"bonus(?: issue)? {_N} : {_N}",
            lambda f: [WordedAction("bonus_issue", _ratio(f[1], f[2]))],
        ),
        (rf"rights(?: issue)? {_RIGHTS_TERMS}", _rights),
        (rf"(?<=share ){_RIGHTS_TERMS}(?<=share)", _rights),  # a second leg, as partly paid shares
        (r"rights issue of equity share", _no_terms("rights_issue")),
        (
            r"(?:face value split(?: sub division)?|stock split|consolidation of (?:equity )?share)"
            rf"(?: from rs(?: {_N})?{_EACH} to rs(?: {_N})?{_EACH})?",
            _split,
        ),
        (r"buy back(?: of share)?", _no_terms("buyback")),
        (
            r"(?:scheme of (?:arrangement (?:in the nature )?of )?)?(?:de ?merger|spin off)",
            _no_terms("spin_off"),
        ),
        (r"(?:scheme of )?amalgamation", _no_terms("merger")),
    )
]
_PAYOUT = re.compile(rf"(?:(?:first|second|third|fourth) )?distribution rs {_N}(?: per unit)?")


@lru_cache(maxsize=4096)
def _word(token: str) -> str:
    token = token.rstrip(".") if token[0].isalpha() else token
    if token in _SPELT_OUT:
        return _SPELT_OUT[token]
    if len(token) < 4 or not token.isalpha():
        return token
    return next(iter(difflib.get_close_matches(token, _VOCABULARY, n=1, cutoff=0.8)), token)


def _normal(purpose: str) -> str:
    text = " ".join(purpose.lower().split())
    for split, whole in _SPLIT_WORDS.items():
        text = re.sub(rf"\b{split}", whole, text)
    if re.search(r"\bre\.\d+(?![\d.])", text) and not re.search(r"\bre\.1(?![\d.])", text):
        raise _not_understood(purpose)  # Re.50 may be half a rupee
    return " ".join(map(_word, _TOKEN.findall(_JOINED.sub(r" \1 ", text))))


def _not_understood(purpose: str) -> NotUnderstoodError:
    said = quoted(" ".join(purpose.split()))
    return NotUnderstoodError(
        f"{said} has no sure meaning. If it moves an index, enter it by hand."
    )


def actions_in(purpose: str) -> list[WordedAction]:
    if not (said := _worded(purpose)):
        raise NoActionError("a meeting, a closing of the books or a payment on debt")
    return said


def _worded(purpose: str) -> list[WordedAction]:
    if not 0 < len(purpose) <= PURPOSE_CHARS_MAX or not (text := _normal(purpose)):
        raise _not_understood(purpose)
    said, at = [], 0
    while at < len(text):
        matches = ((found, reader) for p, reader in _GRAMMAR if (found := p.match(text, at)))
        if not (first := next(matches, None)):
            raise _not_understood(purpose)
        said += first[1](first[0])
        at = first[0].end()
    for place, one in enumerate(said):  # two in one purpose are two, even if they read alike
        if any((one.kind, one.variety) == (other.kind, other.variety) for other in said[:place]):
            one.variety += str(place)
    return said


def payout_in(purpose: str) -> list[WordedAction]:
    """A trust's payout, if its total comes first and whatever follows adds up to that."""
    if len(purpose) > PURPOSE_CHARS_MAX or not (found := _PAYOUT.match(text := _normal(purpose))):
        said = _worded(purpose)
        if not said or "unit" in purpose.lower():  # a trust's interest is cash to its holders
            raise _not_understood(purpose)
        return said
    total = positive(found[1], "The amount")
    parts = [positive(n, "A part") for n in re.findall(r"\d[\d.]*", text[found.end() :])]
    if parts and abs(sum(parts) - total) > total * _PARTS_TOLERANCE:
        raise NotUnderstoodError(
            f"The parts of {quoted(purpose)} do not add up to its first figure. Enter it by hand."
        )
    return [WordedAction("dividend", {"amount": total, "currency": "INR"})]
