"""Membership lists and single changes, as they arrive."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from math import fsum

from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.intake.lateness import cure_for_lateness, keep_for_restatement
from corpact.ledger.intake.repeats import Arrival, is_news
from corpact.ledger.state import MemberList
from corpact.model.calendars import months_after
from corpact.records.actions import other_security
from corpact.records.faults import BadInputError, Fault, quoted, suggested
from corpact.records.rows import MemberRow, subject_of
from corpact.records.settings import Settings


def grouped(rows: Sequence[MemberRow], settings: Settings) -> list[list[MemberRow]]:
    """Check the rows, and group them into lists and single changes, in order of arrival."""
    groups: dict[object, list[MemberRow]] = {}
    for number, row in enumerate(rows):
        key = number if row.change else (row.index, row.effective, row.announced)
        groups.setdefault(key, []).append(row)
    if faults := [fault for group in groups.values() for fault in _faults(group, settings)]:
        raise BadInputError(*dict.fromkeys(faults))
    return list(groups.values())


def _called(row: MemberRow) -> str:
    what = f"The change to {row.security} in" if row.change else "The list of"
    return f"{what} {row.index} for {row.effective or 'the outset'}"


def _faults(rows: Sequence[MemberRow], settings: Settings) -> Iterator[Fault]:
    first = rows[0]

    def fault(problem: str, column: str, row: MemberRow) -> Fault:
        place = {"index": row.index, "effective": str(row.effective or "")}
        return Fault(problem, column, "members", cells=(("security", row.security), *place.items()))

    if first.index not in settings.indexes:
        cure = suggested(
            first.index, settings.indexes, otherwise="Add it there, or correct the name."
        )
        yield fault(f"{quoted(first.index)} is not an index in book.toml. {cure}", "index", first)
    elif parent := settings.indexes[first.index].parent:
        problem = f"{first.index} takes its members from its parent, {parent}. Remove its own rows."
        yield fault(problem, "index", first)
    elif (source := settings.source_of(first.index)) != first.index:
        problem = f"{first.index} follows the members of {source}. Remove its own rows."
        yield fault(problem, "index", first)
    weighted = [row for row in rows if row.weight is not None]
    if weighted and len(weighted) < len(rows):
        row = next(row for row in rows if row.weight is None)
        yield fault(f"{_called(first)} gives {row.security} none. Give all or none.", "weight", row)
    elif weighted and not first.change and not any(row.weight for row in weighted):
        yield fault(f"{_called(first)} has only zeros. Give a weight above 0.", "weight", first)
    if odd := next((row for row in rows if row.priced != first.priced), None):
        yield fault(f"{_called(first)} has two. Give every row the same day.", "priced", odd)
    weights = Counter(name for name, _ in {(row.security, row.weight) for row in weighted})
    for row in {row.security: row for row in weighted if weights[row.security] > 1}.values():
        yield fault(f"{_called(first)} gives {row.security} two. Keep one row.", "weight", row)


def take(ctx: Context, rows: Sequence[MemberRow], arrival: Arrival) -> None:
    """Put a list or a single change in the queue, or keep it if its day has closed."""
    first, state = rows[0], ctx.state
    effective = first.effective or date.min
    weights = {row.security: None if row.weight is None else float(row.weight) for row in rows}
    subject = subject_of(first)
    content = weights, first.priced, first.change
    if not is_news(ctx, subject, content, first.announced, called=_called(first)):
        return
    due = effective
    if (arrival.stamp or first.announced) and first.effective and not arrival.in_time:
        due = effective if first.change else _due_around_review(ctx, effective)
    if missed := _missed(ctx, first.index, due):
        keep_for_restatement(
            ctx, subject, rows, arrival, due=missed, on=ctx.calendar.before(missed)
        )
        reason = f"{_called(first)} came after that day's close. {cure_for_lateness(missed)}"
        security = first.security if first.change else None
        facts = subject, first.change
        ctx.out.alert(NewAlert("late_list", reason, security, facts=facts, late=subject))
        return
    listing = MemberList(effective, due, weights, first.priced, first.change)
    waiting = state.waiting_lists.get(first.index, [])
    waiting = [other for other in waiting if not _replaces(listing, other)]
    state.waiting_lists[first.index] = sorted([*waiting, listing], key=in_order)
    _check_additions(waiting, listing, first)
    if first.change != "remove":
        _warn_of_strangers(ctx, listing, first)


def in_order(listing: MemberList) -> tuple[date, bool]:
    """The sort key of lists: by day, with a whole list before that day's single changes."""
    return listing.effective, listing.change is not None


def _replaces(new: MemberList, old: MemberList) -> bool:
    if (new.effective, new.change is None) != (old.effective, old.change is None):
        return False
    return new.weights.keys() == old.weights.keys() if new.change else new.due == old.due


def _due_around_review(ctx: Context, effective: date) -> date:
    opens = ctx.calendar.on_or_after(effective)
    for review in ctx.reviews_from(months_after(ctx.state.open_day, -1)):
        if review.opens == opens:
            return ctx.methodology.open_for_news(review, ctx.state.open_day)
    return effective


def _missed(ctx: Context, source: str, due: date) -> date | None:
    """The first closed day on which an index should have had it."""
    start = min(ctx.settings.start_of(name) for name in ctx.followers[source])
    needed = ctx.calendar.on_or_after(max(due, start))
    return needed if needed < ctx.state.open_day else None


def _check_additions(waiting: Sequence[MemberList], listing: MemberList, row: MemberRow) -> None:
    beside = [o for o in (*waiting, listing) if o.change == "add" and o.due == listing.due]
    if fsum(weight or 0 for other in beside for weight in other.weights.values()) >= 1:
        problem = f"The additions to {row.index} on {row.effective} come to 1 or more. Give less."
        raise BadInputError(
            Fault(problem, "weight", "members", cells=(("security", row.security),))
        )


def _warn_of_strangers(ctx: Context, listing: MemberList, first: MemberRow) -> None:
    """Alert now to names that are not in the book, before they can stop a close."""
    if strangers := listing.weights.keys() - ctx.state.securities.keys():
        coming = {other_security(entry.action) for entry in ctx.due_by(date.max)}
        if strangers := strangers - coming:
            reason = (
                f"{_called(first)} names {', '.join(sorted(strangers)[:10])}, not yet in the book. "
                "Send the security's row, or correct the list."
            )
            facts = first.index, first.effective, first.change, sorted(strangers)
            ctx.out.alert(NewAlert("unknown_member", reason, min(strangers), facts=facts))
