"""The last step of an open: each company that has a new id goes under it, all at once."""

from collections.abc import Mapping
from functools import partial
from typing import TypeVar

from msgspec.structs import replace

from corpact.ledger.draft import Draft
from corpact.ledger.ids import key_after, key_before
from corpact.ledger.state import WaitingRow
from corpact.model.security import Security

T = TypeVar("T")


def relabel(draft: Draft) -> None:
    """Put the draft under today's ids. `draft.moved` then says where each company has gone."""
    if not (draft.ids or draft.state.waiting_rows):
        return
    moved = {key: name for key, name in draft.ids.items() if key != name}
    # A company that leaves at this open takes no id: another may have it by now.
    gone = {key: each for key in draft.ids if (each := _kept_as(draft, key)) and each.left}
    moved = {key: name for key, name in moved.items() if key not in gone}
    _admit_rows(draft, moved)
    taken = dict(moved)
    for key, security in gone.items():
        name = draft.ids[key]
        if name in taken.values() or (name != key and not draft.is_free(name)):
            moved[key] = _set_aside(draft, security, name)
        elif name != key:
            moved[key] = taken[key] = name
    for name in sorted(set(taken.values()) - moved.keys() - draft.absorbed.keys()):
        if (other := _kept_as(draft, name)) and not other.successor:
            moved[name] = _set_aside(draft, other, name)
    draft.new_ids = {name: key for key, name in taken.items() if key in draft.id_actions}
    _move_figures(draft, taken, moved)
    _move_securities(draft, moved)
    draft.moved = moved


def _kept_as(draft: Draft, key: str) -> Security | None:
    return draft.securities.get(key) or draft.state.securities.get(key)


def _admit_rows(draft: Draft, moved: dict[str, str]) -> None:
    """Give a row that waited its id, once that is free."""
    rows = draft.state.waiting_rows
    for key in sorted(rows.keys() - draft.absorbed.keys() - moved.keys()):
        name = rows[key].id
        holder = _kept_as(draft, name)
        is_free = holder is None or holder.left or name in moved
        if is_free and name not in moved.values() and (row := _kept_as(draft, key)):
            moved[key], draft.securities[key] = name, replace(row, quoted_from=draft.day)


def _set_aside(draft: Draft, other: Security, name: str) -> str:
    """Find a key for a company whose id another takes."""
    if other.left is None and other.entered > draft.day:
        key = key_before(name, other.entered)
        draft.waiting_rows[key] = WaitingRow(name, displaced=True)
        return key
    left = other.left or draft.day
    draft.securities[other.id] = replace(other, id=name, left=left).without_id()
    return key_after(name, left)


def _move_figures(draft: Draft, taken: Mapping[str, str], moved: Mapping[str, str]) -> None:
    """Move prices, holdings and cash. No value changes, so no cause is recorded."""
    dropped = moved.keys() | taken.values() | draft.absorbed.keys()

    def rekeyed(table: Mapping[str, T]) -> dict[str, T]:
        kept = {key: each for key, each in table.items() if key not in dropped}
        return kept | {name: table[key] for key, name in taken.items() if key in table}

    for key in sorted((moved.keys() - taken.keys()) & draft.prices.keys()):
        # No message names a company that has lost its id, but a late deal may need its price.
        draft.on_commit.append(partial(draft.state.market.set_price, key, draft.mark(key)))
    for key in taken:
        if (price := draft.price(key)) is not None:
            draft.prices[key] = price
            draft.price_actions.setdefault(key, set()).update(draft.id_actions.get(key, ()))
    draft.prices, draft.price_actions = rekeyed(draft.prices), rekeyed(draft.price_actions)
    draft.descriptions = rekeyed(draft.descriptions)
    draft.dividends = {
        (taken.get(key, key), currency): paid
        for (key, currency), paid in draft.dividends.items()
        if key in taken or key not in dropped
    }
    for index in draft.running:
        held = {key: draft.holding(index, key) for key in taken}
        own = {key: draft.holding_actions.pop((index, key), set()) for key in taken}
        before, changed = draft.state.indexes[index].holdings, draft.holdings.get(index, {})
        for key in taken:
            changed.pop(key, None)
            if key in before:
                changed[key] = None
        for key, name in taken.items():
            actions = own[key] | draft.id_actions.get(key, set())
            if held[key]:
                changed[name] = held[key]
                draft.holding_actions.setdefault((index, name), set()).update(actions)
            if key in before:
                leaves_by = actions if held[key] is None else draft.id_actions.get(key, ())
                draft.holding_actions.setdefault((index, key), set()).update(leaves_by)
        if changed:
            draft.holdings[index] = changed
    for moves in (draft.moves, draft.repricings):
        for index, causes in moves.items():
            moves[index] = {
                cause._replace(security=taken.get(cause.security, cause.security)): move
                for cause, move in causes.items()
            }


def _move_securities(draft: Draft, moved: Mapping[str, str]) -> None:
    """Move the companies, and all that one says of another."""
    state = draft.state
    found = {key: each for key in moved if (each := _kept_as(draft, key))}
    rows = {row: moved.get(key, key) for row, key in draft.absorbed.items()}
    for key, name in (rows | dict(moved)).items():
        draft.securities.pop(key, None)
        if key in state.securities and key not in state.waiting_rows:
            # A former id keeps a pointer, for questions and closes that still name it.
            draft.securities[key] = replace(state.securities[key], left=draft.day, successor=name)
    draft.securities |= {name: replace(found[key], id=name) for key, name in moved.items()}
    kept = [(key, child) for key, child in draft.all_children() if key not in draft.absorbed]
    children = {moved.get(key, key): child.under(moved) for key, child in kept}
    draft.children = dict.fromkeys(state.children.keys() - children.keys())
    for name, child in children.items():
        if child != state.children.get(name):
            draft.children[name] = child
        if (each := _kept_as(draft, name)) and each.priced_as and each.priced_as in moved:
            draft.securities[name] = replace(each, priced_as=moved[each.priced_as])
