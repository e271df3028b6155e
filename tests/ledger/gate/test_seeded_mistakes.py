"""One slip in a clean, seeded book stops its own day, and its cure gives the clean book's bytes."""

import csv
import random
from datetime import date, timedelta

import pytest

pytestmark = pytest.mark.usefixtures("gated")

DAYS = [day for n in range(42) if (day := date(2025, 2, 3) + timedelta(n)).weekday() < 5]
CURRENCIES = {"A": "USD", "B": "USD", "C": "GBP", "D": "GBP", "E": "JPY", "F": "USD"}
TOML = """name = "slips"
calendar = "weekdays"
start = 2025-02-03
indexes.main.currency = "USD"
withholding_tax.default = 0.15
"""
FILES = "changes.jsonl", "decisions.jsonl", "levels.csv"


class Book:
    """Six members on a random walk, with dividends, a split of B and a deal for D."""

    def __init__(self, seed):
        self.random = draw = random.Random(seed)
        self.split_on, self.deal_on, self.day = draw.sample(DAYS[6:-2], 3)
        self.closes, self.rates = {}, {}
        self.actions = [self.action("split", "split", "B", self.split_on, new=2, old=1)]
        for name in CURRENCIES:
            close, ex_date = (
                draw.uniform(50, 150) * (100 if name == "E" else 1),
                draw.choice(DAYS[1:6]),
            )
            self.actions.append(
                self.action(name, "dividend", name, ex_date, amount=round(close / 100, 2))
            )
            for day in DAYS:
                close *= draw.gauss(1, 0.02) / (2 if (name, day) == ("B", self.split_on) else 1)
                if name != "D" or day < self.deal_on:
                    self.closes[day, name] = round(close, 2)
        self.eve = DAYS[DAYS.index(self.deal_on) - 1]
        price = round(self.closes[self.eve, "D"] * 1.02, 2)
        self.actions.append(self.action("deal", "acquisition", "D", self.deal_on, price=price))
        self.actions[-1]["announced"] = self.eve
        for currency, rate in ("GBP", 1.25), ("JPY", 0.0066):
            for day in DAYS:
                self.rates[day, currency] = rate = round(rate * draw.gauss(1, 0.005), 8)

    @staticmethod
    def action(name, kind, security, day, **terms):
        return {
            "id": name,
            "type": kind,
            "security": security,
            "effective": day,
            "announced": day,
        } | terms

    def write(self, folder):
        folder.mkdir(exist_ok=True)
        (folder / "book.toml").write_text(TOML)
        for table, rows in {
            "securities": [
                {"security": n, "currency": c, "shares": 1000} for n, c in CURRENCIES.items()
            ],
            "members": [{"index": "main", "security": name} for name in CURRENCIES],
            "actions": self.actions,
            "prices": [{"date": d, "security": n, "close": c} for (d, n), c in self.closes.items()],
            "fx": [
                {"date": d, "currency": c, "usd_per_unit": r} for (d, c), r in self.rates.items()
            ],
        }.items():
            with (folder / f"{table}.csv").open("w", newline="") as file:
                writer = csv.DictWriter(file, list({key: 0 for row in rows for key in row}))
                writer.writeheader()
                writer.writerows(rows)
        return folder


# Each plants its slip, and gives the day that must stop and the code of the break.


def price_in_pence(book):
    book.closes[book.day, "C"] *= 100
    return book.day, "gate_move"


def deal_in_pence(book):
    book.actions[-1]["price"] *= 100
    return book.eve, "gate_move"


def missed_split(book):
    del book.actions[0]
    return book.split_on, "gate_move"


def split_sent_twice(book):
    day = DAYS[DAYS.index(book.split_on) + 1]
    book.actions.append(book.action("again", "split", "B", day, new=2, old=1))
    return day, "gate_action"


def split_also_sent_as_a_bonus(book):
    book.actions.append(book.action("bonus", "bonus_issue", "B", book.split_on, new=1, old=1))
    return book.split_on, "gate_twin"


def rate_upside_down(book):
    book.rates[book.day, "JPY"] **= -1
    return book.day, "gate_rate"


def rate_stopped(book):
    """Three days without it are within the bounds, so the clean book lacks those too."""
    for day in DAYS[DAYS.index(book.day) :]:
        del book.rates[day, "JPY"]
    return book.day, "gate_rate"


def missing_day(book):
    book.closes = {key: close for key, close in book.closes.items() if key[0] != book.day}
    return book.day, "gate_coverage"


SLIPS = (
    *(price_in_pence, deal_in_pence, missed_split, split_sent_twice, split_also_sent_as_a_bonus),
    *(rate_upside_down, rate_stopped, missing_day),
)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_stops_its_day_and_its_cure_leaves_no_trace(slip, seed, corpact, tmp_path):
    clean, wrong = (Book(f"{slip.__name__} {seed}") for _ in range(2))
    for book in (clean, wrong) if slip is rate_stopped else ():
        for day in DAYS[: DAYS.index(book.day)][-3:]:
            del book.rates[day, "JPY"]
    day, code = slip(wrong)
    folder, out, right = clean.write(tmp_path / "book"), tmp_path / "out", tmp_path / "right"
    corpact("run", folder, "--out", right)

    said = corpact("run", wrong.write(folder), "--out", out, code=5)
    assert f"{day} stays open" in said.err
    assert code in said.err
    published = (out / "levels.csv").read_text()
    assert (right / "levels.csv").read_text().startswith(f"{published}{day},")

    corpact("run", clean.write(folder), "--out", out, "--resume")
    assert [(out / name).read_bytes() for name in FILES] == [
        (right / name).read_bytes() for name in FILES
    ]
