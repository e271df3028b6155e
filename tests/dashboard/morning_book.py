"""A small book on a bad morning, whose figures can be worked out by hand.

At the first close `main` is worth 100 × 10m + 50 × 20m + (40 × 1.25) × 20m + 20 × 50m = 4bn, a
quarter in each member, so its divisor is 4m. Prices stand still but for what is named below.
"""

import csv
from datetime import date, timedelta

MARKUP = "<img src=x onerror=alert(1)>"
NAME, NOTE = "<b>Bold & Sons</b>", "<script>alert(2)</script> $(id)"
START, LAST_CLOSE, OPEN_DAY = date(2026, 1, 12), date(2026, 3, 2), date(2026, 3, 3)
DAYS = [day for n in range(50) if (day := START + timedelta(n)).weekday() < 5]
TOML = """name = "us"
calendar = "weekdays"
start = 2026-01-12

[indexes.main]
currency = "USD"

[indexes.pair]
currency = "USD"
"""
SECURITIES = [
    {"security": "A", "currency": "USD", "shares": 10_000_000, "name": "Alder Mills"},
    {"security": "B", "currency": "USD", "shares": 20_000_000, "name": NAME},
    {"security": "E", "currency": "EUR", "shares": 20_000_000, "name": "=Erle AG"},
    {"security": "S", "currency": "USD", "shares": 50_000_000, "name": "Still Water"},
]


def action(name, kind, security, effective, announced, /, **terms):
    dates = {"effective": effective, "announced": announced}
    return {"id": name, "type": kind, "security": security, **dates, **terms}


ACTIONS = [
    action("s-halt", "suspension", "S", "2026-01-14", "2026-01-13"),
    # Amended to 20 a share, it takes 200m out of 4bn: the divisor falls by 500 bp, to 3.8m.
    action("a-special", "special_dividend", "A", "2026-02-03", "2026-01-20", amount=15),
    action("a-special", "special_dividend", "A", "2026-02-03", "2026-01-27", amount=20, by="ann"),
    action("b-split", "split", "B", "2026-02-10", "2026-02-02", new=2, old=1),
    action(
        MARKUP, "split", "A", "2026-03-05", "2026-02-25", new=2, old=1, status="held", note=NOTE
    ),
    action("-rights", "rights_issue", "E", "2026-03-10", "2026-02-26", new=1, old=4),
    action("b-guess", "dividend", "B", "2026-03-05", "2026-02-26", amount=0.5, status="estimated"),
    # At the next open: 8 × 10m of cash leaves the index, and 0.25 × 40m is to be reinvested.
    action("a-second", "special_dividend", "A", "2026-03-03", "2026-02-24", amount=8),
    action("b-dividend", "dividend", "B", "2026-03-03", "2026-02-24", amount=0.25),
]
HOLDINGS = [
    {"security": "A", "holder": NAME, "type": "company", "as_of": "2025-12-31", "percent": 30},
    {
        "security": "A",
        "holder": "Ida Alder",
        "type": "individual",
        "as_of": "2025-12-31",
        "percent": 4,
    },
]


def closes(day):
    found = {"A": 100 if day < date(2026, 2, 3) else 80, "B": 50 if day < date(2026, 2, 10) else 25}
    found |= {"E": 40} | ({"S": 20} if day < date(2026, 1, 14) else {})
    # On the last day B has no close, E is up a fifth with no action, and the euro has no rate.
    return {"A": 80, "E": 48} if day == LAST_CLOSE else found


def write_table(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)


def write_book(folder, actions=ACTIONS, rulebook=None):
    folder.mkdir(exist_ok=True)
    (folder / "book.toml").write_text(f'float_rulebook = "{rulebook}"\n' * bool(rulebook) + TOML)
    members = [("main", name) for name in "ABES"] + [("pair", name) for name in "BE"]
    prices = [(day, name, close) for day in DAYS for name, close in closes(day).items()]
    tables = {
        "securities": SECURITIES,
        "members": [{"index": index, "security": name} for index, name in members],
        "prices": [{"date": d, "security": name, "close": close} for d, name, close in prices],
        "fx": [{"date": day, "currency": "EUR", "usd_per_unit": 1.25} for day in DAYS[:-1]],
        "actions": actions,
    } | ({"holdings": HOLDINGS} if rulebook else {})
    for name, rows in tables.items():
        write_table(folder / f"{name}.csv", rows)
    return folder
