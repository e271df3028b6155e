"""Actions that are in doubt: `gate_action`, `gate_reused_id`, `gate_tax` and `gate_cap`."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from corpact.ledger import stalled
from corpact.ledger.gate.day import InspectedDay, rounded
from corpact.ledger.stored.action_state import ActionState
from corpact.ledger.stored.gate_state import ReplacedVersion
from corpact.ledger.terms import cash
from corpact.model.figures import percent, spoken
from corpact.model.security import Security
from corpact.records.actions import FIGURE_TERMS, Dividend
from corpact.records.breaks import Break

MOVED_DAYS_MAX = 30
_SUFFIX = re.compile(r"\.[^.]*$| .*")


def _about(day: InspectedDay, code: str, entry: ActionState, reason: str) -> Break:
    return day.doubt(code, entry.id, reason, security=entry.action.security, action=entry.id)


def _called(entry: ActionState) -> str:
    return f"{entry.id}, the {entry.action.type.replace('_', ' ')} of {entry.action.security},"


def _is_mandatory(day: InspectedDay, entry: ActionState) -> bool:
    return day.ctx.methodology.categories[entry.action.type] == "mandatory"


def late_dividends(day: InspectedDay) -> list[ActionState]:
    """The dividends that came or changed today, after their ex-date, and are to be paid."""
    paid = (
        e for e in stalled.filed_by(day.ctx, day.date) if e.payment and e.outcome == "scheduled"
    )
    return [entry for entry in paid if entry.versions[-1].arrived == day.date]


def not_applied(day: InspectedDay) -> Iterator[Break]:
    due = [entry for entry, is_due in stalled.on_members(day.draft) if is_due]
    held = (v.entry for v in day.draft.verdicts.values() if v.outcome == "held")
    due += [e for e in held if _is_mandatory(day, e) and day.is_member(e.security)]
    for entry in due:
        if not stalled.is_ordinary(entry):
            reason = (
                f"{_called(entry)} is due and is {entry.outcome}, so nothing is adjusted for it. "
                f"{entry.reason} Amend it with its terms, or release, move or cancel it."
            )
            yield _about(day, "gate_action", entry, reason)


def unused_terms(day: InspectedDay, entries: Iterable[ActionState]) -> Iterator[Break]:
    for entry in entries:
        if not (extra := entry.versions[-1].action.__pydantic_extra__):
            continue
        unused = ", ".join(f"`{term}`" for term in FIGURE_TERMS if term in extra)
        if unused and _is_mandatory(day, entry) and day.is_member(entry.security):
            reason = (
                f"{_called(entry)} has {unused}, which that type does not use, so its type may be "
                "wrong. Amend its `type`, or amend it without that term."
            )
            yield _about(day, "gate_action", entry, reason)


def misnamed(day: InspectedDay) -> Iterator[Break]:
    for entry in stalled.filed_by(day.ctx, day.date):
        action = entry.action
        falls_today = (day.previous or day.date) < action.effective or (
            entry.versions[-1].arrived == day.date
        )
        if entry.outcome != "ignored" or action.effective > day.date or not falls_today:
            continue
        if not (action.security and _is_mandatory(day, entry)) or day.ctx.ids.subject(action):
            continue
        meant = (s for s in _known_as(day, action.security) if s.entered < action.effective)
        if member := next((s for s in meant if not s.left and day.is_member(s.id)), None):
            reason = (
                f"{_called(entry)} is ignored, as the book has no such id, but it may be meant for "
                f"the member {member.id}. Amend its `security`, or cancel it."
            )
            yield _about(day, "gate_action", entry, reason)


def _known_as(day: InspectedDay, name: str) -> list[Security]:
    """The securities with that ticker or ISIN, or that id but for its case or a suffix."""
    ctx, draft = day.ctx, day.draft
    if ctx.aliases is None:
        ctx.aliases = _aliases(day.state.securities.values())
    tables, name = (ctx.aliases, _aliases(draft.securities.values())), name.casefold()
    keys = (name, False), (_SUFFIX.sub("", name), True)
    ids = sorted({each for table in tables for key in keys for each in table.get(key, ())})
    return [security for each in ids if (security := draft.security(each))]


def _aliases(securities: Iterable[Security]) -> dict[tuple[str, bool], list[str]]:
    """Ids by another name, and by whether a suffix has been taken off that name."""
    found: dict[tuple[str, bool], list[str]] = {}
    for each in securities:
        found.setdefault((each.id.casefold(), True), []).append(each.id)
        for name in filter(None, (each.id, _SUFFIX.sub("", each.id), each.ticker, each.isin)):
            found.setdefault((name.casefold(), False), []).append(each.id)
    return found


def reused_ids(day: InspectedDay) -> Iterator[Break]:
    for name, was in day.replaced.items():
        entry, ids = day.state.actions.get(name), day.ctx.ids
        # Not `entry.security`: an action that has taken effect stays with its first security.
        now = ids.key_for(entry.action, ids.subject(entry.action)) if entry else was.security
        if (entry and entry.action.by) or not (day.is_member(was.security) or day.is_member(now)):
            continue
        if change := _change(was, entry, now):
            reason = (
                f"A new version of {name} {change}, so the feed may have used its id again. If so, "
                f"{f'amend {name} back, and ' if entry else 'waive this, and '}send the new action "
                "under an id of its own."
            )
            yield day.doubt(
                "gate_reused_id",
                name,
                reason,
                security=entry.action.security if entry else now,
                action=name,
            )


def _change(was: ReplacedVersion, entry: ActionState | None, key: str) -> str | None:
    if entry is None:
        return "moves a dividend that was paid over a year ago"
    if entry.action.security != was.named and key != was.security:
        return f"takes it from {was.security} and gives it to {entry.action.security}"
    moved_to = entry.action.effective
    if was.paid_on and abs(moved_to - was.paid_on).days > MOVED_DAYS_MAX:
        return f"moves the dividend that was paid on {spoken(was.paid_on)} to {spoken(moved_to)}"
    return None


def untaxed(day: InspectedDay, entries: Iterable[ActionState]) -> Iterator[Break]:
    draft, found = day.draft, list[tuple[str, str, date]]()
    for alert in draft.alerts:
        if alert.code == "no_tax_rate" and alert.security and alert.action:
            found.append((alert.security, alert.action, day.date))
    for entry in entries:
        if entry.payment and isinstance(action := entry.action, Dividend):
            security, ex_date = day.state.securities[entry.security], entry.payment.ex_date
            if cash.ordinary(day.ctx, action, security, ex_date).rate_is_missing:
                found.append((security.id, entry.id, ex_date))
    countries = set[str | None]()
    for name, action_id, ex_date in sorted(found):
        payer = draft.after_move(name)
        if not payer or (country := payer.country) in countries or not _is_held(day, payer):
            continue
        countries.add(country)
        if day.is_new_spell(*(spell := (f"gate_tax {country or ''}", ""))):
            why = f"{country} has no tax rate" if country else "it has no `country`"
            cure = f"Amend {action_id} with its `tax_rate`"
            if ex_date == day.date:
                cure = (
                    f"Add `{country or 'default'} = [{{ since = {day.date}, value = RATE }}]` "
                    "under [withholding_tax] in book.toml"
                )
            reason = f"The net return takes no tax from {name}'s {action_id}, as {why}. {cure}."
            yield day.doubt(
                "gate_tax", country or "", reason, spell=spell, security=name, action=action_id
            )


def _is_held(day: InspectedDay, payer: Security) -> bool:
    """Whether an index holds it, or a placeholder that gets its dividends."""
    children = filter(None, map(day.draft.after_move, day.children))
    held = payer, *(each for each in children if each.priced_as == payer.id)
    return any(any(day.draft.holders(each.id)) for each in held)


def caps(day: InspectedDay) -> Iterator[Break]:
    raised = (*day.draft.alerts, *day.ctx.out.alerts)  # an index's first weights are a close's
    unmet: list[tuple[Any, ...]] = [alert.facts for alert in raised if alert.code == "cap_not_met"]
    # One break for each index, with the first of its bounds that failed.
    for index, bound in sorted({index: bound for index, bound, *_ in reversed(unmet)}.items()):
        values = day.values(index)
        largest = rounded(float(values.max() / values.sum()))
        reason = (
            f"The caps of {index} cannot all hold, and its largest weight is {percent(largest)}. "
            "Send a list with more members, or waive this."
        )
        yield day.doubt("gate_cap", index, reason, largest, float(bound), index=index)
