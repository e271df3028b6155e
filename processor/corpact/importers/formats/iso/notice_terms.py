"""The terms of a notice, taken from the option that an index would follow."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from corpact.importers.entries import Names, NotUnderstoodError, Value, VendorEntry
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
_DOES_NOTHING = ("NOAC", "LAPS", "SLLE", "BUYA", "OVER")
_ROUNDING = 1e-4  # a movement may repeat its option's rate in fewer digits
_NO_RATIO = "It has no ratio yet."


@dataclass
class NoticeTerms:
    terms: dict[str, Value] = field(default_factory=dict)
    lacking: str = ""  # why it is pending
    is_indicative: bool = False
    new_isin: str = ""


def terms_of(notice: Notice, kind: str, entry: VendorEntry) -> NoticeTerms | None:
    """None if the notice proves to be no action."""
    model = MODEL_OF_TYPE[kind]
    if notice.code == "RHDI" and model is Dividend:
        return None  # the option has a notice of its own
    if issubclass(model, Dividend):
        return _cash(notice, entry)
    if model is NewIdentity:
        isin = _new_isin(notice, _chosen(notice, lambda terms: terms.received))
        return NoticeTerms({"isin": isin}) if isin else None
    if model is Nonmandatory:
        return NoticeTerms(lacking="A notice does not give the total of `shares`. Enter it.")
    for family, reader in _READERS.items():
        if issubclass(model, family):
            return reader(notice, _chosen(notice, _has_terms(family)))
    return NoticeTerms()


def received_of(notice: Notice) -> Names:
    return _one(_chosen(notice, lambda terms: terms.received).received, "securities") or ()


def _has_terms(family: type) -> Callable[[OptionTerms], object]:
    if family is Deal:
        return lambda terms: terms.replacing or terms.additional or terms.offered or terms.gross
    return lambda terms: terms.replacing or terms.additional


def _chosen(notice: Notice, has_terms: Callable[[OptionTerms], object]) -> OptionTerms:
    """The default among the options that have such terms, over those outside any option."""
    options = [o for o in notice.options if has_terms(o) and o.kind not in _DOES_NOTHING]
    options = [option for option in options if option.is_default] or options
    if any(option != options[0] for option in options):
        raise NotUnderstoodError("It has several options and no default. Enter one by hand.")
    if not options:  # the terms are outside, though an option may still name what is received
        options = [o for o in notice.options if o.is_default and o.kind not in _DOES_NOTHING]
    option = vars(options[0]) if options else {}
    return OptionTerms(
        **{key: option.get(key) or value for key, value in vars(notice.general).items()}
    )


def _one(values: list[T], what: str) -> T | None:
    if len(set(values)) > 1:
        raise NotUnderstoodError(f"It gives several different {what}. Enter it by hand.")
    return values[0] if values else None


def _money(name: str, money: Money | None) -> dict[str, Value]:
    return {name: money.amount, "currency": money.currency} if money else {}


def _ratio(ratio: Ratio) -> dict[str, Value]:
    return {"new": ratio.new, "old": ratio.old}


def _cash(notice: Notice, entry: VendorEntry) -> NoticeTerms | None:
    terms = _chosen(notice, lambda terms: terms.gross)
    if not terms.gross:
        if notice.code == "DECR" and all(option.kind != "CASH" for option in notice.options):
            return None
        return NoticeTerms(lacking="It has no gross amount per share yet.")
    if terms.gross_has_parts:
        raise NotUnderstoodError("Its gross amount comes in several parts. Enter it by hand.")
    first = terms.gross[0]
    for other in {*terms.gross} - {first}:
        said = " and ".join(f"{m.currency} {decimal_text(m.amount)}" for m in (first, other))
        if other.currency == first.currency and abs(other[0] - first[0]) > first[0] * _ROUNDING:
            raise NotUnderstoodError(f"It gives both {said} a share. Ask the sender which holds.")
        entry.doubts.append(f"It gives both {said} a share. The first, the option's, is taken.")
    return NoticeTerms(_money("amount", first), is_indicative=terms.is_indicative)


def _split(notice: Notice, terms: OptionTerms) -> NoticeTerms:
    ratios = terms.replacing + [Ratio(new + old, old) for new, old in terms.additional]
    if not ratios:
        return NoticeTerms(lacking=_NO_RATIO)
    factor = _one([new / old for new, old in ratios], "ratios") or 1
    if factor == 1 or (factor > 1) != (notice.code == "SPLF"):
        raise NotUnderstoodError(f"Its ratio goes the wrong way for {notice.code}. Ask the sender.")
    return NoticeTerms(_ratio(ratios[0]), new_isin=_new_isin(notice, terms))


def _new_isin(notice: Notice, terms: OptionTerms) -> str:
    names = _one(terms.received, "securities") or ()
    return next((name for name in names if isin_is_sound(name) and name not in notice.security), "")


def _additional(terms: OptionTerms) -> Ratio | None:
    if terms.replacing:
        raise NotUnderstoodError(
            "It gives new shares in place of the old (NEWO), but in this event the old shares "
            "stay (ADEX). Ask the sender for the ratio."
        )
    return _one(terms.additional, "ratios")


def _bonus(notice: Notice, terms: OptionTerms) -> NoticeTerms:
    if not (ratio := _additional(terms)):
        return NoticeTerms(lacking=_NO_RATIO)
    if notice.code == "RHDI":
        return NoticeTerms(
            _ratio(ratio), "Its ratio counts rights. Enter the shares that they give."
        )
    if isin := _new_isin(notice, terms):
        return NoticeTerms(
            _ratio(ratio), f"It pays in {isin}. Confirm that these are the same shares."
        )
    return NoticeTerms(_ratio(ratio))


def _rights(notice: Notice, terms: OptionTerms) -> NoticeTerms:
    is_exercise = notice.code == "EXRI"
    ratio = (
        _one(terms.replacing + terms.additional, "ratios") if is_exercise else _additional(terms)
    )
    prices = terms.paid or [money for option in notice.options for money in option.paid]
    price = _money("price", _one(prices, "prices"))
    if not ratio:
        return NoticeTerms(price, _NO_RATIO)
    return NoticeTerms(_ratio(ratio) | price, "" if price else "It has no price yet.")


def _spin_off(notice: Notice, terms: OptionTerms) -> NoticeTerms:
    ratio, child = _additional(terms), _one(terms.received, "securities")
    if not ratio or not child:
        return NoticeTerms(lacking="It does not give both the new company and the ratio yet.")
    return NoticeTerms({"other": child, **_ratio(ratio)})


def _deal(notice: Notice, terms: OptionTerms) -> NoticeTerms:
    ratio, acquirer = _one(terms.replacing, "ratios"), _one(terms.received, "securities")
    cash = _money("cash", _one(terms.offered or terms.gross, "amounts of cash"))
    is_cash_unknown = terms.kind == "CASE" and not cash  # an option of cash and securities
    is_whole = (ratio or cash) and bool(ratio) == bool(acquirer) and not terms.has_unread_cash
    if terms.additional or is_cash_unknown or not is_whole:
        return NoticeTerms(lacking="It does not say in full what holders receive for their shares.")
    return NoticeTerms({"other": acquirer, **(_ratio(ratio) if ratio else {}), **cash})


_READERS: dict[type, Callable[[Notice, OptionTerms], NoticeTerms]] = {
    Split: _split,
    StockDividend: _bonus,
    Rights: _rights,
    SpinOff: _spin_off,
    Deal: _deal,
}
