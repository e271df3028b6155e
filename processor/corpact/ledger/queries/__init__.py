"""Everything that can be asked of a ledger from outside it, as `ledger.ask.TOPIC.question()`.

A query changes nothing, and returns plain values or frozen records. To answer a new question,
add a method to its topic.
"""

from corpact.ledger.engine import Engine
from corpact.ledger.queries.actions import ActionQueries
from corpact.ledger.queries.divisors import DivisorQueries
from corpact.ledger.queries.families import FamilyQueries
from corpact.ledger.queries.gate import GateQueries
from corpact.ledger.queries.indexes import IndexQueries
from corpact.ledger.queries.market import MarketQueries
from corpact.ledger.queries.revisions import RevisionQueries
from corpact.ledger.queries.schedule import ScheduleQueries
from corpact.ledger.queries.securities import SecurityQueries
from corpact.ledger.queries.snapshot import SnapshotQueries
from corpact.ledger.queries.waiting import WaitingQueries


class Queries:
    """The queries by topic. Take it anew from the ledger after each event.

    One that is kept over a restatement still answers for the close as it was before.
    """

    def __init__(self, engine: Engine) -> None:
        self.toml = engine.state.toml  # the text of the book's settings
        self.open_day = engine.state.open_day
        self.actions = ActionQueries(engine)
        self.divisors = DivisorQueries(engine)
        self.families = FamilyQueries(engine)
        self.gate = GateQueries(engine)
        self.indexes = IndexQueries(engine)
        self.market = MarketQueries(engine)
        self.revisions = RevisionQueries(engine)
        self.schedule = ScheduleQueries(engine)
        self.securities = SecurityQueries(engine)
        self.snapshot = SnapshotQueries(engine)
        self.waiting = WaitingQueries(engine)
