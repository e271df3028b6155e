"""The days to come, if no price moved. The ledger itself works them out, so no rule is here."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from corpact.ledger.opening.draft import Draft
from corpact.records.events import Close, Quotes
from corpact.records.messages import Output
from corpact.sources.replay import Replay

REACH = timedelta(days=370)  # far enough for a year's reviews


def horizon(replay: Replay) -> date:
    """The last open for which anything is planned, or at which a review may take something in."""
    draft = replay.draft
    state, days = draft.state, [last_due(replay)]
    waiting = (t for t in state.actions.values() if t.outcome in ("deferred", "pending"))
    dates = [tracked.action.effective for tracked in waiting]
    dates += [draft.day for filing in state.floats.decided.values() if filing.outcome == "deferred"]
    if dates:
        known = max(draft.day, *dates)
        reviews = (r.opens for r in draft.ctx.reviews_from(draft.day) if r.cutoff >= known)
        days.append(next(reviews, draft.day))
    return max(days)


def last_due(replay: Replay) -> date:
    draft = replay.draft
    state, book = draft.state, draft.ctx.calendar
    days = [
        *state.agenda,
        *(verdict.effective for verdict in draft.verdicts.values() if verdict.effective),
        *(listing.due for waiting in state.waiting_lists.values() for listing in waiting),
        *(sitting.due for sitting in state.sittings),
        *(filing.effective for filing in draft.floats.filings.values() if filing.effective),
        *(weekly.slot.effective for weekly in state.floats.weeklies),
        *(review.opens for review in state.floats.reviews),
        *(issue.due for issue in state.issues.values()),
        *(write_off.opens for write_off in state.write_offs.values()),
        *(adjustment.friday for adjustment in state.adjustments),
        *state.closes_given,
        *state.rates_given,
    ]
    if any(draft.child(name) and draft.mark(name) for name in {*state.children, *draft.children}):
        days.append(book.after(draft.day))  # it leaves after its closes
    return book.on_or_after(max(days, default=draft.close))


class FlatDays:
    """Closes one day after another at its opening prices, on a replay that is not needed again."""

    def __init__(self, replay: Replay) -> None:
        self.replay = replay
        self._until, self._limit = horizon(replay), replay.draft.day + REACH
        self._ids: list[str] = []

    @property
    def has_more(self) -> bool:
        """Whether anything is planned for the open day or later."""
        day = self.replay.draft.day
        return day <= self._limit and (day <= self._until or day <= last_due(self.replay))

    def __iter__(self) -> Iterator[Output]:
        while self.has_more:
            yield self.close()

    def close(self) -> Output:
        draft = self.replay.draft
        return self.replay.suppose(Close(draft.day, [self._quotes(draft)]))

    def _quotes(self, draft: Draft) -> Quotes:
        market = draft.state.market
        slots = market.slots_of(list(draft.prices))
        if len(self._ids) != len(market.slots):
            self._ids = list(market.slots)
        prices = market.prices[: len(self._ids)].copy()
        prices[slots] = [float(price) for price in draft.prices.values()]
        for name in draft.state.halts:  # a close would end its suspension
            if draft.ctx.suspensions(name, draft.day):
                for each in (name, (draft.security(name) or draft.state.securities[name]).id):
                    if (slot := market.slots.get(each)) is not None:
                        prices[slot] = np.nan
        positions = np.flatnonzero(prices > 0).astype(np.int32)
        return Quotes(draft.day, self._ids, prices[positions], positions)
