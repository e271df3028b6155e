"""Seeded books that use every feature, with a feed that is never clean."""

import csv
import os
import random
from dataclasses import dataclass, field
from datetime import date, timedelta

# The last of each spans a cut-off and its review, under the rules of 2024, 2025 and 2026.
STARTS = (date(2024, 7, 15), date(2025, 4, 7), date(2025, 12, 15), date(2026, 1, 5))
CURRENCIES = ("USD", "USD", "EUR", "GBp")
COUNTRIES = ("US", "US", "GB", "AU", "NZ", "JP", "TW", "IN", "CN", "")
ANCHORS = ("A", "B")  # nothing removes them, so no index is ever empty
KINDS = (
    *["dividend"] * 4,
    *("special_dividend", "split", "spin_off", "acquisition") * 2,
    *("suspension", "public_offering", "share_update") * 2,
    *("return_of_capital", "merger_prepayment", "bonus_issue", "rights_issue", "tender_offer"),
    *("delisting", "identifier_change", "resumption", "private_placement", "buyback"),
    *("override", "exchange_closure"),
)
SETTINGS = """\
name = "generated"
calendar = "weekdays"
start = {start}
[indexes.cap]
currency = "USD"
[indexes.tilted]
currency = "USD"
weighting = "alternative"
[indexes.points]
currency = "USD"
weighting = "price"
[indexes.capped]
currency = "EUR"
members = "cap"
cap = 0.3
[indexes.short]
currency = "GBP"
members = "tilted"
weighting = "alternative"
start = {later}
end = {end}
[withholding_tax]
US = 0.3
AU = 0.3
NZ = 0.15
TW = 0.21
GB = {{ standard = 0, property_income = 0.2 }}
[parameters]
suspension_days = 12
spin_off_untraded_days = 10
[calendars.weekdays]
closed = [{holiday}]
[calendars.XAAA]
closed = [{local_holidays}]
through = 2030-01-01
"""


@dataclass
class GeneratedBook:
    toml: str
    days: list
    tables: dict = field(default_factory=dict)

    def write(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "book.toml").write_text(self.toml)
        for name, rows in self.tables.items():
            with (folder / f"{name}.csv").open("w", newline="") as file:
                columns = list(dict.fromkeys(key for row in rows for key in row))
                writer = csv.DictWriter(file, columns or ["id", "type", "effective"])
                writer.writeheader()
                writer.writerows(rows)
        return folder


def generate(seed, *, length=70, late=True):
    """With `late`, some rows come after their day, and restatements take them in."""
    book = BookGenerator(seed, length, late).book
    if methodology := os.environ.get("CORPACT_METHODOLOGY"):
        book.toml = f'methodology = "{methodology}"\n{book.toml}'
    return book


class BookGenerator:
    def __init__(self, seed, length, late):
        self.rng, self.late = (rng := random.Random(seed)), late
        start = rng.choice(STARTS)
        days = [start + timedelta(n) for n in range(length * 2)]
        self.days = [day for day in days if day.weekday() < 5][: length + 1]
        holiday = self.days.pop(rng.randrange(3, length))
        self.local_holidays = rng.sample(self.days[2:], 3)
        toml = SETTINGS.format(
            start=start,
            later=self.days[length // 5],
            end=self.days[-length // 5],
            holiday=holiday,
            local_holidays=", ".join(map(str, self.local_holidays)),
        )
        tables = {name: [] for name in ("securities", "members", "prices", "fx", "actions")}
        self.book, self.tables = GeneratedBook(toml, self.days, tables), tables
        self.names = [*ANCHORS, *"CDEFGHIJ"]
        self.silent, self.first_close, self.taken = {}, {}, set()
        for name in self.names:
            self.add_security(name)
        for number in range(length * 2 // 3):
            self.add_action(f"a{number}")
        self.add_members()
        self.add_prices()
        if seed % 2:
            self.add_filings(("morningstar", "ftse", "sp", "bse")[seed // 2 % 4])
        for number, day in enumerate(sorted(rng.sample(range(10, length), 3)) if late else ()):
            row = {"id": f"redo{number}", "type": "restatement", "effective": self.days[day]}
            row |= {"from": self.days[rng.randrange(day // 2)], "note": "Put right"}
            row |= {"announced": self.days[day - rng.randrange(3)]}
            tables["actions"].append(row | {"forward": rng.choice(("true", "", ""))})

    def add_security(self, name, **given):
        rng = self.rng
        row = {
            "security": name,
            "currency": rng.choice(CURRENCIES),
            "shares": rng.randrange(20, 400) * 1_000_000,
            "float": rng.randrange(30, 101) / 100,
            "exchange": rng.choice(("", "", "XAAA")),
            "country": rng.choice(COUNTRIES),
        }
        self.tables["securities"].append(row | given)

    def terms(self, kind, name, security, day):
        rng = self.rng
        ratio = {"new": rng.randint(1, 3), "old": rng.randint(2, 7)}
        other = rng.choice([each for each in self.names if each != security])
        if kind in ("dividend", "special_dividend", "return_of_capital", "merger_prepayment"):
            terms = {"amount": rng.randrange(1, 60 if kind == "dividend" else 900) / 100}
            extras = ({}, {}, {"currency": "EUR"}, {"franked": 0.5}, {"fee": 0.01}, {"amount": 500})
            return terms | rng.choice(extras)
        if kind in ("split", "bonus_issue"):
            return ratio
        if kind == "rights_issue":
            return ratio | rng.choice(({"price": 30}, {"price": 40, "partly_paid": "true"}, {}))
        if kind == "spin_off":
            child = rng.choice((f"K{name}", f"K{name}", other))
            self.first_close.setdefault(f"K{name}", day + rng.choice((0, 0, 2, 5, 99)))
            extras = ({}, {}, {"price": 5}, {"cash_default": "true"})
            return {"other": child, "new": 1, "old": rng.randint(4, 9)} | rng.choice(extras)
        if kind in ("acquisition", "tender_offer", "delisting"):
            self.silent.setdefault(security, set()).update(range(day - rng.randrange(3), day + 1))
            paid = rng.choice(({"cash": 60}, {"other": other, **ratio}, {"price": 55}))
            accepted = {"accepted": rng.choice((0.1, 0.95))} if kind == "tender_offer" else {}
            return {} if kind == "delisting" else paid | accepted
        if kind == "identifier_change":
            self.first_close.setdefault(f"N{name}", day)
            return rng.choice(
                (
                    {"other": f"N{name}", "ticker": name},
                    {"other": f"N{name}", **ratio},
                    {"name": name},
                )
            )
        if kind == "suspension":
            self.silent.setdefault(security, set()).update(range(day, day + rng.choice((3, 8, 25))))
            return {}
        if kind in ("public_offering", "private_placement", "buyback"):
            return {"shares": rng.choice((1, 8, 15)) * 1_000_000}
        if kind in ("share_update", "override"):
            stated = {"shares": rng.randrange(20, 400) * 1_000_000}, {"float": 0.55}, {"price": 70}
            return rng.choice(stated[: 3 if kind == "override" else 2]) | {"note": "As filed"}
        return {"security": "", "exchange": "XAAA"} if kind == "exchange_closure" else {}

    def add_action(self, name):
        rng, last = self.rng, len(self.days) - 1
        kind = rng.choice(KINDS)
        ends = kind in ("acquisition", "tender_offer", "delisting", "suspension")
        security = rng.choice(self.names[len(ANCHORS) :] if ends else self.names)
        day = rng.randrange(1, last // 3 if kind == "share_update" else last)
        # Rivals that are announced together go by line, which some tests shuffle.
        if {(security, kind, near) for near in range(day - 9, day + 10)} & self.taken:
            return
        self.taken.add((security, kind, day))
        row = {"id": name, "type": kind, "security": security, "effective": self.days[day]}
        row |= self.terms(kind, name, security, day)
        known = max(0, min(last, day + rng.choice((-6, -4, -2, -1, 0, 2 if self.late else -3))))
        if rng.random() < 0.2:
            self.tables["actions"].append(row)
            return
        status = rng.choice(("", "", "", "", "estimated", "pending"))
        self.tables["actions"].append(row | {"announced": self.days[known], "status": status})
        for _ in range(rng.choice((0, 0, 1, 2)) + bool(status)):
            known += rng.randint(1, 4)
            if known > (last if self.late else day):
                break
            moved = {"effective": self.days[min(last, day + 2)]}
            amended = self.terms(kind, name, security, day) if "other" not in row else {}
            change = (
                {},
                moved,
                amended,
                {"status": "cancelled"},
                {"id": f"{name}x"},
                {"by": "desk"},
            )
            self.tables["actions"].append(
                row | {"announced": self.days[known]} | rng.choice(change)
            )

    def add_filings(self, rulebook):
        rng, holdings, limits = self.rng, [], {}
        self.book.toml = f'float_rulebook = "{rulebook}"\n{self.book.toml}'
        for name in self.names[1:]:
            for day in (0, *rng.sample(range(1, len(self.days) - 4), 2)):
                dates = {"security": name, "as_of": self.days[day]}
                dates["announced"] = rng.choice(("", self.days[day + 3])) if day else ""
                for kind in rng.sample(("officer", "government", "fund", "company"), 2):
                    stake = {"holder": f"The {kind}", "type": kind, "percent": rng.randint(0, 20)}
                    holdings.append(dates | stake)
                if rng.random() < 0.2 and name not in ANCHORS:
                    limits[name, day] = dates | {
                        "foreign_limit": 0.49,
                        "foreign_held": rng.choice((0.2, 0.48)),
                    }
        self.tables["holdings"] = holdings
        self.tables |= {"limits": list(limits.values())} if limits else {}

    def add_members(self):
        rng, rows = self.rng, self.tables["members"]
        for index in ("cap", "tilted", "points"):
            for day in (0, *sorted(rng.sample(range(4, len(self.days)), 3))):
                shared = {"index": index, "effective": self.days[day] if day else ""}
                weighted = index != "points" and rng.random() < 0.5
                if day and rng.random() < 0.4:
                    shared["priced"] = self.days[day - 3]
                elif day and rng.random() < 0.5:
                    known = day + rng.choice((-2, 0, 1 if self.late else -1))
                    shared["announced"] = self.days[min(known, len(self.days) - 1)]
                for name in (*ANCHORS, *rng.sample(self.names[len(ANCHORS) :], 5)):
                    weight = rng.randint(1, 9) if weighted else ""
                    rows.append(shared | {"security": name, "weight": weight})
            for day in rng.sample(self.days[1:], 3):
                change, name = rng.choice(("add", "remove")), rng.choice(self.names[len(ANCHORS) :])
                weight = rng.choice(("", 0.1)) if change == "add" else ""
                row = {"index": index, "security": name, "effective": day, "change": change}
                rows.append(row | {"weight": weight})

    def add_prices(self):
        rng, prices, fx = self.rng, self.tables["prices"], self.tables["fx"]
        abroad = {row["security"] for row in self.tables["securities"] if row["exchange"]}
        for name in (*self.names, *self.first_close):
            price = rng.uniform(40, 90) if name[0] != "K" else 20
            for number, day in enumerate(self.days):
                price *= rng.uniform(0.97, 1.03)
                silent = number in self.silent.get(name, ()) or rng.random() < 0.02
                silent |= name in abroad and day in self.local_holidays
                if number >= self.first_close.get(name, 0) and (number == 0 or not silent):
                    prices.append({"date": day, "security": name, "close": round(price, 2)})
        for currency, rate in (("EUR", 1.1), ("GBP", 1.3)):
            for day in self.days:
                rate *= rng.uniform(0.99, 1.01)
                fx.append({"date": day, "currency": currency, "usd_per_unit": round(rate, 4)})
        for rows, figure in ((prices, "close"), (fx, "usd_per_unit")):
            for row in rng.sample(rows, 2):
                known = self.days.index(row["date"]) + rng.choice((0, 2 if self.late else 0))
                if known < len(self.days):
                    rows.append(
                        row | {figure: round(row[figure] * 1.02, 4), "announced": self.days[known]}
                    )
