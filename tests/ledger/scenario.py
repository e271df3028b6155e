"""A small book from a few lines of text, run in process, and questions about what went out.

Unless a test says otherwise, the book starts on Monday 2 February 2026, on "weekdays", with:

           shares  float  close    index shares in:  cap     eq    px
    A       1,000    0.8    100                      800  1,000     1
    B       3,000      1     40                    3,000  2,500     1
    C         500      1     20
                                   divisor:          200    200  0.14

All are American, and taxed at 30%. In every table `;` ends a line, `@day` is `announced`, and a day
with no year is in the year of the start:

    actions     id type security effective term=value ...     `-` for no security
    securities  security column=value ...                     on top of the row above
    members     effective A B=0.4 +C=0.1 -B priced=day        a list, additions, removals
    prices      security day=close day=close/open ...         `day=` takes the first close away
    fx          currency day=rate ...
"""

import csv
import math
import re
import tempfile
from datetime import date
from pathlib import Path

from corpact.folder.book import BookFolder
from corpact.folder.runs.run import run_book
from corpact.sources.folder import FolderSource
from corpact.sources.replay import Replay

INDEXES = """
[indexes.cap]
currency = "USD"
{cap}
[indexes.eq]
currency = "USD"
weighting = "alternative"
members = "cap"
[indexes.px]
currency = "USD"
weighting = "price"
members = "cap"
"""
SECURITIES = "A shares=1000 float=0.8; B shares=3000; C shares=500"


class Near(float):
    """A figure that equals any other within a rounding."""

    __hash__ = float.__hash__

    def __eq__(self, other):
        return isinstance(other, int | float) and math.isclose(self, other, rel_tol=1e-11)

    def __ne__(self, other):
        return not self == other


def run(
    actions="",
    *,
    through="02-09",
    start="2026-02-02",
    prices="",
    fx="",
    securities="",
    members="",
    calendar="weekdays",
    months=(3, 6, 9, 12),
    tax="US = 0.3",
    cap="",
    toml="",
    hindsight=False,
    methodology=None,
    read=None,  # a function of the book's folder, to call in place of the run
):
    def day(text):
        return f"{start[:5]}{text}" if re.fullmatch(r"\d\d-\d\d", text) else text

    def lines(text):
        for line in filter(str.strip, re.split("[;\n]", text)):
            words = [f"announced={w[1:]}" if w[0] == "@" else w for w in line.split()]
            pairs = (word.partition("=") for word in words)
            yield {day(key): day(value) for key, sign, value in pairs if sign}, words

    def series(text, name, figure):
        rows = {}
        for cells, words in lines(text):
            announced = cells.pop("announced", "")
            for on, value in cells.items():
                row = {"date": on, name: words[0], "announced": announced}
                row |= dict(zip((figure, "open"), value.split("/"), strict=False))
                rows[words[0], on, announced] = row
        return [row for row in rows.values() if row[figure]]

    tables = {"actions": [], "members": []}
    for cells, (name, kind, security, effective, *_) in lines(actions):
        row = {"id": name, "type": kind, "security": security.strip("-")}
        tables["actions"].append(row | {"effective": day(effective)} | cells)
    listed = {}
    for cells, (name, *_) in lines(f"{SECURITIES}; {securities}"):
        listed.setdefault(name, {"security": name, "currency": "USD", "country": "US"})
        listed[name] |= cells
    tables["securities"] = list(listed.values())
    for cells, words in lines(members if members.startswith("- ") else f"- A B; {members}"):
        shared = {key: cells[key] for key in ("priced", "announced") if key in cells}
        for name, _, weight in (word.partition("=") for word in words[1:]):
            if name not in shared:
                row = {"index": "cap", "security": name.lstrip("+-"), "weight": weight}
                row["change"] = {"+": "add", "-": "remove"}.get(name[0], "")
                tables["members"].append(row | shared | {"effective": day(words[0].strip("-"))})
    first = f"A {start}=100; B {start}=40; C {start}=20"
    tables["prices"] = series(f"{first}; {prices}", "security", "close")
    tables["fx"] = series(fx, "currency", "usd_per_unit")
    head = f'name = "t"\ncalendar = "{calendar}"\nstart = {start}'
    head += f'\nmethodology = "{methodology}"' * bool(methodology)
    head += "" if months is None else f"\nrebalance_months = {[*months]}"
    tables["toml"] = f"{head}{INDEXES.format(cap=cap)}[withholding_tax]\n{tax}\n{toml}"
    return _run(tables, date.fromisoformat(day(through)), hindsight, start, read)


def ledger(actions="", **options):
    """The book's ledger, at the open that follows its last close in `prices`."""
    return run(actions, read=lambda folder: Replay.now(FolderSource(folder)).ledger, **options)


def _run(tables, through, hindsight, start, read):
    outputs = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "book.toml").write_text(tables.pop("toml"))
        for table, rows in tables.items():
            if rows:
                with (folder / f"{table}.csv").open("w", newline="") as file:
                    writer = csv.DictWriter(file, list({key: 0 for row in rows for key in row}))
                    writer.writeheader()
                    writer.writerows(rows)
        if read:
            return read(folder)
        run_book(BookFolder.read(folder, through=through, hindsight=hindsight), outputs.append)
    return Result(outputs, start)


class Result:
    """Answers by day hold every day after the start that has such a message, and its last one."""

    def __init__(self, outputs, start):
        def plain(value):
            if isinstance(value, date):
                return str(value).removeprefix(start[:5])
            return Near(value) if isinstance(value, float) else value

        def rows(found):
            return [{key: plain(value) for key, value in row.items()} for row in found]

        self._start = start[5:]
        self.changes = rows(m for output in outputs for m in output.changes)
        self.decisions = rows(m for output in outputs for m in output.decisions)
        self.rows = rows(row._asdict() for output in outputs for row in output.levels)

    def sent(self, kind, *fields, **where):
        found = (m for m in self.changes if m["type"] == kind and m["effective"] != self._start)
        return {
            m["effective"]: tuple(m.get(f) for f in fields) if len(fields) > 1 else m[fields[0]]
            for m in found
            if where.items() <= m.items()
        }

    def opens(self, security="A"):
        return self.sent("price_adjustment", "after", security=security)

    def overrides(self, security="A"):
        return self.sent("close_override", "price", security=security)

    def held(self, security="A", index="cap"):
        """Its index shares."""
        return self.sent("share_change", "after", security=security, index=index)

    def held_by_all(self, security="A"):
        return tuple(self.held(security, index) for index in ("cap", "eq", "px"))

    def counts(self, security="A"):
        return self.sent("share_change", "shares", "float", security=security, index="cap")

    def divisors(self, index="cap"):
        return self.sent("divisor_change", "after", index=index)

    def cash(self, security="A", **where):
        return self.sent("dividend", "gross", "net", security=security, **where)

    def points(self, security="A", index="cap"):
        fields = "gross_points", "net_points"
        return self.sent("dividend_adjustment", *fields, security=security, index=index)

    def level(self, day, index="cap", series="level"):
        return [row for row in self.rows if (row["date"], row["index"]) == (day, index)][-1][series]

    def history(self, action):
        return [m for m in self.decisions if m["type"] == "decision" and m["action"] == action]

    def fate(self, action):
        """Its last outcome, and the day on which that takes effect."""
        last = self.history(action)[-1]
        return f"{last['outcome']} {last['effective'] or ''}".strip()

    def reason(self, action):
        return self.history(action)[-1]["reason"]

    def alerts(self, code):
        return [(m["date"], m["security"]) for m in self.decisions if m.get("code") == code]

    def warning(self, code):
        (reason,) = (m["reason"] for m in self.decisions if m.get("code") == code)
        return reason
