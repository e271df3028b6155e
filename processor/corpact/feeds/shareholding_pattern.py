"""India's quarterly shareholding pattern, in XBRL, as one complete filing of holdings."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import NamedTuple

from corpact.feeds.shareholding_categories import CATEGORIES, SUBTOTALS, TOTAL, Category, key_of
from corpact.feeds.xbrl import Context, read_contexts
from corpact.files.headers import Warn
from corpact.records.faults import BadInputError, Fault, quoted
from corpact.records.fields import parse_day

CATEGORY_AXIS = "CategoryOfShareholdersAxis"
# The exchange's own name for a file is the only place that says when it was filed.
_FILED = re.compile(r"SHP_(?:\d+_)+(\d\d)(\d\d)(\d{4})\d{6}(?!\d)")
_COUNT = re.compile(r"(\d{1,18})(\.0*)?", re.ASCII)
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


class Held(NamedTuple):
    holder: str
    shares: int
    locked: int


def read_pattern(path: Path, warn: Warn) -> list[dict[str, str]]:
    """The cells of `holdings.csv`: the named holders, and what is left of each category."""
    try:
        return list(_rows(read_contexts(path), path.name, warn))
    except BadInputError as error:
        raise BadInputError(*(f.at(path.name, f.line) for f in error.faults)) from None


def _rows(contexts: Mapping[str, Context], source: str, warn: Warn) -> Iterator[dict[str, str]]:
    totals = {key_of(c.member): c for c in contexts.values() if c.axis == CATEGORY_AXIS}
    if TOTAL not in totals or not (outstanding := _count(totals[TOTAL], "NumberOfShares")):
        problem = "has no total of shares. Give a shareholding pattern in the in-bse-shp taxonomy."
        raise BadInputError(Fault(problem))
    filing = _filing(contexts, totals.pop(TOTAL), source, warn) | {"outstanding": str(outstanding)}
    categories = _categories(totals, outstanding)
    named = _named_holders(contexts)
    # One name can stand twice, and two rows that are alike would count once.
    shares: Counter[tuple[str, Category]] = Counter()
    for key, whole in categories.items():
        category = CATEGORIES[key]
        holders = named[key] if category.named or category.type != "public" else []
        if not (rest := _less(whole, holders)):
            warn(f"{source}: the holders named in {whole.holder} pass its total, and are left out.")
            holders, rest = [], whole
        for held in (*holders, rest):
            kind = category.type if held is rest else category.named or category.type
            shares[held.holder, category._replace(type=kind, named=None)] += (
                held.shares - held.locked
            )
            shares[held.holder, category._replace(type="restricted", named=None)] += held.locked
    for (holder, category), count in (+shares).items():
        cells = filing | {"holder": holder, "type": category.type, "shares": str(count)}
        cells |= {"promoter": "true"} if category.promoter else {}
        yield cells | ({"domicile": category.domicile} if category.domicile else {})


def _filing(
    contexts: Mapping[str, Context], total: Context, source: str, warn: Warn
) -> dict[str, str]:
    def stated(fact: str) -> str:
        return next((c.text(fact) for c in contexts.values() if c.text(fact)), "")

    symbol = stated("Symbol")
    if symbol.upper() in ("", "NA", "NOTLISTED", "0") and not (symbol := stated("ScripCode")):
        raise BadInputError(Fault("has no value, nor has ScripCode. Give one.", "Symbol"))
    reported = stated("DateOfReport") or total.instant
    try:
        cells = {"security": symbol, "as_of": str(parse_day(reported)), "complete": "true"}
    except ValueError as error:
        problem = f"cannot use {quoted(reported)}. {error}"
        raise BadInputError(Fault(problem, "DateOfReport")) from None
    if filed := _day_filed(source):
        return cells | {"announced": str(filed)}
    guess = f"Without `announced`, it counts from {reported}."
    warn(f"{source}: its name does not say when it was filed. {guess}")
    return cells


def _day_filed(name: str) -> date | None:
    try:
        return parse_day(f"{f[3]}-{f[2]}-{f[1]}") if (f := _FILED.search(name)) else None
    except ValueError:
        return None


def _categories(totals: Mapping[str, Context], outstanding: int) -> dict[str, Held]:
    """Those that hold shares. They must add up, or a holder would be lost or counted twice."""
    found = {}
    for key, context in totals.items():
        held = _held(_WORD_START.sub(" ", context.member.removesuffix("Member")), context)
        if held.shares and key not in SUBTOTALS:
            if key not in CATEGORIES:
                problem = f"{quoted(context.member)} is a category that corpact does not know."
                cure = "Write this filing's rows in holdings.csv by hand."
                raise BadInputError(Fault(f"{problem} {cure}", line=_line(context)))
            found[key] = held
    if (total := sum(held.shares for held in found.values())) != outstanding:
        problem = f"has categories that add up to {total:,} shares, not to its {outstanding:,}."
        raise BadInputError(Fault(f"{problem} Use the company's revised filing."))
    return found


def _named_holders(contexts: Mapping[str, Context]) -> defaultdict[str, list[Held]]:
    """By category. A name is in one context and its figures in a twin."""
    named = defaultdict(list)
    for name, context in contexts.items():
        twin = contexts.get(name[2:] if name.startswith("D_") else name.removesuffix("D") + "I")
        is_group = context.text("WhetherACategoryOrMoreThan1PercentageOfShareHolding") == "Category"
        if twin and (holder := context.text("NameOfTheShareholder")) and not is_group:
            named[key_of(twin.axis)].append(_held(holder, twin))
    return named


def _less(whole: Held, holders: list[Held]) -> Held | None:
    """What is left of a category, unless its named holders cannot all be in it."""
    shares = whole.shares - sum(held.shares for held in holders)
    locked = whole.locked - sum(held.locked for held in holders)
    name = f"{whole.holder}, others" if holders else whole.holder
    return Held(name, shares, locked) if 0 <= locked <= shares else None


def _held(holder: str, context: Context) -> Held:
    held = Held(
        holder, *(_count(context, f) for f in ("NumberOfShares", "NumberOfTheLockedInShares"))
    )
    if held.locked > held.shares:
        problem = f"is {held.locked:,}, more than the {held.shares:,} that {quoted(holder)} holds."
        cure = "Use the company's revised filing."
        raise BadInputError(
            Fault(f"{problem} {cure}", "NumberOfTheLockedInShares", line=_line(context))
        )
    return held


def _line(context: Context) -> int | None:
    return context.facts.get("NumberOfShares", ("", None))[1]


def _count(context: Context, fact: str) -> int:
    text, line = context.facts.get(fact, ("0", None))
    if not (found := _COUNT.fullmatch(text)):
        raise BadInputError(
            Fault(f"cannot use {quoted(text)}. Give a whole number.", fact, line=line)
        )
    return int(found[1])
