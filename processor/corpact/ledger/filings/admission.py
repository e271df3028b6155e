"""An open's new securities and new filings: what enters, what is held and what goes weekly."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import partial

from msgspec.structs import replace

from corpact.ledger.alerts import NewAlert
from corpact.ledger.draft import Draft
from corpact.ledger.filings import filing_decisions
from corpact.ledger.filings.valuation import Valuation, filings_of
from corpact.ledger.reported import with_events_since
from corpact.ledger.stored.float_state import Filed, Weekly
from corpact.methodologies.free_float.checks import overfull_register
from corpact.methodologies.free_float.register import Filing, RegisterLine
from corpact.model.figures import ONE, percent, show, spoken
from corpact.model.security import Security
from corpact.model.shares import ShareCount


def enter(draft: Draft) -> None:
    """Give each security that enters the book at this open its computed float."""
    state = draft.state.floats
    draft.on_commit.append(state.decided_before.clear)
    found = (draft.state.securities[name] for name in sorted(state.entering))
    if not (entering := [security for security in found if security.entered <= draft.day]):
        return
    today = Valuation.at_open(draft)
    for security in entering:
        for name in (security.id, *today.behind(security.id)):
            _examine(draft, today.security(name))
    counts = {
        s.id: ShareCount(today.computed(s.id).shares, today.free_float(s.id)) for s in entering
    }
    for security in entering:
        name, count = security.id, counts[security.id]
        draft.securities[name] = replace(security, first_count=count, count=count)
        draft.on_commit.append(partial(state.entering.pop, name))
        draft.on_commit.append(partial(setattr, state.by_security[name], "entered_with", count))
        draft.floats.entered[name] = count


def _examine(draft: Draft, security: Security) -> None:
    """Accept a security's new filings, and hold any that take its register past 100%."""
    ctx, day = draft.ctx, draft.day
    filed = filings_of(ctx, security).filed
    new = [
        f
        for f in filed
        if f.status == "new" and f.counts_from <= day and f not in draft.floats.examined
    ]
    draft.floats.examined.update(new)

    def register_with(trial: Sequence[Filed]) -> Sequence[RegisterLine]:
        if not any(isinstance(filed.filing, Filing) for filed in trial):
            return ()
        return Valuation.trying(draft, trial).issuer(security.id).register or ()

    are_sound = not overfull_register(security.id, register_with(new))
    for each in sorted(new, key=lambda filed: filed.filing.dates):
        register = () if are_sound else register_with([each])
        if problem := overfull_register(security.id, register):
            filing_decisions.propose(draft, [each], "held", problem)
            alert = NewAlert("filing_held", problem, security.id, each.action)
            draft.alerts.append(alert._replace(facts=(sum(line.part for line in register),)))
        else:
            draft.floats.accepted.add(each)
        draft.on_commit.append(partial(_settle, each, is_held=bool(problem)))
    _check_totals(draft, security, (each for each in new if each in draft.floats.accepted))


def _settle(filed: Filed, *, is_held: bool) -> None:
    if filed.status == "new":
        filed.status = "held" if is_held else "counted"


def _check_totals(draft: Draft, security: Security, filings: Iterable[Filed]) -> None:
    """Warn of a filing whose total of shares is far from the book's, which skews the float."""
    for filed in filings:
        rows = filed.filing.rows if isinstance(filed.filing, Filing) else ()
        if not (totals := {row.outstanding for row in rows if row.outstanding}):
            continue
        today = Valuation.at_open(draft)
        shares = today.reported(security.id).shares_on(filed.filing.as_of)
        if not shares or {*rows}.isdisjoint(today.register(security.id)):
            continue
        total = max(sorted(totals), key=lambda total: abs(total - shares))
        if abs(total / shares - 1) > today.rules.value("filing_total_gap_max"):
            reason = (
                f"The filing is of {show(total)} shares, but {security.id} had {show(shares)} on "
                f"{filed.filing.as_of}, against which its rows count. Send a `share_update`, or "
                "correct `outstanding`."
            )
            alert = NewAlert("filing_total_differs", reason, security.id, filed.action)
            draft.alerts.append(alert._replace(facts=(total, shares)))


def mark_taken(
    draft: Draft, filings: Sequence[Filed], reason: str, announce_on: date | None = None
) -> None:
    """Record that a float which includes these filings is applied at this open."""
    for filed in filings:
        draft.on_commit.append(partial(setattr, filed, "status", "taken"))
        draft.floats.taken.add(filed)
        if filed.counts_from > draft.ctx.settings.start:
            filing_decisions.propose(draft, [filed], "applied", reason, draft.day, announce_on)


def judge(draft: Draft) -> None:
    """Decide on new filings. It comes last, so that they are held against today's shares."""
    state = draft.state.floats
    for each in draft.securities.values():
        if each.left == draft.day and not each.successor:
            _ignore_filings(draft, each)
    if not state.unjudged:
        return
    today = Valuation.at_open(draft)
    lines = _with_lines_on(today, list(_with_new_filings(draft, today)))
    weeklies = [weekly for name in lines if (weekly := _judge_line(draft, today, name))]
    for weekly in weeklies:
        # It comes last, since a filing is scheduled if any of the lines that it moves is.
        slot, filings = weekly.slot, _unannounced(draft, today, weekly.security)
        filing_decisions.propose(
            draft, filings, "scheduled", slot.reason, slot.effective, slot.announce_on
        )
        draft.on_commit.append(partial(state.weeklies.append, weekly))


def _with_new_filings(draft: Draft, today: Valuation) -> Iterator[str]:
    """Examine the filings that count from today, and give each security that they bear on."""
    state = draft.state.floats
    for name in sorted(state.unjudged):
        security, filings = draft.security(name), state.by_security[name].filed
        # A parent's filings count for its receipts even before it enters the book itself.
        if security is None or (security.entered > draft.day and security.id not in today.lines_on):
            continue
        if security.left or all(filed.counts_from <= draft.day for filed in filings):
            draft.on_commit.append(partial(state.unjudged.pop, name))
        if security.left:
            continue
        _examine(draft, security)
        new = [filed for filed in filings if filed in draft.floats.accepted]
        if security.id not in today.behind(name):
            actions = [filed for filed in new if filed.counts_from > draft.ctx.settings.start]
            reason = f"{security.id} takes its float and its limits from its parents."
            filing_decisions.propose(draft, actions, "ignored", reason)
        elif new:
            yield security.id


def _ignore_filings(draft: Draft, security: Security) -> None:
    filed = filings_of(draft.ctx, security).filed
    waiting = [f for f in filed if f.status != "taken" and f.counts_from > draft.ctx.settings.start]
    reason = f"{security.id} left the book on {spoken(draft.day)}."
    filing_decisions.propose(draft, waiting, "ignored", reason)


def _with_lines_on(today: Valuation, names: Iterable[str]) -> list[str]:
    found, queue = set[str](), list(names)
    while queue:
        if (name := queue.pop()) not in found:
            found.add(name)
            queue += today.lines_on.get(name, ())
    return sorted(found)


def _weeklies(draft: Draft, security: Security) -> list[Weekly]:
    """The security's weekly floats that are still to be applied after this open."""
    own = (weekly for weekly in draft.state.floats.weeklies if weekly.security == security.id)
    return [weekly for weekly in own if weekly not in draft.floats.weeklies_done]


def _unannounced(draft: Draft, today: Valuation, name: str) -> list[Filed]:
    """A line's filings that are in no applied float and in no announced weekly one."""
    announced = [
        w for w in _weeklies(draft, today.security(name)) if w.slot.announce_on < draft.day
    ]
    return [
        filed
        for filed in today.untaken(name)
        if filed not in draft.floats.taken and all(filed.counts_from > w.known for w in announced)
    ]


def _judge_line(draft: Draft, today: Valuation, name: str) -> Weekly | None:
    ctx, security = draft.ctx, today.security(name)
    if security.left or security.entered > draft.day:
        return None
    if draft.floats.entered.get(name) == security.first_count and not security.former_ids:
        own = [filed for filed in today.filed(name) if filed.status != "taken"]
        reason = f"{name} enters the book with a float of {percent(security.count.free_float)}."
        mark_taken(draft, own, reason)
        return None
    in_use, filings = security.count.free_float, _unannounced(draft, today, name)
    judged = [filed for filed in filings if filed in draft.floats.accepted]
    for weekly in _weeklies(draft, security):
        if weekly.slot.announce_on < draft.day:
            in_use = with_events_since(security, weekly.known, weekly.free_float, ceiling=ONE)
        else:  # nobody has been told of it yet, so today's float takes its place
            draft.on_commit.append(partial(draft.state.floats.weeklies.remove, weekly))
            judged = filings
    free_float = today.free_float(name)
    ruling = today.rules.between_reviews(abs(free_float - in_use))
    figures = f"{filing_decisions.finely(free_float)}, against {filing_decisions.finely(in_use)}"
    said = f"{name}'s float comes to {figures}. {ruling.reason}"
    if not ruling.passes:
        none = (
            "" if ctx.settings.rebalance_months else ". This book has no review: send an override"
        )
        filing_decisions.propose(draft, judged, "deferred", f"{said}{none}.")
        return None
    slot = ctx.methodology.filing_slot(draft.day, security.exchange)
    return Weekly(name, draft.day, free_float, slot._replace(reason=f"{said}; {slot.reason}."))
