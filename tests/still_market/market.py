"""A still market: companies that only corporate actions befall, and the book that reports them.

Each close is a share's theoretical price and no rate moves, so no holder gains or loses anything.

Left out is what moves a return by the rules themselves:

- no close on the day when an ordinary dividend is paid, as the carried price still includes it;
- a late ordinary dividend, rights priced after their ex-date, ineligible paper and write-offs;
- untraded children of one parent that are not worth the same;
- under MSCI, an ordinary dividend beside an untraded child, whose price then includes it;
- terms that rest on a price that nobody knows yet, such as an acquirer's with an untraded child;
- a wrong version that has already set a close, and that no restatement takes back.
"""

import csv
import random
from collections import defaultdict
from datetime import date

from tests.still_market import distributions, events, feed
from tests.still_market.companies import BOOK, DAY, EXCHANGES, USD_PER_UNIT, Company, Days

INDEXES = """
[indexes.cap]
currency = "USD"
[indexes.capped]
currency = "JPY"
members = "cap"
cap = 0.4
start = {later}
[indexes.equal]
currency = "EUR"
weighting = "alternative"
[indexes.price]
currency = "USD"
weighting = "price"
"""
LISTED_INDEXES = ("cap", "equal", "price")
SECTORS = ("energy", "finance", "health")


class StillMarket:
    """One seed's book. `settings` goes at the top of book.toml, and `tables` at its end."""

    def __init__(self, seed, *, settings="", tables=""):
        self.rng = rng = random.Random(seed)
        self.seed, self.settings, self.more_tables = seed, settings, tables
        # Under MSCI, rights must be worth taking up after a bonus issue too, and a child's
        # `price` does not tell it from its untraded siblings.
        self.is_msci = "msci" in settings
        # One book in eight runs from before a review's cut-off until after its open.
        start, length = (date(2026, 2, 23), 31) if seed % 8 == 7 else (date(2026, 2, 2), 15)
        self.days, self.day = Days(rng, start, length), start
        self.pace = rng.choice((0.3, 0.5, 0.8)) * 15 / length
        self.tables = defaultdict(list)
        self.companies, self.deals, self.todays = [], [], []
        self.free_from = {}  # each id that has been given up, with the day and its last holder
        self.sure_member, self.possible_starts = None, []  # for the index that starts late
        self._serial = 0
        for _ in range(rng.randint(3, 5)):
            company = self.enter(self.fresh_id())
            company.close(start)
            self._quote(company)
        for index in LISTED_INDEXES:
            events.whole_list(self, index, "")
        exchange, day = self.days.closure
        feed.send(self, "exchange_closure", "", day, {"exchange": exchange}, announced=start)
        self._remember()
        while self.day < self.days.last:
            self.day += DAY
            self._live_a_day()
        events.settle_deals(self, date.max)

    def chance(self, probability):
        return self.rng.random() < probability

    def number(self):
        self._serial += 1
        return self._serial

    def fresh_id(self):
        return f"{self.rng.choice('ABKXZ')}{self.number()}"

    def any_id(self, but=()):
        """An id that nobody has today: as often as not, one that another company has had."""
        free = [name for name, (day, _) in self.free_from.items() if day <= self.day]
        if (free := [name for name in free if name not in but]) and self.chance(0.6):
            del self.free_from[name := self.rng.choice(free)]
            return name
        return self.fresh_id()

    def living(self):
        return [company for company in self.companies if not company.gone]

    def in_book(self):
        """The companies whose actions of today the book takes."""
        return [each for each in self.living() if each.entered and each.entered < self.day]

    def enter(self, name):
        """A company with a row of its own."""
        rng = self.rng
        exchange, currency = rng.choice((*EXCHANGES, "XAAA")), rng.choice([*USD_PER_UNIT])
        shares = rng.randint(50, 400) * 1e6
        company = Company(name, exchange, currency, rng.uniform(20, 200), shares, self.day)
        self.companies.append(company)
        self.describe(company)
        return company

    def describe(self, company):
        company.has_row = True
        row = {"security": company.id, "currency": company.currency, "exchange": company.exchange}
        row |= {"shares": round(company.shares), "float": self.rng.choice((1, 0.8, 0.35))}
        row |= {"country": self.rng.choice(("US", "GB")), "sector": self.rng.choice(SECTORS)}
        self.tables["securities"].append(row | {"effective": self.day})

    def _live_a_day(self):
        is_open, self.todays = self.days.trades(BOOK, self.day), []
        if self.day < self.days.last:
            events.remove(self)
            events.change_ids(self)
            events.halt_or_resume(self)
            events.remove(self)
            distributions.distribute(self)
            events.change_counts(self)
        events.settle_deals(self, self.day)
        self._let_children_in()
        has_list = is_open and events.change_members(self)
        quoted = [company for company in self.living() if self._has_close(company)]
        self._let_children_in()  # a close may have ended a suspension
        feed.report(self, has_list=has_list)
        for company in quoted:
            self._quote(company)
            if is_open:
                company.close(self.day)
        self._remember()

    def _let_children_in(self):
        for company in self.living():
            if self.days.is_session(company.exchange, self.day) and not company.suspended:
                for child in company.entering:
                    child.entered = child.entered or self.day
                company.entering = []

    def _has_close(self, company):
        if not self.days.trades(company.exchange, self.day):
            return False
        if company.suspended:  # a close may end it unannounced
            is_over = company.suspended < self.day and self.days.trades(BOOK, self.day)
            company.suspended = None if is_over and self.chance(0.15) else company.suspended
            return not company.suspended
        return company.owes_close or self.chance(0.8 if company.traded else 0.45)

    def _quote(self, company):
        row = {"date": self.day, "security": company.id, "close": company.money(company.worth)}
        self.tables["prices"].append(row | ({"open": row["close"]} if self.chance(0.1) else {}))

    def _remember(self):
        if self.sure_member and not self.sure_member.gone and self.days.trades(BOOK, self.day):
            self.possible_starts.append(self.day)
        for company in self.living():
            is_known = company.priced and not company.child_worth and company.told < self.day
            company.history[self.day] = company.worth if is_known else None

    def write(self, folder):
        days = self.days
        later = self.possible_starts[:7][self.seed % len(self.possible_starts[:7])]
        (folder / "book.toml").write_text(
            f'name = "still"\ncalendar = "{BOOK}"\nstart = {days.start}\n{self.settings}\n'
            f"{INDEXES.format(later=later)}[withholding_tax]\nUS = 0.3\nGB = 0\n"
            f"{days.toml()}{self.more_tables}"
        )
        rates = {"EUR": 1.25, "JPY": 0.008, "GBP": 1.6}
        fx = [{"date": days.start, "currency": c, "usd_per_unit": r} for c, r in rates.items()]
        for table, rows in {**self.tables, "fx": fx}.items():
            with (folder / f"{table}.csv").open("w", newline="") as file:
                writer = csv.DictWriter(file, [*{column: None for row in rows for column in row}])
                writer.writeheader()
                writer.writerows(rows)
        return folder
