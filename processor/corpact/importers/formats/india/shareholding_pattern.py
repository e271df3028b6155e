"""India's quarterly shareholding pattern, in XBRL, as one complete filing of holdings."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import partial
from typing import NamedTuple

from corpact.importers.entries import (
    ImportedRow,
    NotUnderstoodError,
    Options,
    Value,
    VendorEntry,
    draft,
)
from corpact.importers.formats.india.shareholding_categories import (
    ANY_OTHER,
    CATEGORIES,
    SUBTOTALS,
    TOTAL,
    Category,
    key_of,
    type_by_label,
)
from corpact.importers.formats.india.xbrl import XbrlContext, read_contexts
from corpact.importers.vendor_file import VendorFile
from corpact.records.faults import quoted
from corpact.records.fields import Fraction, parse_day

CATEGORY_AXIS = "CategoryOfShareholdersAxis"
_REVISED = "Use the company's revised filing, or write its rows by hand."
_NOTABLE_STAKE = Fraction(5, 100)
_NO_SYMBOL = ("", "0", "NA", "NOTLISTED")
# The exchange's own name for a file is the only place that says when it was filed.
_FILED = re.compile(r"SHP_(?:\d+_)+(\d\d)(\d\d)(\d{4})\d{6}(?!\d)")
_COUNT = re.compile(r"(\d{1,18})(\.0*)?", re.ASCII)
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


class Held(NamedTuple):
    holder: str
    shares: int
    locked: int
    label: str = ""  # of a row under "Any Other": what the filer says that it is
    is_group: bool = False


def recognises(source: VendorFile) -> bool:
    return source.start.startswith("<") and "in-bse-shp" in source.start


def read(sources: Sequence[VendorFile], options: Options) -> Iterator[VendorEntry]:
    for source in sources:
        entry = VendorEntry(source.name).read(partial(_rows, read_contexts(source), options))
        if entry.problem:  # the file is one filing, so nothing of it can be used
            raise source.refuse(entry.problem)
        yield entry


def _rows(
    contexts: Mapping[str, XbrlContext], options: Options, entry: VendorEntry
) -> Iterator[ImportedRow]:
    """The named holders, and what is left of each category."""
    totals = {key_of(c.member): c for c in contexts.values() if c.axis == CATEGORY_AXIS}
    if TOTAL not in totals or not (outstanding := _count(totals[TOTAL], "NumberOfShares")):
        raise NotUnderstoodError("has no total of shares. Give a shareholding pattern's XBRL file.")
    filing = _filing(contexts, totals.pop(TOTAL), options, entry)
    named = _named_holders(contexts)
    # One name can stand twice, and two rows that are alike would count once.
    shares: Counter[tuple[str, Category]] = Counter()
    for key, whole in _categories(totals, outstanding).items():
        category = CATEGORIES[key]
        holders = [held for held in named[key] if not held.is_group]
        if key in ANY_OTHER:
            holders = _with_telling_labels(named[key], outstanding, entry)
        if not (rest := _less(whole, holders)):
            entry.doubts.append(f"Those named in {whole.holder} pass its total, and are left out.")
            holders, rest = [], whole
        for held in (*holders, rest):
            kind = category.type if held is rest else category.named or category.type
            if key in ANY_OTHER and held is not rest:
                kind = type_by_label(held.label, held.holder) or kind
            free = held.shares - held.locked
            shares[held.holder, category._replace(type=kind, named=None)] += free
            # The filing does not say when a lock ends.
            shares[held.holder, category._replace(type="restricted", named=None)] += held.locked
    for (holder, category), count in (+shares).items():
        size = {"shares": str(count), "outstanding": str(outstanding)}
        who = {"holder": holder, "type": category.type, "domicile": category.domicile}
        found = draft("holdings", {**filing, **who, **size, "promoter": category.promoter})
        found.has_our_ids = bool(options.security)
        yield found


def _filing(
    contexts: Mapping[str, XbrlContext], total: XbrlContext, options: Options, entry: VendorEntry
) -> dict[str, Value]:
    def stated(fact: str) -> str:
        return next((c.facts[fact] for c in contexts.values() if fact in c.facts), "")

    given = map(stated, ("Symbol", "ISIN", "ScripCode"))
    names = [options.security] if options.security else [n for n in given if n not in _NO_SYMBOL]
    if not names:
        raise NotUnderstoodError("has no Symbol, ISIN or ScripCode. Give --security.")
    reported = stated("DateOfReport") or total.instant
    try:
        as_of = parse_day(reported)
    except ValueError as error:
        raise NotUnderstoodError(f"DateOfReport: cannot use {quoted(reported)}. {error}") from None
    if not (filed := _day_filed(entry.source)) and not options.announced:
        doubt = f"Unless you give --announced, it counts from {as_of}, before anyone had seen it."
        entry.doubts.append(f"Its name does not say when it was filed. {doubt}")
    return {"security": tuple(names), "as_of": as_of, "announced": filed, "complete": True}


def _day_filed(name: str) -> date | None:
    try:
        return parse_day(f"{f[3]}-{f[2]}-{f[1]}") if (f := _FILED.search(name)) else None
    except ValueError:
        return None


def _categories(totals: Mapping[str, XbrlContext], outstanding: int) -> dict[str, Held]:
    """The categories that hold shares. They must add up, or a holder is lost or counted twice."""
    found = {}
    for key, context in totals.items():
        held = _held(_WORD_START.sub(" ", context.member.removesuffix("Member")), context)
        if held.shares and key not in SUBTOTALS:
            if key not in CATEGORIES:
                problem = f"{quoted(context.member)} is a category that corpact does not know."
                raise NotUnderstoodError(f"{problem} Write this filing's rows by hand.")
            found[key] = held
    if (total := sum(held.shares for held in found.values())) != outstanding:
        problem = f"has categories that add up to {total:,} shares, not to its {outstanding:,}."
        raise NotUnderstoodError(f"{problem} {_REVISED}")
    return found


def _named_holders(contexts: Mapping[str, XbrlContext]) -> defaultdict[str, list[Held]]:
    """The named holders by category. A name is in one context and its figures in another."""
    named = defaultdict(list)
    for name, context in contexts.items():
        twin = contexts.get(name[2:] if name.startswith("D_") else name.removesuffix("D") + "I")
        kind = context.facts.get("WhetherACategoryOrMoreThan1PercentageOfShareHolding")
        label = next((v for n, v in context.facts.items() if n.startswith("CategoryOfOther")), "")
        if twin and (holder := context.facts.get("NameOfTheShareholder") or label):
            held = _held(holder, twin)._replace(label=label, is_group=kind == "Category")
            named[key_of(twin.axis)].append(held)
    return named


def _with_telling_labels(rows: list[Held], outstanding: int, entry: VendorEntry) -> list[Held]:
    """Those under "Any Other" whose words give them a type. The rest are taken to be public."""
    groups = {held.label: held for held in rows if held.is_group and type_by_label(held.label)}
    typed = []
    for held in rows:
        if groups.get(held.label, held) is not held and not held.is_group:
            continue  # its group's row has its shares already
        if type_by_label(held.label, held.holder):
            typed.append(held)
        elif held.shares >= outstanding * _NOTABLE_STAKE:
            entry.doubts.append(
                f"{quoted(held.holder)} holds {held.shares / outstanding:.1%} under Any Other, and "
                "is taken to be public. If it is a strategic holder, give its row that type."
            )
    return typed


def _less(whole: Held, holders: list[Held]) -> Held | None:
    """What is left of a category, unless its named holders cannot all be in it."""
    shares = whole.shares - sum(held.shares for held in holders)
    locked = whole.locked - sum(held.locked for held in holders)
    name = f"{whole.holder}, others" if holders else whole.holder
    return Held(name, shares, locked) if 0 <= locked <= shares else None


def _held(holder: str, context: XbrlContext) -> Held:
    shares, locked = _count(context, "NumberOfShares"), _count(context, "NumberOfTheLockedInShares")
    if locked > shares:
        problem = f"{quoted(holder)} has {locked:,} shares locked, but holds {shares:,}."
        raise NotUnderstoodError(f"{problem} {_REVISED}")
    return Held(holder, shares, locked)


def _count(context: XbrlContext, fact: str) -> int:
    if not (found := _COUNT.fullmatch(text := context.facts.get(fact, "0"))):
        problem = f"{fact} of {quoted(context.id)} is {quoted(text)}, not a whole number."
        raise NotUnderstoodError(f"{problem} {_REVISED}")
    return int(found[1])
