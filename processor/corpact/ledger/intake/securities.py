"""Taking a row of the securities table."""

from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.intake import attributes, filings, judging
from corpact.ledger.intake.lateness import cure_for_lateness, keep_for_restatement
from corpact.ledger.intake.repeats import Arrival, cells, is_news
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
    if known and state.last_close and known.entered <= state.last_close and not known.left:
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
    count = ShareCount(row.shares, ONE if row.float is None else row.float)
    state.securities[name] = Security(
        id=name,
        currency=row.currency,
        exchange=row.exchange or ctx.settings.calendar,
        country=row.country,
        name=row.name,
        ticker=row.ticker,
        isin=row.isin,
        **attributes.given_by(row),
        reit=row.reit,
        entered=enters,
        first_count=count,
        count=count,
    )
    if ctx.settings.float_rulebook:
        filings.enter(ctx, row)
    ctx.forget_roster()
    judging.judge_again(ctx, name, effective_after=min(enters, known.entered) if known else enters)
