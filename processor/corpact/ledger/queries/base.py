"""What every topic of queries reads."""

from corpact.ledger.context import Context
from corpact.ledger.draft import Draft
from corpact.ledger.engine import Engine
from corpact.records.faults import NO_BOOK, BadInputError


class QueryTopic:
    """A group of queries.

    `_state` is the last close and all that waits. `_draft` is the open on top of it.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine, self._state = engine, engine.state

    @property
    def _draft(self) -> Draft:
        if (draft := self._engine.draft()) is None:
            raise BadInputError(NO_BOOK)
        return draft

    @property
    def _ctx(self) -> Context:
        return self._engine.ctx or self._draft.ctx
