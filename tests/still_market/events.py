"""New ids, suspensions, removals, share counts and lists. None changes what a share is worth."""

from datetime import date

from corpact.records.actions import ADDING_TYPES, RETIRING_TYPES
from tests.still_market.companies import BOOK, DAY, EXCHANGES, USD_PER_UNIT
from tests.still_market.feed import Notice, in_some_currency

NEW_IDS = ("identifier_change", "reverse_merger", "listing_transfer")
DEALS = ("acquisition", "merger", "mandatory_conversion", "tender_offer")


def _some(market, companies, probability):
    """Each company by chance, which is smaller on a day when its exchange or the book is closed."""
    for company in market.rng.sample(companies, len(companies)):
        is_session = market.days.is_session(company.exchange, market.day)
        if market.chance(probability * market.pace * (1 if is_session else 0.3)):
            yield company


def change_ids(market):
    """Companies take new ids, alone or in a ring, and new companies enter."""
    movers = list(_some(market, market.in_book(), 0.2))
    if len(movers) == 1 and market.chance(0.3):
        movers = market.rng.sample(market.in_book(), min(len(market.in_book()), 2))
    names = [company.id for company in movers]
    if len(movers) > 1 and market.chance(0.5):
        taken = names[1:] + names[:1]
    else:
        taken = []
        for company in movers:
            taken.append(market.any_id() if market.chance(0.75) else company.id)
            if taken[-1] != company.id:
                market.free_from[company.id] = market.day, company
    for company, name in zip(movers, taken, strict=True):
        _change_id(market, company, name)
    if market.days.trades(BOOK, market.day) and market.chance(0.25 * market.pace):
        market.enter(market.any_id())


def _change_id(market, company, name):
    rng, was = market.rng, company.id
    terms = {"other": name} if name != was else {"ticker": f"T{market.number()}"}
    company.former.append((was, company.currency))
    company.id = name
    if market.chance(0.3):
        company.currency = rng.choice([*USD_PER_UNIT])
        terms["currency"] = company.currency
    # A child with no row of its own trades where its parent does.
    if market.chance(0.15) and not company.entering:
        terms["exchange"] = company.exchange = rng.choice(EXCHANGES)
        company.is_moving = True
    if name != was and market.chance(0.2):
        market.describe(company)
        terms.pop("currency", None)
    notice = Notice(rng.choice(NEW_IDS), company, terms, security=was)
    market.todays.append(notice)


def halt_or_resume(market):
    for company in _some(market, [c for c in market.in_book() if not c.suspended], 0.14):
        if not market.chance(0.1) or company.traded:
            company.suspended = market.day
            market.todays.append(Notice("suspension", company, {}))
    for company in market.in_book():
        if company.suspended and company.suspended < market.day and market.chance(0.17):
            company.suspended = None
            market.todays.append(Notice("resumption", company, {}))


def remove(market):
    # A removal under the id of a company that is removed on the same day would be that one's.
    names = {each.id for each in market.companies if each.gone == market.day}
    for company in _some(
        market,
        [each for each in market.in_book() if each.id not in names and each.told < market.day],
        0.06,
    ):
        if len(market.in_book()) <= 2:
            return
        days, kind = market.days, market.rng.choice((*DEALS, *DEALS, "delisting", "bankruptcy"))
        if kind == "bankruptcy" and (company.children or company.entering):
            kind = "delisting"  # a bankruptcy's price says nothing of what a child is worth
        notice = Notice(kind, company, {"accepted": 1} if kind == "tender_offer" else {})
        opens = days.ex_date(company.exchange, market.day)
        if market.chance(0.15) and not company.owes_close and opens < days.before(days.last):
            notice.announced = days.after(opens) if kind in DEALS else days.before(market.day)
        leaves = days.after(opens, 6, company.exchange) if notice.announced else opens
        has_close = company.traded == days.before(opens, company.exchange)
        if company.is_moving:
            leaves, has_close = max(days.after(leaves, 3, name) for name in EXCHANGES), False
        if any(each.company is company and each.security for each in market.todays):
            leaves = max(leaves, market.day + DAY)  # no id has three holders in a day
        company.gone, market.free_from[company.id] = market.day, (leaves, company)
        market.todays.append(notice)
        if kind not in DEALS:
            if notice.announced or not has_close or market.chance(0.5):
                notice.terms |= in_some_currency(market, company, price=company.worth)
        elif market.chance(0.35):
            notice.terms |= in_some_currency(market, company, cash=company.worth)
        else:
            buyers = [each for each in market.in_book() if not each.has_declared_rights]
            notice.other = market.rng.choice(buyers or [None])
            if notice.other:
                notice.other.has_plain_count = False
            market.deals.append((opens, notice, company.worth, company.is_moving))


def settle_deals(market, day):
    """Strike the terms of stock deals, at what the acquirer was worth at its last close."""
    for notice in market.todays:
        if notice.company.gone and notice.other and notice.other.gone:
            # One that is bought on the same day cannot be named, if another has its id by then.
            notice.other = notice.other if notice.other.id in market.free_from else None
        if notice.company.gone and notice.other and notice.other.id == notice.company.id:
            # The acquirer has taken its target's id, so it goes by its old one, if that is free.
            name = notice.other.former[-1][0]
            if name in market.free_from:
                notice.terms["other"] = name
            else:
                notice.other = None
    for deal in [each for each in market.deals if each[0] <= day]:
        market.deals.remove(deal)
        opens, notice, worth, is_moving = deal
        buyer, rng = notice.other, market.rng
        price = buyer and buyer.history.get(market.days.before(opens, buyer.exchange))
        is_unsure = is_moving or not price or buyer.is_moving or (buyer.gone or opens) < opens
        new = round(rng.uniform(0.3, 0.99) * worth / (price or worth) * 1000) or 1
        cash = worth - new / 1000 * (price or worth)
        money = {"price": worth} if is_unsure or cash < 0 or market.chance(0.1) else {}
        terms = in_some_currency(market, notice.company, cash=abs(cash), **money)
        notice.amend(terms | ({"new": new, "old": 1000} if buyer else {}))


def change_counts(market):
    """Offerings, buybacks, filings and overrides."""
    rng = market.rng
    for company in _some(market, [c for c in market.in_book() if c.priced], 0.2):
        if company.has_declared_rights:
            continue
        kind = rng.choice((*ADDING_TYPES, *RETIRING_TYPES, "share_update", *["override"] * 4))
        terms = {"shares": round(company.shares * rng.uniform(0.8, 1.3))}
        company.has_plain_count = False
        if kind == "override":
            if not market.days.is_session(company.exchange, market.day) or company.is_moving:
                continue
            terms["note"] = "By the committee"
            # An opening price includes the day's dividends and any child with no price.
            is_plain = company.told < market.day and not (company.children or company.owes_close)
            if is_plain and market.chance(0.6):
                terms |= in_some_currency(market, company, price=company.worth)
        elif kind != "share_update":
            most = 0.4 if kind in ADDING_TYPES else 0.08
            terms["shares"] = round(company.shares * rng.uniform(0.01, most))
            if not company.traded or market.chance(0.5):
                terms |= in_some_currency(market, company, price=company.worth)
        if kind in ("override", "share_update") and market.chance(0.4):
            terms["float"] = rng.choice((0.25, 0.6, 1))
        market.todays.append(Notice(kind, company, terms))


def change_members(market):
    """Lists and single changes. True if there is any today."""
    indexes = [name for name in ("cap", "equal", "price") if market.chance(0.22 * market.pace)]
    for index in indexes:
        if market.chance(0.5):
            whole_list(market, index, market.day)
        elif candidates := _candidates(market):
            change = market.rng.choice(("add", "add", "remove"))
            company = market.rng.choice(candidates)
            if (index, change, company) == ("cap", "remove", market.sure_member):
                market.sure_member = None
            row = {"index": index, "security": company.id, "change": change}
            weight = {"weight": 0.2} if change == "add" and market.chance(0.4) else {}
            market.tables["members"].append(row | {"effective": market.day} | weight)
    return bool(indexes)


def _candidates(market):
    living = market.living()
    children = [child for each in living for child in each.children if not child.gone]
    found = [each for each in living if each.priced or each in children]
    return [each for each in found if each.entered and each.entered <= market.day]


def whole_list(market, index, effective):
    rng, candidates = market.rng, _candidates(market)
    if not (valued := [each for each in candidates if each.traded]):
        return
    listed = {rng.choice(valued): None} | {c: None for c in candidates if market.chance(0.7)}
    market.sure_member = next(iter(listed)) if index == "cap" else market.sure_member
    shared = {"index": index, "effective": effective}
    struck = market.days.before(market.day - DAY * rng.randrange(5))
    if effective and all(c.entered <= (c.priced or date.max) <= struck for c in listed):
        shared |= {"priced": struck} if market.chance(0.5) else {}
    is_weighted = index != "price" and market.chance(0.4)
    for company in listed:
        weight = {"weight": rng.randint(1, 9) / 10} if is_weighted else {}
        market.tables["members"].append(shared | {"security": company.id} | weight)
