"""Each security's distributions, an ex-date at a time, each per share held just before it."""

from datetime import date
from typing import NamedTuple

from corpact.ledger import alerts
from corpact.ledger.draft import Draft
from corpact.ledger.opening import children
from corpact.ledger.opening.actions import claims, entitlements
from corpact.ledger.opening.actions.entitlements import Entitlement
from corpact.ledger.stored.action_state import ActionState, Payment
from corpact.ledger.terms import cash
from corpact.methodologies.actions.common import (
    weighting,
)
from corpact.methodologies.actions.common.distributions import DistributionTerms
from corpact.model.figures import ONE, ZERO, double, show
from corpact.model.security import Security
from corpact.model.shares import Rank, ShareCountChange
from corpact.records.actions import Dividend, NewIdentity, SpinOff
from corpact.records.fields import Fraction


class _CashEntitlement(NamedTuple):
    entitlement: Entitlement
    saf: Fraction  # of its own ex-date, and of those that waited with it and came later


_Payments = dict[tuple[str, str], list[_CashEntitlement]]  # by security, and it or a placeholder


def apply(draft: Draft, due: list[ActionState]) -> None:
    """Apply the distributions that are due, in the order of their own ex-dates."""
    by_ex_date: dict[tuple[date, str], list[ActionState]] = {}
    for entry in due:
        if type(entry.action) is NewIdentity:
            security = draft.in_book(entry.security)
        elif (security := draft.subject(entry)) and not draft.is_free_to_go(entry, security):
            continue
        if security:
            by_ex_date.setdefault((entry.due or draft.day, security.id), []).append(entry)
    payments: _Payments = {}
    placeholders = _placeholders(draft)
    in_order = sorted(by_ex_date.items())
    last = {name: declared for (declared, name), _ in in_order}
    for (declared, name), together in in_order:
        is_alone = name not in placeholders and (name, name) not in payments
        if is_alone and _pay_lone_dividend(draft, name, together):
            continue
        entitled = [each for each, since in placeholders.get(name, ()) if since < declared]
        _apply_ex_date(draft, name, (declared, last[name]), together, entitled, payments)
        if any(type(entry.action) is SpinOff for entry in together):
            placeholders = _placeholders(draft)
    for (name, holder), due_cash in payments.items():
        for each, saf in due_cash:
            _pay(draft, each, draft.under_key(name), holder, saf)


def _placeholders(draft: Draft) -> dict[str, list[tuple[str, date]]]:
    """Each listed security's placeholders, with the ex-dates on which they were handed out."""
    found: dict[str, list[tuple[str, date]]] = {}
    for name, child in draft.all_children():
        if (security := draft.in_book(name)) and security.priced_as:
            found.setdefault(security.priced_as, []).append((name, child.own_ex_date))
    return found


def _pay_lone_dividend(draft: Draft, name: str, due: list[ActionState]) -> bool:
    """Pay an ordinary dividend that is alone on its day: the fast path. False for all else."""
    entry, security = due[0], draft.under_key(name)
    action = entry.action
    if len(due) > 1 or type(action) is not Dividend or entry.due != draft.day:
        return False
    currency = draft.ctx.currency_of(action, security)
    if currency != security.currency or not double(action.amount) < 0.99 * draft.mark(name):
        return False
    found = cash.ordinary(draft.ctx, action, security, draft.day)
    if found.rate_is_missing:
        draft.alerts.append(alerts.no_tax_rate(security.country, name, entry.id))
    payment = Payment(draft.day, currency, found.gross, found.net)
    draft.dividends[name, currency] = [(entry.id, payment)]
    draft.finish(entry, "applied", f"{found.reason}.", payment)
    return True


def _apply_ex_date(
    draft: Draft,
    name: str,
    dates: tuple[date, date],
    together: list[ActionState],
    placeholders: list[str],
    payments: _Payments,
) -> None:
    """Apply one ex-date to a security and to its placeholders. Its cash is added to `payments`.

    `dates` are this ex-date, and the security's latest that applies at this open.
    """
    security, close, (declared, last) = draft.under_key(name), draft.price(name), dates
    ex_date = min(draft.ctx.calendars.ex_date(security.exchange, declared), draft.day)
    found = (entitlements.of(draft, entry, security, ex_date) for entry in together)
    kept = _within_the_price(draft, [each for each in found if each], close)
    if draft.ctx.methodology.holds_claims:
        kept = claims.in_the_money(draft, kept, close)
    for holder in (name, *placeholders):
        own = kept if holder == name else _passed_on(draft, kept, security, holder)
        saf = _apply_together(draft, own, holder, ex_date, declared, last)
        due_cash = payments.get((name, holder), [])
        due_cash += [_CashEntitlement(each, ONE) for each in own if each.cash]
        payments[name, holder] = [_CashEntitlement(each, since * saf) for each, since in due_cash]
    _decide(draft, kept, name, close)


def _passed_on(
    draft: Draft, found: list[Entitlement], listed: Security, placeholder: str
) -> list[Entitlement]:
    """A listed share's entitlements, with their values in a placeholder's currency."""
    currency = draft.under_key(placeholder).currency
    fx = draft.state.rates.exact(listed.currency, currency, draft.close)
    return [each._replace(terms=each.terms.converted(fx)) for each in found]


def _within_the_price(
    draft: Draft, found: list[Entitlement], close: Fraction | None
) -> list[Entitlement]:
    """Hold whatever takes the whole price: by itself, or else together with the others."""
    if not close:
        return found
    for each in found:
        if each.paid_out_total >= close:
            facts = each.paid_out_total, close
            draft.hold(each.entry, cash.too_large(*facts), "impossible_amount", facts=facts)
    found = [each for each in found if each.paid_out_total < close]
    if (total := sum((each.paid_out_total for each in found), ZERO)) < close:
        return found
    for each in found:
        if each.paid_out_total:
            reason = f"With the day's other distributions, i{cash.too_large(total, close)[1:]}"
            draft.hold(each.entry, reason, "impossible_amount", facts=(total, close))
    return [each for each in found if not each.paid_out_total]


def _apply_together(
    draft: Draft, found: list[Entitlement], name: str, ex_date: date, declared: date, last: date
) -> Fraction:
    """Apply one ex-date's actions in turn, so each has its own cause, and return their SAF.

    `last` is the latest of the security's ex-dates that apply at this open.
    """
    before, close = draft.under_key(name), draft.price(name)
    terms, whole = DistributionTerms(), DistributionTerms()
    for each in found:
        whole = whole.beside(each.terms)
    for each in found:
        if each.new_child and isinstance(action := each.entry.action, SpinOff):
            draft.because(each.entry, name)
            children.join(draft, action, each.new_child, before, whole.saf)
    holders, held = list(draft.holders(name)), None
    if draft.ctx.methodology.holds_claims and not before.priced_as:
        # A later ex-date's terms count the new shares, so those of an earlier one come at once.
        held = claims.ExDateClaims(draft, before, holders, declared, holds_rights=declared == last)
    for each in sorted(found, key=lambda each: (not each.terms.paid_out, not each.terms.rights)):
        if each.terms == DistributionTerms():
            continue
        draft.because(each.entry, name)
        terms = terms.beside(each.terms)
        price = terms.opening_price(close) if close else close
        rights_held = held.rights_held(terms) if held else ZERO
        outstanding = terms.saf - rights_held if rights_held else terms.outstanding_factor
        step = ShareCountChange(
            rank=Rank.DISTRIBUTION,
            as_of=ex_date,
            applied=draft.day,
            declared=None if declared == ex_date else declared,
            saf=outstanding,
            partly_paid=terms.saf - outstanding,
            rights_held=rights_held,
            paf=price / close if price and close else ONE,
            paid_out=terms.paid_out - terms.paid_in,
        )
        security = draft.securities[name] = before.after(step)
        if price is not None:
            draft.set_price(name, price)
        if held:
            held.take(each, terms, price or ZERO)
        factor = (1 + terms.bonus) * terms.split if held else terms.value_keeping_factor(close)
        for index, holding in holders:
            # A placeholder stands for a value, which a price index must not reset to one share.
            kind = draft.weighting(index)
            kind = "alternative" if before.priced_as and kind == "price" else kind
            after = weighting.after_distribution(kind, holding, security, factor)
            draft.set_holding(index, name, after)
    if held:
        held.finish(whole)
    children.rescale(draft, name, whole.saf)
    return whole.saf


def _decide(draft: Draft, found: list[Entitlement], name: str, close: Fraction | None) -> None:
    moved, opening = "", draft.price(name)
    if close and opening is not None and opening != close:
        moved = f" The close of {show(close)} opens at {show(opening)}."
    for each in found:
        renamed = draft.verdicts.get(each.entry.id)
        said = f"{renamed.reason} " if renamed else ""
        said += f"{each.reason}.{moved if each.terms != DistributionTerms() else ''}"
        draft.finish(each.entry, "applied", claims.with_holding(draft, name, each.entry.id, said))


def _pay(draft: Draft, each: Entitlement, security: Security, holder: str, saf: Fraction) -> None:
    entry, found = each.entry, each.cash
    if found is None:
        return
    if found.rate_is_missing:
        draft.alerts.append(alerts.no_tax_rate(security.country, security.id, entry.id))
    currency = draft.ctx.currency_of(entry.action, security)
    payment = Payment(draft.day, currency, found.gross / saf, found.net / saf)
    sent = claims.beside_rights(draft, entry.id, draft.under_key(holder), payment)
    draft.dividends.setdefault((holder, currency), []).append((entry.id, sent))
    if holder != security.id:
        return
    reason = draft.verdicts[entry.id].reason
    if (saf := saf / security.rights_factor(draft.day)) != 1:
        reason += f" The cash is divided by {show(saf)}, for each share as it trades that day."
    draft.finish(entry, "applied", reason, payment if each.is_ordinary else None)
