"""Checks of an action against the others on its security: duplicates and look-alikes."""

from datetime import date, timedelta
from typing import Any

from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.stored.action_state import ActionState, Version
from corpact.ledger.terms_index import TermsIndex
from corpact.methodologies.actions.common import (
    deals,
    feed_checks,
)
from corpact.methodologies.actions.common.feed_checks import TWIN_DAYS_MAX
from corpact.model.figures import show, spoken
from corpact.records.actions import Action, Deal, Dividend, Halt, SpinOff, Split

NEAR = timedelta(days=31)  # no closure moves two dates further apart than this onto one ex-date
# Of a security with more actions than this, only those with the same terms and the latest count.
CROWD, RECENT = 256, 32


def ex_date(ctx: Context, action: Action) -> date:
    """The action's date, moved to a day on which both the book and its exchange trade."""
    if security := ctx.ids.subject(action):
        return ctx.calendars.ex_date(security.exchange, action.effective)
    return action.effective


def _terms(ctx: Context, action: Action) -> dict[str, Any]:
    security, currency = ctx.ids.subject(action), None
    if security:
        currency = ctx.ids.trading_currency(action, security)
    return feed_checks.terms(action, currency) | {
        # A suspension or a resumption counts from its own day, even if that is a day off.
        "effective": action.effective if isinstance(action, Halt) else ex_date(ctx, action),
        "security": security.id if security else action.security,
    }


def same_terms(ctx: Context, a: Action, b: Action) -> bool:
    """Whether two versions have the same type, security, ex-date and terms."""
    if type(a) is Dividend and type(b) is Dividend and a.amount != b.amount:
        return False  # as most do, so this is quick
    return a.type == b.type and _terms(ctx, a) == _terms(ctx, b)


def _since(ctx: Context, entry: ActionState) -> int:
    """The serial of the version from which it has had its present terms."""
    serial = entry.versions[-1].serial
    for version in entry.earlier_versions():
        if version.action.status == "cancelled":
            break
        if not same_terms(ctx, version.action, entry.action):
            break
        serial = version.serial
    return serial


def neighbours(ctx: Context, entry: ActionState) -> list[ActionState]:
    """The other live actions on its security that have, or had, a date near its own."""
    actions, day = ctx.state.actions, entry.action.effective
    first, last, found = day - NEAR, day + NEAR, []
    if len(names := ctx.state.by_security[entry.security]) > CROWD:
        index = ctx.terms_indexes.setdefault(entry.security, TermsIndex())
        alike = (
            e.id for e in index.alike(entry.action, names, actions) if e.security == entry.security
        )
        names = sorted(
            {*alike, *names[-RECENT:]}, key=lambda name: actions[name].versions[0].serial
        )
    for name in names:
        if (other := actions[name]).last_effective < first or other is entry:
            continue
        for version in other.versions:
            if first <= version.action.effective <= last:
                if other.outcome not in ("cancelled", "duplicate"):
                    found.append(other)
                break
    return found


def original_of(ctx: Context, entry: ActionState, others: list[ActionState]) -> ActionState | None:
    """The earlier action that this one duplicates, if there is one."""
    since = _since(ctx, entry)
    for other in others:
        # One that has taken effect comes first, even if it took over from this one.
        earlier = (v for v in other.versions if v.serial < since or other.done_on)
        same = (v for v in earlier if same_terms(ctx, v.action, entry.action))
        if not all(_came_too_late(ctx, other, version) for version in same):
            return other
    return None


def _came_too_late(ctx: Context, entry: ActionState, version: Version) -> bool:
    """Whether a version of a dividend was ignored, as its payment was too old to change."""
    if (paid := entry.payment) is None:
        return False
    return (version.announced or version.arrived) > ctx.methodology.last_day_for_changes(
        paid.ex_date
    )


def first_split(ctx: Context, entry: ActionState, split: Split) -> tuple[ActionState, str] | None:
    """Find an earlier split so close that this one must be held, and give the reason."""
    for other in ctx.actions_on(entry.security):
        first = other.done_as or other.action
        if other is entry or not isinstance(first, Split):
            continue
        is_senior = other.done_on or _since(ctx, other) < _since(ctx, entry) or first.by
        if (other.done_on or other.outcome in ("scheduled", "applied")) and is_senior:
            days = ex_date(ctx, first), ex_date(ctx, split)
            same_ratio = first.new / first.old == split.new / split.old
            if not same_ratio and first.effective != split.effective:
                continue  # two ex-dates, even if they meet at one open
            if feed_checks.is_second_split(
                days, same_ratio=same_ratio, calendar=ctx.calendar, parameters=ctx.parameters
            ):
                return other, (
                    f"{other.id} already splits {split.security} {show(first.new)} for "
                    f"{show(first.old)} on {spoken(days[0])}. Cancel the wrong one or, if both "
                    "are real, send this one with `by`."
                )
    return None


def warn_of_lost_issue(ctx: Context, entry: ActionState) -> None:
    """Alert if a stock deal's target left in another way, so that no shares were issued."""
    deal = entry.action
    if not (isinstance(deal, Deal) and deals.pays_stock(deal)):
        return
    others = ctx.actions_on(entry.security)
    was_bought = any(isinstance(t.done_as, Deal) and not t.changed_nothing for t in others)
    if (acquirer := ctx.ids.acquirer(deal)) and not (acquirer.left or was_bought):
        reason = (
            f"{deal.security} left the book before its deal of {spoken(deal.effective)}, so "
            f"{acquirer.id} has not gained the shares that it pays. Set them with an override."
        )
        ctx.out.alert(NewAlert("deal_without_target", reason, acquirer.id, entry.id, entry.id))


def warn_of_look_alikes(ctx: Context, entry: ActionState, others: list[ActionState]) -> None:
    """Alert, once at most, if an earlier action may be the same event in another form."""
    action, serial = entry.action, entry.versions[-1].serial
    for other in others:
        is_live = other.outcome in ("scheduled", "applied") and other.versions[-1].serial < serial
        if is_live and (found := _likeness(ctx, action, other.action)):
            code, doubt = found
            reason = (
                f"{entry.id} and {other.id} both apply, but {doubt}. Cancel one if it is a copy."
            )
            once = repr(sorted((t.id, len(t.versions)) for t in (entry, other)))
            ctx.out.alert(NewAlert(code, reason, action.security, entry.id, once))
            return


def _likeness(ctx: Context, action: Action, beside: Action) -> tuple[str, str] | None:
    days = ex_date(ctx, action), ex_date(ctx, beside)
    if {type(action), type(beside)} == {Split, SpinOff} and days[0] == days[1]:
        return "split_beside_spin_off", "feeds often send a spin-off as a split too"
    if not (isinstance(action, Dividend) and ctx.calendar.are_within(*days, TWIN_DAYS_MAX)):
        return None
    terms = _terms(ctx, action), _terms(ctx, beside)
    names = ("amount", "currency") if days[0] == days[1] else ("effective",)
    if terms[0] == terms[1] or not feed_checks.differ_only_in(*terms, *names):
        return None
    what = "amount or currency" if days[0] == days[1] else "their ex-dates"
    return "similar_dividends", f"they differ only in {what}"
