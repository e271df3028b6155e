"""Moving all that the state keeps of some companies to other keys, all at once."""

from collections.abc import Mapping
from typing import TypeVar

from msgspec.structs import replace

from corpact.ledger.context import Context

T = TypeVar("T")


def rekey(ctx: Context, moved: Mapping[str, str], merged: Mapping[str, str]) -> None:
    """Move what waits or is remembered. The caller moves the securities, children and holdings.

    `merged` has rows that prove to describe another company, with the key that this now has.
    """
    state, keys = ctx.state, {**merged, **moved}
    state.market.hand_over(moved)
    staying = {key: key for key in merged.values() if key not in moved.values()}
    state.floats.rekey(keys | staying)  # a company comes after its rows, so that its own is kept
    for key, name in keys.items():
        for entry in ctx.actions_on(key):
            entry.security = name
    for lists in (state.by_security, state.halts):
        for key, names in [(key, lists.pop(key)) for key in (*moved, *merged) if key in lists]:
            lists[keys[key]] = lists.get(keys[key], []) + names
    _move(state.write_offs, moved)
    _move(state.unpriced, moved)
    for frozen in state.frozen_awfs.values():
        _move(frozen, moved)
    state.share_reviews = [
        replace(s, security=keys.get(s.security, s.security)) for s in state.share_reviews
    ]
    state.adjustments = [
        replace(each, security=keys.get(each.security, each.security)) for each in state.adjustments
    ]
    for name, issue in state.issues.items():
        state.issues[name] = replace(issue, acquirer=keys.get(issue.acquirer, issue.acquirer))
    for name, pointer in state.securities.items():
        if pointer.successor and pointer.successor in keys:
            state.securities[name] = replace(pointer, successor=keys[pointer.successor])
    for key in keys:
        if state.waiting_rows.pop(key, None):
            del state.securities[key]
    for name in moved.values():
        state.warned.pop(f"security_has_left {name}", None)
    ctx.ids.forget()
    ctx.forget_roster()


def _move(table: dict[str, T], moved: Mapping[str, str]) -> None:
    table |= {moved[key]: table.pop(key) for key in [key for key in moved if key in table]}
