"""The gate: what would stop the open day, and what has been waived."""

from corpact.ledger import checkpoint
from corpact.ledger.engine import Engine
from corpact.ledger.queries.base import QueryTopic
from corpact.records.breaks import Break
from corpact.records.events import Close


class GateQueries(QueryTopic):
    def breaks_at(self, close: Close) -> list[Break]:
        """The breaks that nobody has waived, if the open day closed on these figures.

        It closes a copy of the state, so it costs about as much as a checkpoint. It may raise
        `BadInputError`, as that close would.
        """
        copy = Engine(checkpoint.copy_of(self._state), restate=None)
        copy.step(close, "list")
        return copy.breaks

    def is_waiver(self, alert: str) -> bool:
        """Whether an ack of that id waits for a break's day to close."""
        return alert in self._state.gate.waivers
