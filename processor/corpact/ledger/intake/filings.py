"""Filings and securities as they arrive. The open judges them, when it knows the day's shares."""

from bisect import insort
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from msgspec.structs import asdict, replace

from corpact.ledger.context import Context
from corpact.ledger.filings import filing_decisions
from corpact.ledger.intake.repeats import Arrival, fingerprint, is_news
from corpact.ledger.stored.float_state import Filed, SecurityFilings
from corpact.methodologies.free_float import checks
from corpact.methodologies.free_float.register import Filing, FilingsReader, Limits
from corpact.methodologies.free_float.share_classes import ShareClass, link_faults, row_faults
from corpact.model.figures import spoken
from corpact.records.faults import BadInputError, Fault
from corpact.records.holdings import FiledRow, HoldingRow, LimitRow
from corpact.records.rows import Row, SecurityRow, table_of

Filings = list[tuple[str, Filing | Limits]]


def checked(ctx: Context, rows: Sequence[Row]) -> Filings:
    """Check a delivery's filings, and give each with its security. The state is not changed."""
    filed = [row for row in rows if isinstance(row, FiledRow)]
    if not ctx.settings.float_rulebook:
        if filed:
            problem = "This book has no `float_rulebook`, so it takes no holdings and no limits."
            raise BadInputError(Fault(f"{problem} Send a `share_update` instead."))
        return []
    arriving = _checked_listings(ctx, [row for row in rows if isinstance(row, SecurityRow)])
    reader, faults = FilingsReader(), list[Fault]()
    limits: dict[tuple[str, tuple[date, date]], LimitRow] = {}
    for row in filed:
        found: list[Fault] = []
        if isinstance(row, HoldingRow):
            reader.add(row)
            if listing := arriving.get(row.security) or _as_known(ctx, row.security):
                found += checks.holding_faults(row, listing)
        elif isinstance(row, LimitRow):
            first = limits.setdefault((row.security, row.dates), row)
            found += filter(None, [checks.rival_limits(first, row)])
        faults += (_placed(fault, table_of(row), row.security, row.as_of) for fault in found)
    filings: Filings = [(name, Limits.of(row)) for (name, _), row in sorted(limits.items())]
    for name, each in reader.filings().items():
        for filing in each:
            filings.append((name, filing))
            if fault := checks.overfull_filing(name, filing, None):
                faults.append(_placed(fault, "holdings", name, filing.as_of))
    if faults:
        raise BadInputError(*dict.fromkeys(faults))
    return sorted(filings, key=lambda pair: pair[0])


def _placed(fault: Fault, table: str, security: str, as_of: date | None = None) -> Fault:
    cells = (("security", security), *([("as_of", str(as_of))] if as_of else []))
    return Fault(fault.problem, fault.column, table, cells=cells)


def _as_known(ctx: Context, name: str) -> ShareClass | None:
    security = ctx.current(name)
    return ShareClass(country=security.country, shares=security.count.shares) if security else None


def _checked_listings(ctx: Context, rows: Sequence[SecurityRow]) -> dict[str, ShareClass]:
    arriving = {row.security: ShareClass.of(row) for row in rows}
    if faults := list(_listing_faults(ctx, rows, arriving)):
        raise BadInputError(*(_placed(f, "securities", str(f.security)) for f in faults))
    return arriving


def _listing_faults(
    ctx: Context, rows: Sequence[SecurityRow], arriving: Mapping[str, ShareClass]
) -> Iterator[Fault]:
    known = dict(arriving)
    if has_links := any(row.named for row in rows):
        state = ctx.state.floats
        linked = (*state.receipts, *state.classes)
        known = {name: row for name in linked if (row := state.by_security[name].listing)} | known
        named = {name for row in known.values() for name in (*row.parents, row.aggregate_into)}
        known |= {n: row for n in named - known.keys() if n and (row := _as_known(ctx, n))}
    faults = [fault for row in rows for fault in row_faults(row, known)]
    yield from faults if faults or not has_links else link_faults(known)


def enter(ctx: Context, row: SecurityRow, key: str) -> None:
    state = ctx.state.floats
    kept = state.by_security.setdefault(key, SecurityFilings())
    kept.listing = ShareClass.of(row)
    state.entering[key] = None
    for names, is_one in ((state.receipts, row.parents), (state.classes, row.aggregate_into)):
        if is_one and key not in names:
            names.append(key)


def take(ctx: Context, name: str, filing: Filing | Limits, arrival: Arrival) -> None:
    state, today = ctx.state.floats, ctx.state.open_day
    table = "holdings" if isinstance(filing, Filing) else "limits"
    action, subject = f"{table}:{name}:{filing.as_of}", (table, name, str(filing.as_of))
    last, seen_before = state.decided.get(action), len(ctx.state.seen.get(subject, ()))
    news = is_news(ctx, subject, _content(filing), filing.announced, called=f"The filing {action}")
    # With a new `announced`, one that is held is judged again: its neighbours may be put right.
    again = last and last.outcome == "held" and len(ctx.state.seen[subject]) > seen_before
    if not (news or again):
        return
    filing = replace(filing, announced=arrival.stamp or filing.announced)
    counts_from = max(filing.as_of if arrival.in_time else filing.counts_from, today)
    security = ctx.ids.holder(name, filing.as_of) or ctx.ids.holder(name, counts_from)
    key = security.id if security else name
    kept = state.by_security.setdefault(key, SecurityFilings())
    versions = (filed.version for filed in kept.filed if filed.action == action)
    version = 1 + max([last.version if last else 0, *versions])
    filed = Filed(action, version, filing, counts_from)
    if security and security.left:
        reason = f"{security.id} left the book on {spoken(security.left)}."
        filing_decisions.decide(ctx, filed, "ignored", reason)
        return
    insort(kept.filed, filed, key=lambda each: each.filing.dates)
    state.unjudged[key] = None
    ctx.open_is_stale = True
    if counts_from == ctx.settings.start:
        return  # it is part of the book's first state, and no action
    if security is None:
        filing_decisions.decide(
            ctx, filed, "ignored", f"{name} is not in the book. It counts if it enters."
        )
    elif (day := max(counts_from, security.entered)) > today:
        filing_decisions.decide(ctx, filed, "deferred", f"It counts from {spoken(day)}.")


def _content(filing: Filing | Limits) -> object:
    """A filing's content for its fingerprint, in which the order of rows does not count."""

    def said(fields: Mapping[str, object]) -> dict[str, object]:
        return {k: v for k, v in fields.items() if v is not None and v is not False}

    if isinstance(filing, Limits):
        return said(asdict(filing) | {"announced": None})
    return filing.complete, sorted(fingerprint(said(asdict(row))).hex() for row in filing.rows)
