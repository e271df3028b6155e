"""A book that is cut while many things are under way, and whose holders never gain or lose.

It uses only names that 0.1.0 had, so that any release can store its ledger.
"""

import corpact

FILE = "in-flight.ledger"
BEFORE, AFTER = (2, 3, 4, 5, 6), (9, 10, 11, 12, 13, 16)  # days of February 2026
TOML = """name = "flight"
calendar = "weekdays"
start = 2026-02-02
[indexes.main]
currency = "USD"
[indexes.capped]
currency = "USD"
cap = 0.3
"""
MEMBERS = "ACGPQSTX"
# Each id's close from a day on, with None while it has none.
CLOSES = {
    "A": {2: 100, 4: None, 6: 60, 11: 30},  # another company's from the 6th
    "B": {4: 100},
    "C": {2: 60, 6: None},
    "G": {2: 100, 6: 25},
    "K": {10: 20},
    "P": {2: 100, 5: 80},
    "Q": {2: 100, 11: None},
    "R": {11: 100},
    "S": {2: 100, 4: None, 10: 50},
    "T": {2: 100, 5: None},
    "X": {2: 100, 6: 90},
}


def on(day):
    return f"2026-02-{day:02}"


def action(kind, security, day, **terms):
    name = f"{kind}-{security}"
    return {"id": name, "type": kind, "security": security, "effective": on(day), **terms}


def members(index, names, **more):
    return [{"table": "members", "index": index, "security": name, **more} for name in names]


ROWS = {
    2: [
        {"table": "book", "toml": TOML},
        *(
            {"table": "securities", "security": name, "currency": "USD"}
            | {"shares": 50_000 if name == "G" else 1_000}
            for name in MEMBERS
        ),
        *members("main", MEMBERS),
        *members("capped", "GQ", weight=0.5),
        action("identifier_change", "A", 4, other="B"),
        action("identifier_change", "Q", 11, other="R"),
        action("suspension", "S", 4),
        action("split", "S", 5, new=2, old=1),
        action("resumption", "S", 10),
        action("spin_off", "P", 5, other="K", new=1, old=1),
        action("special_dividend", "X", 6, amount=10, treat_as="special"),
        action("split", "G", 6, new=4, old=1),
        action("bonus_issue", "X", 12, new=1, old=1, status="held"),
    ],
    4: [action("split", "A", 11, new=2, old=1)],  # before the book knows who will have that id
    5: [
        action("identifier_change", "C", 6, other="A"),
        *members("capped", "BGQS", effective=on(10), priced=on(5)),
    ],
    9: [action("acquisition", "T", 5, other="X", new=1, old=1)],  # late, and worth 90 + 10
}


def events(days):
    for day in days:
        if day in ROWS:
            yield corpact.delivery(*ROWS[day])
        latest = {
            name: closes.get(max((since for since in closes if since <= day), default=0))
            for name, closes in CLOSES.items()
        }
        yield corpact.close(on(day), {name: close for name, close in latest.items() if close})


def store(folder):
    ledger = corpact.Ledger()
    for event in events(BEFORE):
        levels = ledger.step(event).levels
    assert [round(row.total_return, 9) for row in levels] == [1000, 1000], levels
    with (folder / FILE).open("xb") as file:
        file.write(ledger.save())
