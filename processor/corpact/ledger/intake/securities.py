"""Taking a row of the securities table."""

from datetime import date

from msgspec.structs import replace

from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.ids import key_after, key_before
from corpact.ledger.intake import attributes, filings, judging
from corpact.ledger.intake.lateness import cure_for_lateness, keep_for_restatement
from corpact.ledger.intake.rekeying import rekey
from corpact.ledger.intake.repeats import Arrival, cells, is_news
from corpact.ledger.state import WaitingRow
from corpact.model.figures import ONE
from corpact.model.security import Security
from corpact.model.shares import ShareCount
from corpact.records.rows import SecurityRow, subject_of


def take(ctx: Context, row: SecurityRow, arrival: Arrival) -> None:
    """Enter a security, or keep the row for a restatement if it changes the past."""
    state, name, start = ctx.state, row.security, ctx.settings.start
    subject, called = subject_of(row), f"The row of {name}"
    only_describes = attributes.only_adds_them(ctx, row)
    if not is_news(ctx, subject, cells(row, but="announced"), row.announced, called=called):
        return
    if only_describes:
        attributes.fill_in(ctx, row)
        return
    is_live = arrival.stamp is not None and state.last_close is not None
    default = ctx.calendar.after(state.open_day) if is_live and not arrival.in_time else start
    enters = max(row.effective or default, start)
    known = state.securities.get(name)
    is_held = known is not None and not known.left
    is_in = known is not None and known.entered <= (state.last_close or date.min)
    # Until it has entered, a row that is announced later corrects its day.
    is_another = row.effective and (is_in or not (arrival.stamp or row.announced))
    key = name
    if known and is_held and is_another and enters > max(known.entered, state.last_close or start):
        key = key_before(name, enters)  # it is for whoever has the id next
        state.waiting_rows[key] = WaitingRow(name)
        ctx.ids.forget()
    elif known and is_held and is_in:
        due = known.entered
        keep_for_restatement(ctx, subject, [row], arrival, due=due, on=ctx.calendar.before(due))
        reason = (
            f"{name} is in the book already, with another row. {cure_for_lateness(due)} "
            "For a change from now on, send an action instead."
        )
        ctx.out.alert(NewAlert("late_security", reason, name, late=subject))
        return
    has_left = "securities", name, ""
    if known and known.left and enters < known.left:
        reason = (
            f"{name} left the book on {known.left}. To bring it back, give a later `effective`."
        )
        ctx.out.alert(NewAlert("late_security", reason, name, figure=has_left))
        return
    ctx.out.close(state.figure_alerts.pop(has_left, []), f"{name} comes back on {enters}.")
    if state.last_close and enters <= state.last_close:
        # It moves no level by entering now, but its actions since then may need restating.
        subject = ("securities", name, "entry")
        keep_for_restatement(
            ctx, subject, [row], arrival, due=enters, on=ctx.calendar.before(enters)
        )
    quoted_from = known.quoted_from if known else date.min
    if key != name or (known and known.left):
        quoted_from = state.open_day
    if known and known.left:
        _free_id(ctx, known)
    count = ShareCount(row.shares, ONE if row.float is None else row.float)
    state.securities[key] = Security(
        id=key,
        currency=row.currency,
        exchange=row.exchange or ctx.settings.calendar,
        country=row.country,
        name=row.name,
        ticker=row.ticker,
        isin=row.isin,
        **attributes.given_by(row),
        reit=row.reit,
        entered=enters,
        quoted_from=quoted_from,
        first_count=count,
        count=count,
    )
    if ctx.settings.float_rulebook:
        filings.enter(ctx, row, key)
    ctx.forget_roster()
    judging.follow_id(ctx, name)
    since = min(enters, known.entered) if known and key == name and not known.left else enters
    judging.judge_again(ctx, key, effective_after=since)


def _free_id(ctx: Context, gone: Security) -> None:
    """Clear an id of its earlier holder, so that a new company starts with no price or past."""
    state, name = ctx.state, gone.id
    if not gone.successor:
        key = key_after(name, gone.left or gone.entered)
        rekey(ctx, {name: key}, {})
        state.securities[key] = replace(gone.without_id(), id=key)
        state.children = {each: child.under({name: key}) for each, child in state.children.items()}
    state.market.forget(name)
    state.warned.pop(f"security_has_left {name}", None)
    ctx.ids.forget()


def drop_rows_with_no_place(ctx: Context) -> None:
    """Drop each row whose day has come while its id is still another company's."""
    state = ctx.state
    for key, waiting in sorted(state.waiting_rows.items()):
        name, enters = waiting.id, state.securities[key].entered
        holder = ctx.ids.holder(name, enters)
        if enters <= state.open_day and holder and holder.id == name:
            rekey(ctx, {}, {key: name})
            reason = (
                f"{name} is in the book already on {enters}, so its row for that day is not used. "
                "For a change, send an action. For another company, first send this one's removal."
            )
            ctx.out.alert(NewAlert("late_security", reason, name))
