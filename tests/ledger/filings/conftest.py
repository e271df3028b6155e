"""A small book under a float rulebook, run from a folder."""

from datetime import date

import pytest

from corpact.folder.book import BookFolder
from corpact.folder.runs.run import run_book
from tests.simulation.generated_book import GeneratedBook

SETTINGS = """\
name = "float"
calendar = "weekdays"
start = {start}
{settings}
[indexes.main]
currency = "USD"
{tables}
"""
SECURITY = {"currency": "USD", "shares": 100_000_000, "country": "TH"}


class Result:
    """By default A and B are members at USD 100, each of 100m shares, and C is a candidate."""

    def __init__(self, folder, rulebook, through, start, settings, toml, hindsight, tables):
        given = {row["security"]: row for row in tables.pop("securities", ())}
        rows = {name: {"security": name} for name in "ABC"} | given
        tables = {
            "securities": [SECURITY | row for row in rows.values()],
            "prices": [{"date": start, "security": name, "close": 100} for name in rows],
            "fx": [{"date": start, "currency": "INR", "usd_per_unit": 0.01}],
            **tables,
            "members": [{"index": "main", "security": name} for name in "AB"]
            + tables.get("members", []),
        }
        settings = f'float_rulebook = "{rulebook}"\n{settings}' if rulebook else settings
        text = SETTINGS.format(start=start, settings=settings, tables=toml)
        self.folder, self.outputs = GeneratedBook(text, [], tables).write(folder), []
        self.book = BookFolder.read(
            folder, through=date.fromisoformat(through), hindsight=hindsight
        )
        self.ledger = run_book(self.book, self.outputs.append)
        self.changes = [m for output in self.outputs for m in output.changes]
        self.said = [m for output in self.outputs for m in output.decisions]

    def share_changes(self, security, index="main"):
        """The last message for each open."""
        wanted = ("share_change", index, security)
        found = (
            m for m in self.changes if (m["type"], m.get("index"), m.get("security")) == wanted
        )
        return {str(m["effective"]): m for m in found}

    def floats(self, security="A", index="main"):
        """By open, the float with which it is in the index, or None once it has left."""
        return {
            day: pytest.approx(m["float"], rel=1e-12) if m["after"] else None
            for day, m in self.share_changes(security, index).items()
            if m["after"] != m["before"]
        }

    def decisions(self, action):
        found = (m for m in self.said if m["type"] == "decision" and m["action"] == action)
        return [(m["outcome"], m["effective"] and str(m["effective"])) for m in found]

    def last(self, action):
        return [m for m in self.said if m["type"] == "decision" and m["action"] == action][-1]

    def alerts(self, code):
        return [m for m in self.said if m.get("code") == code]


@pytest.fixture
def run(tmp_path_factory):
    def run(
        rulebook, through, *, start="2025-01-02", settings="", toml="", hindsight=False, **rows
    ):
        folder = tmp_path_factory.mktemp("book")
        return Result(folder, rulebook, through, start, settings, toml, hindsight, rows)

    return run
