"""What needs a person, with one row for one problem, by severity and then by deadline."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

from corpact.dashboard.replica import Replica
from corpact.ledger.queries import Queries
from corpact.ledger.queries.market import PriceMove
from corpact.ledger.queries.waiting import LateInput, Unsettled
from corpact.model.figures import ROUNDING, percent, show, spoken
from corpact.operations.acks import AlertRow, Alerts
from corpact.records.breaks import Break
from corpact.reports.level_history import BP

BIG_MOVE = 0.10  # which is listed among the inputs
DOUBTFUL_MOVE = 0.20  # which is a need
SEVERITIES = ("break", "critical", "warning")
LATE_CODES = {
    "prices": "late_close",
    "fx": "late_rate",
    "members": "late_list",
    "securities": "late_security",
}


@dataclass
class Need:
    """One problem. Of its last four fields, those that are set say what kind it is."""

    severity: str
    kind: str  # break, held, pending, estimated, late, move, or an alert's severity
    type: str  # of the action, or the code of the break or alert
    reason: str
    security: str | None = None
    action: str | None = None
    due: date | None = None  # an alert has no day by which it must be dealt with
    since: date | None = None
    bp: float | None = None
    index: str | None = None
    alerts: list[AlertRow] = field(default_factory=list)
    stop: Break | None = None
    unsettled: Unsettled | None = None
    late: LateInput | None = None
    move: PriceMove | None = None


def alerts_of(replica: Replica) -> list[AlertRow]:
    return Alerts(replica.published.decisions("alert")).rows()


def big_moves(replica: Replica) -> list[PriceMove]:
    return replica.ask.market.moves_at_last_close(BIG_MOVE)


def standing_breaks(replica: Replica) -> list[Break]:
    """While a day's prices are still coming, it is no problem that some are missing."""
    if not (gate := replica.gate):
        return []
    awaited = (gate.close.day, "gate_coverage") if not gate.is_ended else None
    return [each for each in (*gate.breaks, *gate.foreseen) if (each.date, each.code) != awaited]


def needs(replica: Replica) -> list[Need]:
    ask = replica.ask
    next_open = ask.schedule.calendar().after(ask.open_day)
    by_action = {u.action: _of_action(ask, u, next_open) for u in ask.waiting.unsettled()}
    found = [*by_action.values(), *map(_of_late_input, ask.waiting.late_inputs())]
    for stop in standing_breaks(replica):
        need = by_action.get(stop.action or "") if stop.code == "gate_action" else None
        if need is None or need.stop:
            found.append(need := Need("", "", "", "", stop.security, stop.action))
        need.severity, need.kind, need.type, need.reason = "break", "break", stop.code, stop.reason
        need.stop, need.due, need.index = stop, stop.date, stop.index
    alerts = replica.cached(alerts_of)
    found += _with_alerts(found, [alert for alert in alerts if not alert.acked_by])
    found += _of_moves(replica, found, alerts)
    for need in found:
        _weigh(ask, need)
    return sorted(found, key=lambda need: _order(need, ask.open_day))


def _order(need: Need, open_day: date) -> tuple[object, ...]:
    """An alert comes after what has a deadline, and among alerts the newest is first."""
    due = max(need.due, open_day) if need.due else date.max
    newness = 0 if need.due else (need.since or date.min).toordinal()
    return SEVERITIES.index(need.severity), due, -newness, -(need.bp or 0)


def _of_action(ask: Queries, unsettled: Unsettled, next_open: date) -> Need:
    action, due = ask.actions.get(unsettled.action), unsettled.missed or unsettled.due
    if action is None:
        raise LookupError(unsettled.action)
    is_refused = unsettled.why not in ("on_hold", "terms", "estimate")
    is_grave = is_refused or (due <= next_open and not unsettled.is_minor)
    reason = action.reason
    if unsettled.why == "estimate":
        reason = f"Its terms are an estimate, and are used until final ones come. {reason}"
    return Need(
        *("critical" if is_grave else "warning", unsettled.kind, action.row.type, reason),
        *(action.security or None, action.id, due, due if due < ask.open_day else None),
        unsettled=unsettled,
    )


def _of_late_input(late: LateInput) -> Need:
    what = {"prices": "A close", "fx": "A rate", "members": "A list"}.get(late.table, "A row")
    reason = (
        f"{what} of {late.name} came after the close of {spoken(late.due)}. It is held, and the "
        "levels stand without it, until a restatement."
    )
    security = None if late.table in ("fx", "members") else late.name
    code = LATE_CODES.get(late.table, f"late_{late.table}")
    return Need("critical", "late", code, reason, security, None, late.due, late.due, late=late)


def _with_alerts(found: list[Need], alerts: list[AlertRow]) -> list[Need]:
    """Give each alert to the need that it is about. The rest make needs, with like ones in one."""
    homes: dict[object, Need] = {}
    for need in found:
        homes |= {("action", need.action): need} if need.action else {}
        homes |= {("id", name): need for name in (need.late.alerts if need.late else ())}
        if need.security and (need.late or (need.unsettled and need.unsettled.missed)):
            homes[need.type, need.security] = homes["suspicious", need.security, need.due] = need
    alike = defaultdict[object, list[AlertRow]](list)
    for alert in alerts:
        keys: list[object] = [("action", alert.action), ("id", alert.id)]
        keys += [(alert.code, alert.security)]
        if is_doubt := alert.code == "suspicious_close":
            keys += [("suspicious", alert.security, alert.date)]
        if home := next(filter(None, map(homes.get, keys)), None):
            home.alerts.append(alert)
        else:
            subject = alert.action or alert.security or alert.reason
            alike[alert.code, subject, is_doubt and alert.date].append(alert)
    lasts = ((some[-1], some) for some in alike.values())
    return [
        Need(a.severity, a.severity, a.code, a.reason, a.security, a.action, None, a.date, alerts=s)
        for a, s in lasts
    ]


def _of_moves(replica: Replica, found: list[Need], alerts: list[AlertRow]) -> Iterator[Need]:
    """The last close's moves that are too small for an alert, and too large to pass unseen."""
    day, codes = replica.ledger.last_close, ("suspicious_close", "gate_move")
    known = {alert.security for alert in alerts if alert.date == day and alert.code in codes}
    known |= {need.security for need in found if need.kind in ("late", "held") and need.due == day}
    for move in replica.cached(big_moves):
        if abs(move.move) > DOUBTFUL_MOVE - ROUNDING and move.security not in known:
            reason = (
                f"{move.security} opened at {show(move.before)} and closed at {show(move.close)}, "
                f"a move of {percent(move.move)} that no action explains. If the move is real, "
                "do nothing: it leaves this list at the next close."
            )
            due = replica.ask.open_day
            yield Need(
                "warning", "move", "big_move", reason, move.security, None, due, day, move=move
            )


def _weigh(ask: Queries, need: Need) -> None:
    """The basis points at stake: its largest weight, times the part of its value in question."""
    weights = ask.indexes.weights_of(ask.securities.present_id(need.security or ""))
    if not weights:
        return
    part = ask.waiting.part_at_stake(need.action or "")
    if need.move:
        part = abs(need.move.move / (1 + need.move.move))
    elif need.stop and need.stop.code == "gate_move":
        part = abs(need.stop.figure or 1)
    elif need.late and need.late.figures:
        part = max(
            abs(each.given / each.used - 1) if each.used else 1 for each in need.late.figures
        )
    need.bp, need.index = weights[0].weight * part * BP, weights[0].index
