"""Reverse mergers, new identifiers and listing transfers."""

from msgspec.structs import replace

from corpact.ledger.action_state import ActionState
from corpact.ledger.draft import Draft
from corpact.model.index import Holding
from corpact.model.security import DESCRIPTION, Security
from corpact.records.actions import NewIdentity


def change(draft: Draft, due: list[ActionState]) -> list[ActionState]:
    """Apply changes of id, and return those with a ratio, which are also splits."""
    with_ratio = []
    for entry in due:
        action, old = entry.action, draft.subject(entry)
        if not (isinstance(action, NewIdentity) and old and draft.is_free_to_go(entry, old)):
            continue
        name = action.other or old.id
        if name != old.id and any(draft.holders(name)):
            draft.hold(
                entry, f"{name} is in an index already. Send a merger instead.", facts=(name,)
            )
            continue
        draft.because(entry, name)
        new = old if name == old.id else _take_over(draft, old, name)
        given = {key: value for key in DESCRIPTION if (value := getattr(action, key)) is not None}
        new = draft.securities[name] = replace(new, **given)
        changed = {k: v for k in DESCRIPTION if (v := getattr(new, k)) != getattr(old, k)}
        if changed:
            values, actions = draft.descriptions.setdefault(name, ({}, set()))
            values.update(changed)
            actions.add(entry.id)
        said = [f"{name} takes the place of {old.id} in every index"] * (name != old.id)
        said += [f"its {key} becomes {value}" for key, value in changed.items()]
        reason = "; ".join(said) or "the id and its description stay"
        draft.finish(
            entry, "applied", f"{reason if said and name != old.id else _capital(reason)}."
        )
        if action.new and action.new != action.old:
            with_ratio.append(entry)
    return with_ratio


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]


def _take_over(draft: Draft, old: Security, name: str) -> Security:
    new = replace(old, id=name, former_ids=(*old.former_ids, (draft.day, old.id)))
    own = draft.securities.get(name) or draft.state.securities.get(name)
    if own and not own.successor:
        described = {key: value for key in DESCRIPTION if (value := getattr(own, key))}
        new = replace(new, currency=own.currency, reit=own.reit, **described)
    price, holders = draft.price(old.id), list(draft.holders(old.id))
    draft.securities[old.id] = replace(old, left=draft.day, successor=name)
    draft.securities[name] = new
    draft.new_ids[name] = draft.new_ids.pop(old.id, old.id)
    if price is not None:
        fx = draft.state.rates.exact(old.currency, new.currency, draft.close)
        draft.set_price(name, price * fx)
        draft.price_actions.setdefault(name, set()).update(draft.cause.actions)
    for index, holding in holders:
        draft.set_holding(index, old.id, None)
        draft.set_holding(index, name, Holding(holding.index_shares, new.currency, holding.awf))
    return new
