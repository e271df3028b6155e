"""The example book with something wrong in it. Its last close is that of Friday 27 June 2025."""

import csv

from tests.dashboard.morning_book import action, write_table

LAST_CLOSE, OPEN_DAY = "2025-06-27", "2025-06-30"


def rows_of(book, table):
    with (book / f"{table}.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def add(book, table, *rows):
    there = rows_of(book, table) if (book / f"{table}.csv").exists() else []
    write_table(book / f"{table}.csv", [*there, *rows])


def scale(book, security, factor, since=LAST_CLOSE):
    """Multiply its closes from that day on. A factor of None drops them."""
    rows = rows_of(book, "prices")
    hit = [row for row in rows if row["security"] == security and row["date"] >= since]
    for row in hit if factor else ():
        row["close"] = round(float(row["close"]) * factor, 4)
    write_table(book / "prices.csv", [row for row in rows if factor or row not in hit])


def today(name, kind, security="CNDR", effective="2025-07-02", announced=OPEN_DAY, **terms):
    return action(name, kind, security, effective, announced, **terms)


def late_close(day="2025-06-25", security="ELMS", close=41):
    return {"date": day, "security": security, "close": close, "announced": OPEN_DAY}
