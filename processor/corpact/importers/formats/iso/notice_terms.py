"""The terms of a notice, taken from the option that an index would follow."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

from corpact.importers.entries import (
    CASH_PART,
    SHARES_PART,
    Names,
    NoActionError,
    NotUnderstoodError,
    Value,
    VendorEntry,
)
from corpact.importers.formats.iso.notices import Money, Notice, OptionTerms, Ratio
from corpact.importers.values import isin_is_sound
from corpact.records.actions import (
    MODEL_OF_TYPE,
    Deal,
    Dividend,
    NewIdentity,
    Nonmandatory,
    Rights,
    SpinOff,
    Split,
    StockDividend,
)
from corpact.records.fields import decimal_text

T = TypeVar("T")
Terms = dict[str, Value]
_DOES_NOTHING = ("NOAC", "LAPS", "SLLE", "BUYA", "OVER")
_ROUNDING = 1e-4  # a movement may repeat its option's rate in fewer digits
_NO_RATIO = "It has no ratio yet."
_CASH, _RATIOS = ("gross", "offered"), ("additional", "replacing")
_FIGURES = (*_CASH, *_RATIOS, "paid")
_IN_PLACE_OF_CASH = ("scrip_dividend", "dividend_reinvestment")
_CASH_BESIDE = {Split: "return_of_capital", StockDividend: "dividend", SpinOff: "spin_off_cash"}


@dataclass
class NoticeTerms:
    terms: Terms = field(default_factory=dict)
    lacking: str = ""  # why it is pending
    used: tuple[str, ...] = ()  # the option's figures that the terms account for
    kind: str = ""
    is_indicative: bool = False
    new_isin: str = ""
    parts: dict[str, tuple[str, Terms]] = field(default_factory=dict)  # further actions' types


def terms_of(notice: Notice, kind: str, entry: VendorEntry) -> NoticeTerms:
    model = MODEL_OF_TYPE[kind]
    family = next((family for family in _READERS if issubclass(model, family)), None)
    if family is None:
        option = _chosen(notice, _FIGURES)
        needs_total = "A notice does not give the total of `shares`. Enter it."
        found = NoticeTerms(lacking=needs_total if model is Nonmandatory else "")
    else:
        wanted, reader = _READERS[family]
        option = _chosen(notice, wanted)
        found = reader(notice, option, entry)
    found.kind = found.kind or kind
    if kind in _IN_PLACE_OF_CASH:
        return found  # its ratio and its price only say how the cash is turned into shares
    if family is Dividend and found.kind == kind:
        _add_shares(notice, option, found)
    elif family in _CASH_BESIDE and (family is Split or option.kind != "SECU"):
        _add_cash(_CASH_BESIDE[family], option, found, entry)
    if option.is_ineligible:
        can_say = "ineligible" in MODEL_OF_TYPE[found.kind].model_fields
        found.terms |= {"ineligible": can_say}
        entry.unused += ["payment in other paper"] * (not can_say)
    # Where holders have no choice, another option is no alternative.
    others = notice.options if notice.choice == "MAND" else []
    entry.unused += [*option.unread, *_unused(found, option, others)]
    return found


def received_of(notice: Notice) -> Names:
    return _one(_chosen(notice, ("received",)).received, "securities") or ()


def _unused(found: NoticeTerms, chosen: OptionTerms, others: list[OptionTerms]) -> Iterator[str]:
    for option in (chosen, *(o for o in others if o.kind not in _DOES_NOTHING)):
        for name in _FIGURES:
            if name not in found.used or not getattr(chosen, name):
                yield from map(_spoken, getattr(option, name))


def _spoken(figure: Money | Ratio) -> str:
    if isinstance(figure, Money):
        return f"{figure.currency} {decimal_text(figure.amount)}"
    return " for ".join(map(decimal_text, figure))


def _chosen(notice: Notice, wanted: tuple[str, ...]) -> OptionTerms:
    """The default among the options that have such terms, over those outside any option."""
    doing = [option for option in notice.options if option.kind not in _DOES_NOTHING]
    options = [option for option in doing if any(getattr(option, name) for name in wanted)]
    options = [option for option in options if option.is_default] or options
    if any(option != options[0] for option in options) and wanted != _FIGURES:
        raise NotUnderstoodError("It has several options and no default. Enter one by hand.")
    # If the terms are outside, an option may still name what is received.
    options = options or [option for option in doing if option.is_default or len(doing) == 1]
    option = vars(options[0]) if options else {}
    merged = {key: option.get(key) or value for key, value in vars(notice.general).items()}
    merged["unread"] = [*option.get("unread", ()), *notice.general.unread]
    return OptionTerms(**merged)


def _one(values: list[T], what: str) -> T | None:
    if len(set(values)) > 1:
        raise NotUnderstoodError(f"It gives several different {what}. Enter it by hand.")
    return values[0] if values else None


def _money(name: str, money: Money | None) -> Terms:
    return {name: money.amount, "currency": money.currency} if money else {}


def _ratio(ratio: Ratio) -> Terms:
    return {"new": ratio.new, "old": ratio.old}


def _amount(option: OptionTerms, entry: VendorEntry) -> Money | None:
    """The cash for one share, which a notice may give more than once."""
    if not (given := option.gross + option.offered):
        return None
    first = given[0]
    for other in dict.fromkeys(money for money in given if money != first):
        said = f"{_spoken(first)} and {_spoken(other)}"
        if other.currency == first.currency and abs(other[0] - first[0]) > first[0] * _ROUNDING:
            raise NotUnderstoodError(f"It gives both {said} a share. Ask the sender which holds.")
        entry.doubts.append(f"It gives both {said} a share. The first, the option's, is taken.")
    return first


def _add_cash(kind: str, option: OptionTerms, found: NoticeTerms, entry: VendorEntry) -> None:
    found.used += _CASH
    if (cash := _amount(option, entry)) and cash.amount:
        found.parts[CASH_PART] = kind, _money("amount", cash)
    elif not cash and (option.kind == "CASE" or option.has_unread_cash):
        found.lacking = found.lacking or "It pays cash too, and does not say how much."


def _add_shares(notice: Notice, option: OptionTerms, found: NoticeTerms) -> None:
    """The shares that come with cash. Those of another security are left for a person."""
    is_own = all({*names} & {*notice.security} for names in option.received)
    if (ratio := _one(option.replacing, "ratios")) and (is_own or notice.code != "DVCA"):
        found.used += ("replacing",)
        found.new_isin = _new_isin(notice, option)
        if ratio.new != ratio.old:
            found.parts[SHARES_PART] = "split", _ratio(ratio)
    elif (ratio := _one(option.additional, "ratios")) and (is_own or option.is_ineligible):
        found.used += ("additional",)
        terms = _ratio(ratio) | {"ineligible": option.is_ineligible}
        found.parts[SHARES_PART], option.is_ineligible = ("stock_dividend", terms), False
    elif option.kind == "CASE" and not (option.replacing or option.additional):
        found.lacking = found.lacking or "It gives shares too, and does not say how many."


def _cash(notice: Notice, terms: OptionTerms, entry: VendorEntry) -> NoticeTerms:
    if notice.code == "RHDI":
        raise NoActionError("rights to an option that has a notice of its own")
    if cash := _amount(terms, entry):
        return NoticeTerms(_money("amount", cash), used=_CASH, is_indicative=terms.is_indicative)
    pays = any(option.kind in ("CASH", "CASE") or option.unread for option in notice.options)
    if notice.code != "DECR" or pays:
        return NoticeTerms(lacking="It has no gross amount per share yet.")
    shares = _chosen(notice, _RATIOS)
    if (ratio := _one(shares.replacing, "ratios")) and ratio.new != ratio.old:
        terms.replacing = shares.replacing
        return NoticeTerms(_ratio(ratio), "", _RATIOS, "split", new_isin=_new_isin(notice, shares))
    if shares.additional:
        raise NotUnderstoodError("It cuts the capital, and yet adds shares. Ask the sender.")
    raise NoActionError("a cut in face value with no cash")


def _identity(notice: Notice, terms: OptionTerms, entry: VendorEntry) -> NoticeTerms:
    is_even = all(new == old for new, old in terms.replacing)
    if not (isin := _new_isin(notice, terms)) and is_even:
        raise NoActionError("a change with no new ISIN")
    return NoticeTerms({"isin": isin}, used=("replacing",) * is_even)


def _split(notice: Notice, terms: OptionTerms, entry: VendorEntry) -> NoticeTerms:
    ratios = terms.replacing + [Ratio(new + old, old) for new, old in terms.additional]
    if not ratios:
        return NoticeTerms(lacking=_NO_RATIO)
    factor = _one([new / old for new, old in ratios], "ratios") or 1
    if factor == 1 or (factor > 1) != (notice.code == "SPLF"):
        raise NotUnderstoodError(f"Its ratio goes the wrong way for {notice.code}. Ask the sender.")
    return NoticeTerms(_ratio(ratios[0]), used=_RATIOS, new_isin=_new_isin(notice, terms))


def _new_isin(notice: Notice, terms: OptionTerms) -> str:
    names = _one(terms.received, "securities") or ()
    return next((name for name in names if isin_is_sound(name) and name not in notice.security), "")


def _additional(notice: Notice, terms: OptionTerms) -> Ratio | None:
    if terms.replacing:
        raise NotUnderstoodError(
            "It gives new shares in place of the old (NEWO), but in this event the old shares "
            "stay (ADEX). Ask the sender for the ratio."
        )
    return _one(terms.additional, "ratios") or notice.rights_ratio


def _bonus(notice: Notice, terms: OptionTerms, entry: VendorEntry) -> NoticeTerms:
    if not (ratio := _additional(notice, terms)):
        return NoticeTerms(lacking=_NO_RATIO)
    lacking = ""
    if notice.code == "RHDI":
        lacking = "Its ratio counts rights. Enter the shares that they give."
    elif not terms.is_ineligible and (isin := _new_isin(notice, terms)):
        lacking = f"It pays in {isin}. Confirm that these are the same shares."
    return NoticeTerms(_ratio(ratio), lacking, _RATIOS)


def _rights(notice: Notice, terms: OptionTerms, entry: VendorEntry) -> NoticeTerms:
    terms.paid = terms.paid or [money for option in notice.options for money in option.paid]
    price = _money("price", _one(terms.paid, "prices"))
    lacking = "" if price else "It has no price yet."
    if notice.code == "EXRI":
        ratio = _one(terms.replacing + terms.additional, "ratios")
    elif notice.code == "RHTS" and (ratio := _one(terms.replacing, "ratios")):
        # It counts new shares for the rights that are given up.
        if rights := notice.rights_ratio or _one(terms.additional, "ratios"):
            ratio = Ratio(ratio.new * rights.new, ratio.old * rights.old)
        else:
            lacking = "It does not say how many rights a share gets. Confirm that it is one."
    else:
        ratio = _additional(notice, terms)
    if not ratio:
        return NoticeTerms(price, _NO_RATIO)
    return NoticeTerms(_ratio(ratio) | price, lacking, (*_RATIOS, "paid"))


def _spin_off(notice: Notice, terms: OptionTerms, entry: VendorEntry) -> NoticeTerms:
    ratio, child = _additional(notice, terms), _one(terms.received, "securities")
    if not ratio or not child:
        return NoticeTerms(lacking="It does not give both the new company and the ratio yet.")
    return NoticeTerms({"other": child, **_ratio(ratio)}, used=_RATIOS)


def _deal(notice: Notice, terms: OptionTerms, entry: VendorEntry) -> NoticeTerms:
    ratio, acquirer = _one(terms.replacing, "ratios"), _one(terms.received, "securities")
    cash = _money("cash", _one(terms.offered + terms.gross, "amounts of cash"))
    is_whole = (ratio or cash) and bool(ratio) == bool(acquirer) and not terms.has_unread_cash
    is_half = terms.kind == "CASE" and not (cash and ratio)  # an option of cash and securities
    if terms.additional or is_half or not is_whole:
        return NoticeTerms(lacking="It does not say in full what holders receive for their shares.")
    given = {"other": acquirer, **(_ratio(ratio) if ratio else {}), **cash}
    return NoticeTerms(given, used=(*_CASH, *_RATIOS))


# For each family of types: the figures by which its option is chosen, and its reader.
_READERS: dict[
    type, tuple[tuple[str, ...], Callable[[Notice, OptionTerms, VendorEntry], NoticeTerms]]
] = {
    Dividend: (_CASH, _cash),
    NewIdentity: (("received",), _identity),
    Split: (_RATIOS, _split),
    StockDividend: (_RATIOS, _bonus),
    Rights: (_RATIOS, _rights),
    SpinOff: (_RATIOS, _spin_off),
    Deal: ((*_CASH, *_RATIOS), _deal),
}
