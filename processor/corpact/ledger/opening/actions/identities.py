"""Reverse mergers, new identifiers and listing transfers.

The whole open is worked out under the keys of the last close, so that a chain or a swap of ids
cannot confuse two companies. `change` only notes each new id, and `relabel` gives them out last.
"""

from collections.abc import Collection
from datetime import date

from msgspec.structs import replace

from corpact.ledger.draft import Draft
from corpact.ledger.stored.action_state import ActionState
from corpact.model.security import DESCRIPTION, FormerId, Security
from corpact.records.actions import NewIdentity


def change(draft: Draft, due: list[ActionState], leaving: Collection[str]) -> list[ActionState]:
    """Apply changes of id, and return those with a ratio, which are also splits."""
    _describe_by_later_rows(draft)
    if not due:
        return []
    # Of one company's changes on one day, that which names its present id comes first.
    due = sorted(due, key=lambda e: (e.due, e.action.security != e.security, e.id))
    live = [(entry, security) for entry in due if (security := draft.subject(entry))]
    # A company's changes go by the exchange on which the last of them leaves it.
    venues = {each.id: to for entry, each in live if (to := _action(entry).exchange)}
    free = {
        entry.id
        for entry, each in live
        if draft.is_free_to_go(entry, replace(each, exchange=venues.get(each.id, each.exchange)))
    }
    going = [
        entry
        for entry, security in live
        if entry.id in free or security.id in leaving or _cannot_wait(draft, entry, security)
    ]
    while blocked := _first_blocked(draft, going, leaving):
        name = _action(blocked).other
        reason = f"{name} is in an index already. Send a merger instead."
        draft.hold(blocked, reason, facts=(name,))
        going.remove(blocked)
    with_ratio = []
    for entry in going:
        action = _action(entry)
        # A row that has entered since is its own only if it still has the id.
        is_last = entry.security not in leaving and all(
            other.security != entry.security or not _action(other).other
            for other in going[going.index(entry) + 1 :]
        )
        reason = _apply(draft, entry, action, draft.day if is_last else action.effective)
        has_ratio = action.new and action.new != action.old
        if entry.id in free or not has_ratio:
            draft.finish(entry, "applied", reason)
            with_ratio += [entry] if has_ratio else []
    return with_ratio


def _action(entry: ActionState) -> NewIdentity:
    if not isinstance(action := entry.action, NewIdentity):
        raise TypeError(f"{action.type} changes no id")
    return action


def _cannot_wait(draft: Draft, entry: ActionState, security: Security) -> bool:
    """Whether all but its ratio goes ahead: its own exchange is open, or another has its id."""
    ids, key = draft.ctx.ids, security.id
    is_open = draft.ctx.calendars.trades(security.exchange, draft.day)
    if is_open and not draft.is_suspended(key, entry.versions[-1].arrived):
        return True
    names = (
        key,
        *(change.other for change in ids.changes_of(key) if change.effective <= draft.day),
    )
    holders = (ids.holder(name, draft.day) for name in names if name)
    return any(holder is None or holder.id != key for holder in holders)


def _first_blocked(
    draft: Draft, going: list[ActionState], leaving: Collection[str]
) -> ActionState | None:
    """A change to an id that a member keeps, or that an earlier change takes."""
    last = {
        entry.security: entry
        for entry in going
        if _action(entry).other and entry.security not in leaving
        if not draft.state.securities[entry.security].has_made(entry.action)
    }
    taken: set[str | None] = set()
    for key, entry in last.items():
        name = _action(entry).other or key
        is_kept = name not in leaving and (name not in last or _action(last[name]).other == name)
        if name != key and (name in taken or (is_kept and any(draft.holders(name)))):
            return entry
        taken.add(name)
    return None


def _apply(draft: Draft, entry: ActionState, action: NewIdentity, rows_by: date) -> str:
    key = entry.security
    old = draft.under_key(key)
    if draft.state.securities[key].has_made(action):
        return f"{key} took its new id while the ratio waited."
    was = draft.id_of(key)
    name = action.other or was
    draft.because(entry, key)
    new, row = old, None
    if name != was and (row := draft.ctx.ids.own_row(name, key, action.effective, rows_by)):
        new = _described(old, row)
    given = {k: value for k in (*DESCRIPTION, "currency") if (value := getattr(action, k))}
    changed = _take(draft, old, replace(new, **given), name, action)
    if row:
        draft.absorbed[row.id] = key
    said = [f"its {term} becomes {value}" for term, value in changed.items()]
    if name != was:
        return "; ".join([f"{name} takes the place of {was} in every index", *said]) + "."
    reason = "; ".join(said) or "the id and its description stay"
    return f"{reason[0].upper()}{reason[1:]}."


def _described(security: Security, row: Security) -> Security:
    """A company with all that a row of its id says of it, but for its shares and float."""
    given = {key: value for key in DESCRIPTION if (value := getattr(row, key))}
    return replace(security, currency=row.currency, reit=row.reit, **given)


def _take(
    draft: Draft, old: Security, new: Security, name: str, action: NewIdentity | None
) -> dict[str, str]:
    """Give a company its new id, currency and description, and return the values that differ."""
    key, was = old.id, draft.id_of(old.id)
    if new.currency != old.currency:
        draft.convert(old, new.currency)
    if (name, new.currency, new.exchange) != (was, old.currency, old.exchange):
        declared = action.effective if action else draft.day
        former = FormerId(draft.day, was, old.currency, declared, old.exchange)
        new = replace(new, former_ids=(*old.former_ids, former))
    if name != was:
        draft.ids[key] = name
        draft.id_actions.setdefault(key, set()).update(draft.cause.actions)
    pairs = (old.name, new.name), (old.ticker, new.ticker), (old.isin, new.isin)
    formers = (*old.former_names, *(text for text, now in pairs if text and text != now))
    draft.securities[key] = replace(new, former_names=formers)
    changed = {k: v for k in DESCRIPTION if (v := getattr(new, k)) != getattr(old, k)}
    if changed:
        values, actions = draft.descriptions.setdefault(key, ({}, set()))
        values.update(changed)
        actions.update(draft.cause.actions)
    return changed | ({"currency": new.currency} if new.currency != old.currency else {})


def _describe_by_later_rows(draft: Draft) -> None:
    """Take a row as a company's own after all, if that still has its id when the row enters."""
    for key, waiting in sorted(draft.state.waiting_rows.items()):
        row = draft.state.securities[key]
        if waiting.displaced and row.entered <= draft.day:
            holder = draft.ctx.ids.holder(waiting.id, draft.day)
            if holder and holder.id == waiting.id and not holder.left:
                draft.cause = draft.cause._replace(actions=(), security=holder.id)
                _take(draft, holder, _described(holder, row), holder.id, None)
                draft.absorbed[row.id] = holder.id
