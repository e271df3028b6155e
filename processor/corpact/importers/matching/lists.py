"""An exchange's list has no ids, so an action that it moves or rewords must be known again.

A list covers its first to its last ex-date. An action that the book has in that span, and the list
has not, is the earlier version of one that is new in the list.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

from corpact.importers.entries import Cells, ImportedRow, Offer
from corpact.importers.matching.versions import terms_in
from corpact.records.fields import parse_day


def follow_lists(offers: list[Offer], held: Iterable[Cells], formats: Mapping[str, str]) -> None:
    """Give each listed action the id that the book or an earlier list has for it."""
    latest: dict[str, dict[str, Cells]] = defaultdict(dict)  # by security and id
    for cells in held:
        latest[cells.get("security", "")][cells["id"]] = cells
    lists: dict[tuple[str, str, tuple[str, str]], dict[str, list[ImportedRow]]] = {}
    for entry, found in offers:
        if entry.covers:
            key = entry.source, found.cells.get("security", ""), entry.covers
            lists.setdefault(key, {}).setdefault(found.cells["id"], []).append(found)
    for (source, security, span), by_id in lists.items():
        exchange = formats[source]  # which starts the id of each of its actions
        known = {i: cells for i, cells in latest[security].items() if i.startswith(f"{exchange}-")}
        ids = _matched({id_: alike[0].cells for id_, alike in by_id.items()}, known, span)
        for id_, alike in by_id.items():
            for found in alike:
                found.cells["id"] = ids[id_]
                latest[security][ids[id_]] = found.cells


def _matched(
    listed: dict[str, Cells], known: dict[str, Cells], span: tuple[str, str]
) -> dict[str, str]:
    """The id to use for each of one security's listed actions."""

    def same(*columns: str) -> Callable[[Cells, Cells], bool]:
        return lambda new, old: all(new.get(name) == old.get(name) for name in columns)

    def is_unchanged(new: Cells, old: Cells) -> bool:
        return terms_in(new | {"id": old["id"]}) == terms_in(old)

    def is_live(old: Cells) -> bool:
        return old.get("status") != "cancelled" and span[0] <= old["effective"] <= span[1]

    def is_reworded(new: Cells, old: Cells) -> bool:
        return "unknown" in (new["type"], old["type"])

    surest_first: list[Callable[[Cells, Cells], bool]] = [
        lambda new, old: same("id")(new, old) and is_unchanged(new, old),
        is_unchanged,
        same("id"),
        lambda new, old: is_live(old) and same("type", "effective")(new, old),
        lambda new, old: is_live(old) and is_unchanged(new | {"effective": old["effective"]}, old),
        lambda new, old: is_live(old) and is_reworded(new, old) and same("effective")(new, old),
        lambda new, old: is_live(old) and same("type")(new, old),
        lambda new, old: is_live(old) and is_reworded(new, old),
    ]
    ids: dict[str, str] = {}
    free = {i: old for i, old in known.items() if i in listed or span[0] <= old["effective"]}
    for fits in surest_first:
        for id_, new in listed.items():
            if id_ not in ids and (fitting := [old for old in free.values() if fits(new, old)]):
                day = parse_day(new["effective"])
                nearest = min(fitting, key=lambda old: abs(parse_day(old["effective"]) - day))
                ids[id_] = free.pop(nearest["id"])["id"]
    for id_ in listed.keys() - ids.keys():
        ids[id_] = id_
        while ids[id_] in known:  # it went with an action that has moved to another day
            ids[id_] += "+"
    return ids
