"""How securities stand for each other: receipts, units and aggregated classes."""

from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Self

from msgspec import Struct

from corpact.model.figures import ONE, show
from corpact.records.faults import Fault, quoted
from corpact.records.fields import Fraction
from corpact.records.rows import SecurityRow

DEPTH_MAX = 10  # a receipt of a unit of an aggregated class is three deep


class ShareClass(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """What a security's own row says of its float."""

    country: str | None = None
    cross_listed: bool = False
    shares: Fraction | None = None
    stated: Fraction | None = None  # A, until there is a filing
    parents: tuple[str, ...] = ()
    aggregate_into: str | None = None
    ratio: Fraction = ONE

    @classmethod
    def of(cls, row: SecurityRow) -> Self:
        offered = row.ipo_shares / row.shares if row.ipo_shares is not None and row.shares else None
        return cls(
            country=row.country,
            cross_listed=row.cross_listed,
            shares=row.shares,
            stated=row.float if offered is None else offered,
            parents=row.parents,
            aggregate_into=row.aggregate_into,
            ratio=row.ratio or ONE,
        )


def classes_of(listings: Mapping[str, ShareClass]) -> dict[str, list[str]]:
    """The classes that are aggregated into each line."""
    classes: dict[str, list[str]] = {}
    for security, listing in listings.items():
        if listing.aggregate_into:
            classes.setdefault(listing.aggregate_into, []).append(security)
    return classes


def _fault(security: str, column: str, problem: str) -> Fault:
    return Fault(f"{problem} The security is {quoted(security)}.", column, security=security)


def row_faults(row: SecurityRow, known: Mapping[str, ShareClass]) -> Iterator[Fault]:
    links = [("parent", name) for name in row.parents]
    links += [("aggregate_into", row.aggregate_into)] if row.aggregate_into else []
    for column, name in links:
        if name not in known:
            problem = f"{quoted(name)} is not in the book. Add its row, or correct the id."
            yield _fault(row.security, column, problem)
    if links and row.ratio is None:
        column, name = links[0]
        problem = f"has no value, and `{column}` is {quoted(name)}."
        cure = "Give the number of those shares that one of this security stands for."
        yield _fault(row.security, "ratio", f"{problem} {cure}")
    if row.ipo_shares is not None and (row.shares is None or row.ipo_shares > row.shares):
        problem = f"is {show(row.ipo_shares)}. Give `shares`, the total of which they are a part."
        yield _fault(row.security, "ipo_shares", problem)


def link_faults(listings: Mapping[str, ShareClass]) -> Iterator[Fault]:
    """Find links that run in a circle, and combined lines whose classes lack shares."""
    classes = classes_of(listings)
    needs = {
        security: (*listing.parents, *classes.get(security, ()))
        for security, listing in listings.items()
        if listing.parents or security in classes
    }
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = error.args[1]
        column = "parent" if listings[circle[0]].parents else "aggregate_into"
        problem = f"leads in a circle: {', '.join(map(quoted, circle[:DEPTH_MAX]))}."
        yield _fault(circle[0], column, f"{problem} Remove one of these links.")
        return
    depth: dict[str, int] = {}
    has_shares: dict[str, bool] = {}
    for security in order:
        listing, parts = listings[security], needs.get(security, ())
        depth[security] = max((depth[part] + 1 for part in parts), default=0)
        derives = bool(listing.parents) and all(has_shares[name] for name in listing.parents)
        has_shares[security] = derives or listing.shares is not None
        if depth[security] == DEPTH_MAX + 1:
            problem = f"leads through more than {DEPTH_MAX} securities. Name the last directly."
            yield _fault(security, "parent" if listing.parents else "aggregate_into", problem)
        weighed = list(listing.parents) if len(listing.parents) > 1 else []
        weighed += [security, *classes[security]] if security in classes else []
        for part in weighed:
            if not has_shares[part]:
                problem = f"has no value, and weights the float of {quoted(security)}. Give one."
                yield _fault(part, "shares", problem)
