"""How a feed tells of what happened: early or late, twice, wrongly at first, or under an old id."""

from dataclasses import dataclass, field
from datetime import date

from tests.still_market.companies import BOOK, DAY, USD_PER_UNIT, Company

WITH_NOTICE = ("delisting", "bankruptcy", "tender_offer")


@dataclass
class Notice:
    """An action of today. Its ids are filled in at the day's end, when they are settled."""

    type: str
    company: Company
    terms: dict
    other: Company | None = None
    security: str | None = None  # the id that a change of id gives up
    announced: date | None = None
    may_be_late: bool = False
    rows: list[dict] = field(default_factory=list)

    def amend(self, terms, *, copies=True):
        rows = [row for row in self.rows if copies or row["id"] == self.rows[0]["id"]]
        for each in (self.terms, *rows):
            each.update(terms)


def in_some_currency(market, company, **dollars):
    """Amounts in the trading currency, which may go unsaid, or in another."""
    currency = market.rng.choice([*USD_PER_UNIT]) if market.chance(0.3) else None
    terms = {term: company.money(amount, currency) for term, amount in dollars.items()}
    return terms | ({"currency": currency} if currency else {})


def send(market, kind, security, effective, terms, *, announced=None, name=None):
    row = {"id": name or f"{market.rng.choice('amz')}{market.number()}", "type": kind}
    row |= {"security": security, "effective": effective, "announced": announced or ""} | terms
    market.tables["actions"].append(row)
    return row


def report(market, *, has_list):
    """Send today's notices. A list or a removal needs its ids to be known the day before."""
    needs_ids = has_list or any(notice.company.gone for notice in market.todays)
    for notice in market.rng.sample(market.todays, len(market.todays)):
        terms = ({"other": notice.other.id} if notice.other else {}) | notice.terms
        security = notice.security or _any_id(market, notice, terms)

        def version(announced, changed=None, name=None, notice=notice, terms=terms, id_=security):
            fields = terms | (changed or {})
            row = send(market, notice.type, id_, market.day, fields, announced=announced, name=name)
            notice.rows.append(row)
            return row["id"]

        if notice.announced:
            version(notice.announced)
        elif notice.type in WITH_NOTICE:
            version(None)
        else:
            gives_id = notice.security or notice.type in ("spin_off", "resumption")
            may_come_today = not ((needs_ids and gives_id) or (has_list and notice.company.gone))
            _send_versions(market, notice, version, may_come_today=may_come_today)


def _any_id(market, notice, terms):
    """Its id, or a former one that nobody has had since."""
    company = notice.company
    if company.former and not company.gone and market.chance(0.2):
        name, currency = company.former[-1]
        is_its = market.free_from.get(name, (None, None))[1] is company
        if is_its and currency == company.currency and name != terms.get("other"):
            return name
    return company.id


def _send_versions(market, notice, version, *, may_come_today):
    rng, days, today = market.rng, market.days, market.day
    early = max(days.start, days.before(today - DAY * rng.randrange(7)))
    # A deal's terms set a close, so wrong ones would move a level however soon they are put right.
    term = next(
        (t for t in ("amount", "new") if t in notice.terms and not notice.company.gone), None
    )

    def wrong():
        return {term: notice.terms[term] * rng.uniform(0.4, 0.9)} if term else {"status": "pending"}

    luck, opens = rng.random(), days.ex_date(notice.company.exchange, today)
    # What waits is not late, so no restatement mends a price that was worked out from it.
    waits = notice.company.suspended or opens > today
    is_relied_on = waits and (
        any(each.other is notice.company for each in market.todays)
        or any(each.company is notice.company and "price" in each.terms for each in market.todays)
    )
    if (
        notice.may_be_late
        and luck < 0.04
        and days.after(opens, 4) <= days.last
        and not is_relied_on
    ):
        if waits:
            notice.company.told = days.after(opens, 4)
        name, day = version(early, wrong()) if market.chance(0.7) else None, opens
        for changed in [wrong()] * rng.randrange(2) + [None]:
            name = version(day := days.after(day), changed, name)
            if changed is None or market.chance(0.7):
                restating = {"from": days.start, "note": "A late version"}
                send(
                    market,
                    "restatement",
                    "",
                    day := days.after(day),
                    restating,
                    announced=days.before(day),
                )
    elif notice.type == "suspension" or luck < 0.5:
        version(None if market.chance(0.5) else early)
    elif luck < 0.8:
        last = today if may_come_today and days.trades(BOOK, today) else days.before(today)
        name = version(early, wrong()) if luck < 0.65 and early < last else None
        version(last, name=name)
    elif luck < 0.9 and "by" not in notice.terms:
        version(early)
        version(days.before(today))  # a duplicate, under another action's id
    else:
        version(early, {"status": "estimated"} if market.chance(0.5) else None)
