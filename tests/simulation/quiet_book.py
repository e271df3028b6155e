"""Seeded books of mostly quiet days, each disturbed now and then in a few of many ways."""

import random
from datetime import date, timedelta

from tests.simulation.generated_book import ANCHORS, STARTS, BookGenerator, GeneratedBook

LENGTH = 90
SETTINGS = """\
name = "quiet"
calendar = "weekdays"
start = {start}
{head}
[indexes.cap]
currency = "USD"
[indexes.tilted]
currency = "USD"
weighting = "alternative"
members = "cap"
[withholding_tax]
US = [{{ value = 0.3 }}, {{ since = {day}, value = 0.15 }}]
AU = {{ standard = 0.3, reit = 0.1 }}
NZ = 0.15
GB = 0
JP = 0.15315
[calendars.weekdays]
closed = [{holiday}]
"""
INDEX = '[indexes.{name}]\ncurrency = "USD"\n'
HEADS = (
    *("", "", "rebalance_months = []", 'methodology = "msci"', "net_return = false"),
    "rebalance_months = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]",
)
TABLES = (
    "",
    INDEX.format(name="later") + 'members = "cap"\nstart = {day}',
    INDEX.format(name="short") + 'members = "cap"\nend = {day}',
    INDEX.format(name="capped") + 'members = "cap"\ncap = 0.2\nreweight_days = 2',
    INDEX.format(name="top") + 'parent = "cap"\nwhere = {{ country = ["US"] }}\ncap = 0.4',
    "[gate]\nmove_max = [{{ since = {day}, value = 0.02 }}]",
    "[gate]\nsince = {day}",
    "[parameters]\nclose_ratio_min = [{{ since = {day}, value = 0.98 }}]",
    "[parameters]\nclose_ratio_max = 1.02",
    "[parameters]\ndividend_estimate_months_max = 1",
    "[parameters]\ndividend_estimate_months_max = 2",
)
ODD_TERMS = (
    *({"currency": "USD"}, {"type": "scrip_dividend"}, {"franked": 0.5}, {"fee": 0.01}),
    *({"amount": 0}, {"amount": 25}, {"amount": 500}, {"currency": "EUR"}, {"new": 2}),
    *({"status": "estimated"}, {"status": "pending"}, {"status": "held"}, {"by": "desk"}),
    *({"security": "UNKNOWN"}, {"security": "a"}, {"announced": ""}),
)


class QuietGenerator(BookGenerator):
    def __init__(self, seed):
        self.rng, self.late = (rng := random.Random(seed)), True
        start = rng.choice(STARTS)
        days = [start + timedelta(n) for n in range(2 * LENGTH)]
        self.days = [day for day in days if day.weekday() < 5][: LENGTH + 1]
        holiday, day = self.days.pop(rng.randrange(3, LENGTH)), rng.choice(self.days[5:])
        toml = SETTINGS.format(start=start, head=rng.choice(HEADS), day=day, holiday=holiday)
        toml += TABLES[seed % len(TABLES)].format(day=day)
        ends = rng.choice((date(2030, 1, 1), self.days[-1] + timedelta(20)))
        toml += f"\n[calendars.XAAA]\nthrough = {ends}\n"
        self.tables = {name: [] for name in ("securities", "members", "prices", "fx", "actions")}
        self.book = GeneratedBook(toml, self.days, self.tables)
        self.names, self.silent, self.first_close, self.taken = (
            [*ANCHORS, *"CDEFGHIJ"],
            {},
            {},
            set(),
        )
        for name in self.names:
            country = rng.choice(("US", "US", "AU", "NZ", "GB", "JP", "" if name == "J" else "US"))
            country = "JP" if name == "A" else country  # whose estimates are paid
            exchange = {0: "XAAA", 1: "XLON", 2: "XLON"}.get(seed % 7, "") * (name in "CJ")
            currency = "EUR" if name == "D" and seed % 10 == 3 else "USD"
            given = {"currency": currency, "exchange": exchange, "country": country}
            given["effective"] = self.days[40] if name == "I" and seed % 5 == 1 else ""
            self.add_security(name, reit=rng.choice(("", "true")), **given)
            self.add_dividends(name)
        self.tables["members"] += ({"index": "cap", "security": name} for name in self.names[:-2])
        for number in range(3):
            self.add_action(f"a{number}")
        self.add_closes()
        if seed % 10 == 3:
            self.tables["fx"].append({"date": start, "currency": "EUR", "usd_per_unit": 1.1})
        if seed % 13 == 5:
            self.add_filings(rng.choice(("morningstar", "ftse", "sp")))
        ways = [getattr(self, name) for name in dir(self) if name.startswith("disturb_")]
        for disturb in rng.choices(ways, k=6):
            disturb(rng.randrange(3, LENGTH - 6))
        if not self.tables["fx"]:
            del self.tables["fx"]

    def add_dividend(self, security, day, known, **terms):
        actions = self.tables["actions"]
        row = {"id": f"d{len(actions)}", "type": "dividend", "security": security}
        row |= {"effective": self.days[day], "announced": self.days[max(0, known)]}
        actions.append(row | {"amount": self.rng.randrange(1, 9999) / 10_000} | terms)
        return actions[-1]

    def add_dividends(self, security):
        for day in range(self.rng.randrange(1, 20), LENGTH, self.rng.choice((20, 25, 30))):
            self.add_dividend(security, day, day - self.rng.randrange(1, 9))

    def add_closes(self):
        for name in (*self.names, *self.first_close):
            price = self.rng.uniform(40, 90)
            for number, day in enumerate(self.days):
                price *= self.rng.uniform(0.97, 1.03)
                is_silent = number and number in self.silent.get(name, ())
                if number >= self.first_close.get(name, 0) and not is_silent:
                    row = {"date": day, "security": name, "close": round(price, 2)}
                    self.tables["prices"].append(row)
        self.tables["prices"].sort(key=lambda row: row["date"])

    def closes_from(self, day, security):
        rows = (row for row in self.tables["prices"] if row["security"] == security)
        return [row for row in rows if row["date"] >= self.days[day] and "announced" not in row]

    def disturb_by_odd_terms(self, day):
        for later in (0, 2, 4):
            row = self.add_dividend(self.rng.choice(self.names), day + later, day - 2)
            row |= self.rng.choice(ODD_TERMS)

    def disturb_by_a_day_off(self, day):
        saturday = self.days[day] + timedelta(5 - self.days[day].weekday())
        self.add_dividend(self.rng.choice(self.names), day, day - 2, effective=saturday)

    def disturb_by_a_late_dividend(self, day):
        self.add_dividend(self.rng.choice(self.names), day, day + self.rng.choice((0, 0, 2)))

    def disturb_by_another_row(self, _):
        dividends = [row for row in self.tables["actions"] if row["id"].startswith("d")]
        row = self.rng.choice([row for row in dividends if row["effective"] in self.days[3:-3]])
        day = self.days.index(row["effective"])
        change = self.rng.choice(
            (
                *({}, {"amount": 0.5}, {"status": "cancelled"}, {"security": "A"}),
                *({"id": "copy"}, {"id": "other", "amount": 0.77}),
                {"id": "twin", "effective": self.days[day + 2]},
            )
        )
        known = self.days[day + self.rng.choice((-1, -1, 0, 1))]
        self.tables["actions"].append(row | {"announced": known} | change)

    def disturb_by_a_reused_id(self, day):
        row = self.add_dividend(self.rng.choice(self.names), day + 2, day)
        row["id"] = self.rng.choice(self.tables["actions"])["id"]

    def disturb_by_an_estimate(self, day):
        self.add_dividend("A", day // 4 + 1, 0, status="estimated")

    def disturb_by_a_departure(self, day):
        security, kind = self.rng.choice("EFG"), self.rng.choice(("delisting", "spin_off"))
        row = {"id": f"x{day}", "type": kind, "security": security, "effective": self.days[day]}
        terms = {"other": f"K{day}", "new": 1, "old": 5} if kind == "spin_off" else {}
        self.tables["actions"].append(row | terms)
        for close in self.closes_from(day, security)[:4] if kind == "delisting" else ():
            self.tables["prices"].remove(close)

    def disturb_by_a_split(self, day):
        security, new = self.rng.choice(self.names), self.rng.choice((2, 2, 0.83, 1.22))
        row = {"id": f"s{day}", "type": "split", "security": security, "new": new, "old": 1}
        self.tables["actions"].append(row | {"effective": self.days[day]})
        for close in self.closes_from(day + self.rng.choice((0, 0, 2)), security):
            close["close"] = round(close["close"] / new, 2)
        if self.rng.random() < 0.3 and (closes := self.closes_from(day, security)):
            self.tables["prices"].remove(closes[0])

    def disturb_by_a_move(self, day):
        factor = self.rng.choice((0.5, 0.68, 0.85, 1.15, 1.35, 2))
        for close in self.closes_from(day, self.rng.choice(self.names)):
            close["close"] = round(close["close"] * factor, 2)

    def disturb_by_missing_closes(self, day):
        for close in self.closes_from(day, self.rng.choice(self.names))[: self.rng.choice((1, 8))]:
            self.tables["prices"].remove(close)

    def disturb_by_a_stray_close(self, day):
        off = self.days[day] + timedelta(self.rng.choice((0, 5 - self.days[day].weekday())))
        self.tables["prices"].append({"date": off, "security": f"X{day}", "close": 5})

    def disturb_by_a_correction(self, day):
        row = {"date": self.days[day], "security": "A", "close": 66}
        self.tables["prices"].append(row | {"announced": self.days[day + self.rng.choice((0, 2))]})

    def disturb_by_a_list(self, day):
        row = {"index": "cap", "security": self.rng.choice("HJ"), "effective": self.days[day]}
        row |= {"change": "remove" if row["security"] == "H" else "add"}
        self.tables["members"].append(row | {"announced": self.days[day - 3]})

    def disturb_by_a_filing(self, day):
        row = {"id": f"f{day}", "type": "share_update", "security": "B", "shares": 900_000_000}
        self.tables["actions"].append(row | {"effective": self.days[day // 3]})

    def disturb_by_a_rate(self, day):
        for on in (day + LENGTH) // 2, LENGTH - 2:
            if not self.tables["fx"] or self.tables["fx"][-1]["date"] < self.days[on]:
                row = {"date": self.days[on], "currency": "EUR"}
                self.tables["fx"].append(row | {"usd_per_unit": self.rng.choice((1.1, 2))})

    def disturb_by_a_restatement(self, day):
        row = {"id": f"r{day}", "type": "restatement", "effective": self.days[day], "note": "Redo"}
        self.tables["actions"].append(row | {"from": self.days[1]})
