"""A security's register, from the rows that a book on Kafka has been sent."""

from collections import defaultdict

import orjson

from corpact.dashboard.replica import Replica
from corpact.methodologies.free_float.register import FilingsReader, Limits
from corpact.methodologies.free_float.report import FloatReport, issuer_on
from corpact.methodologies.free_float.share_classes import ShareClass
from corpact.records.holdings import HoldingRow, LimitRow
from corpact.records.rows import SecurityRow, row_from_message


def _listings(replica: Replica) -> dict[str, ShareClass]:
    found = replica.store.rows("SELECT row FROM filed WHERE kind = 'securities' ORDER BY rowid")
    rows = (row_from_message(orjson.loads(each["row"])) for each in found)
    return {row.security: ShareClass.of(row) for row in rows if isinstance(row, SecurityRow)}


def _behind(security: str, listings: dict[str, ShareClass]) -> set[str]:
    """It, its parents and its classes, and theirs."""
    names: set[str] = set()
    more = {security}
    while more := more - names:
        names |= more
        parents = {parent for name in more for parent in listings.get(name, ShareClass()).parents}
        more = parents | {name for name, each in listings.items() if each.aggregate_into in more}
    return names


def survey_of(replica: Replica, security: str) -> FloatReport | None:
    draft, listings = replica.draft, replica.cached(_listings)
    if not (names := _behind(security, listings)) <= listings.keys():
        return None
    filings, limits = FilingsReader(), defaultdict[str, list[Limits]](list)
    for name in names:
        for found in replica.store.rows("SELECT row FROM filed WHERE security = ?", name):
            if isinstance(row := row_from_message(orjson.loads(found["row"])), HoldingRow):
                filings.add(row)
            elif isinstance(row, LimitRow):
                limits[name].append(Limits.of(row))
    filed = filings.filings()
    return FloatReport(
        day=draft.day,
        view=draft.ctx.settings.float_view,
        parameters=draft.ctx.parameters,
        listings={name: listings[name] for name in sorted(names)},
        issuers={
            name: issuer_on(
                *(draft.day, name, listings[name], filed.get(name, ())),
                sorted(limits[name], key=lambda each: each.dates),
            )
            for name in names
        },
        members={name for name in names if any(draft.holders(name))},
    )
