"""What needs a person, each with its figures and its commands."""

from collections.abc import Iterable

from corpact.dashboard.needs.cures import commands
from corpact.dashboard.needs.finding import Need, needs
from corpact.dashboard.query import Json, Query
from corpact.dashboard.replica import Replica
from corpact.dashboard.watched import Watched
from corpact.reports.past_closes import close_in
from corpact.tables.writing import cells_of

CHARTED_CLOSES = 40
NOT_TERMS = ("id", "type", "security", "effective", "announced", "status", "by", "note")


def attention(book: Watched, replica: Replica, query: Query) -> Json:
    page = query.page_of(replica.cached(needs))
    return {"attention": page | {"rows": described(book, replica, page["rows"])}}


def described(book: Watched, replica: Replica, some: Iterable[Need]) -> list[Json]:
    return [_described(book, replica, need) for need in some]


def _described(book: Watched, replica: Replica, need: Need) -> Json:
    ask, names = replica.ask, ("severity", "kind", "type", "action", "security", "since", "reason")
    action, security = (
        ask.actions.get(need.action or ""),
        ask.securities.at_open(need.security or ""),
    )
    cells = cells_of(action.row) if action and need.unsettled else {}
    return {
        **{name: getattr(need, name) for name in (*names, "bp", "index")},
        "name": security and security.name,
        "deadline": max(need.due or ask.open_day, ask.open_day),
        "has_deadline": need.due is not None,
        "break": need.stop and need.stop._asdict(),
        "terms": {name: text for name, text in cells.items() if name not in NOT_TERMS},
        "corrections": [each._asdict() for each in (need.late.figures if need.late else ())],
        "chart": _chart(replica, need),
        "alerts": [alert._asdict() for alert in need.alerts],
        "commands": commands(book.arguments, replica, need),
    }


def _chart(replica: Replica, need: Need) -> Json | None:
    """The recent prices or rates behind a need, and for a break the figure that is in doubt."""
    ask, stop, gate = replica.ask, need.stop, replica.gate
    today = gate.close if gate and stop and stop.date == gate.close.day else None
    given, opened, now = ask.market.corrections(), None, None
    if stop and stop.currency:
        of, past = stop.currency, ask.market.past_rates(stop.currency)
        rates = {rate.currency: rate.usd_per_unit for rate in (today.rates if today else ())}
        now = (rates | given.rates).get(of)
    elif need.security and (stop or need.severity == "critical" or need.kind != "warning"):
        of = ask.securities.present_id(need.security)
        past = ask.market.past_prices(of)
        if today:
            opened, now = ask.securities.opening_price(of), given.closes.get(of)
            now = now or close_in(today, of)
    else:
        return None
    points = [*past.items()][-CHARTED_CLOSES:] + ([(today.day, now)] if today and now else [])
    if not points:
        return None
    dates, figures = zip(*points, strict=True)
    return {"of": of, "date": dates, "figure": figures, "opened": opened, "today": now}
