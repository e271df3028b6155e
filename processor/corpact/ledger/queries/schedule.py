"""What is planned: reviews, lists and suspensions, and each effect of the open."""

from collections.abc import Container, Iterator
from datetime import date
from functools import cached_property
from typing import NamedTuple

from corpact.ledger import share_reviews
from corpact.ledger.queries.base import QueryTopic
from corpact.methodologies.actions.base import year_of
from corpact.model.calendars import Calendar, days_through
from corpact.model.figures import exact
from corpact.records.events import CalendarTable


class ReviewDates(NamedTuple):
    cutoff: date
    freeze: tuple[date, date]  # the first and last opens at which no weekly change is made
    opens: date


class MemberChange(NamedTuple):
    """A security that a waiting list will add to an index, or remove from it."""

    effective: date
    index: str  # type: ignore[assignment]
    security: str
    type: str


class SuspendedSecurity(NamedTuple):
    security: str
    action: str
    since: date
    days: int  # trading days, through the last close
    limit: int  # the days after which it is written off
    leaves: date | None


class OpenEffect(NamedTuple):
    """What an action or a list does at the open, to one security in one index.

    The figures are the net of the whole open, wherever this cause has a part in them.
    """

    action: str | None
    list_type: str  # empty if the cause is an action
    index: str | None  # type: ignore[assignment]
    security: str | None
    is_decided: bool = False  # whether this open decides on the action
    announce_on: date | None = None  # of that decision
    index_shares_before: float | None = None
    index_shares_after: float | None = None
    price_factor: float | None = None


class ScheduleQueries(QueryTopic):
    def calendar(self) -> Calendar:
        """The book's trading days."""
        return self._ctx.calendar

    def calendar_tables(self) -> dict[str, CalendarTable]:
        """By exchange, the holiday table that the ledger has been given."""
        return dict(self._state.calendars)

    def last_due(self) -> date:
        """The last open for which anything is planned."""
        draft, state, book = self._draft, self._state, self._ctx.calendar
        days = [
            *state.agenda,
            *(verdict.effective for verdict in draft.verdicts.values() if verdict.effective),
            *self.lists_due(),
            *(pending.due for pending in state.share_reviews),
            *(filing.effective for filing in draft.floats.filings.values() if filing.effective),
            *(weekly.slot.effective for weekly in state.floats.weeklies),
            *(review.opens for review in state.floats.reviews),
            *(issue.due for issue in state.issues.values()),
            *(write_off.opens for write_off in state.write_offs.values()),
            *(adjustment.due for adjustment in state.adjustments),
            *state.closes_given,
            *state.rates_given,
        ]
        children = {*state.children, *draft.children}
        if any(draft.child(name) and draft.mark(name) for name in children):
            days.append(book.after(draft.day))  # it leaves after its closes
        return book.on_or_after(max(days, default=draft.close))

    def horizon(self) -> date:
        """The last open for which anything is planned, or at which a review takes what waits."""
        state, today = self._state, self._state.open_day
        waiting = (t for t in state.actions.values() if t.outcome in ("deferred", "pending"))
        dates = [each.action.effective for each in waiting]
        dates += [today for each in state.floats.decided.values() if each.outcome == "deferred"]
        if not dates:
            return max(self.last_due(), self._reweighting_priced())
        known = max(today, *dates)
        reviews = (
            r.opens for r in share_reviews.reviews_from(self._ctx, today) if r.cutoff >= known
        )
        return max(self.last_due(), next(reviews, today))

    def _reweighting_priced(self) -> date:
        """The next review's open, if some index has had the close on which it is struck there."""
        ctx, today = self._ctx, self._state.open_day
        days = max((ctx.settings.indexes[n].reweight_days or 1 for n in ctx.reweighted), default=0)
        opens = (review.opens for review in ctx.reviews_from(today)[:1] if days)
        return next((day for day in opens if ctx.calendar.before(day, days) < today), date.min)

    def reviews(self, since: date) -> list[ReviewDates]:
        """The reviews that open on or after that day, for a year."""
        ctx, reviews = self._ctx, []
        for review in share_reviews.reviews_from(ctx, since):
            freeze = ctx.methodology.freeze(year_of(review.month, review.opens), review.month)
            reviews.append(ReviewDates(review.cutoff, freeze, review.opens))
        return reviews

    def weekly_notice_for(self, day: date) -> date | None:
        """If weekly changes are announced on that day, the day that they are announced for."""
        return self._ctx.methodology.notice_for(day)

    def lists_due(self) -> list[date]:
        """The days on which membership lists are due, each once for every index that has one."""
        waiting = self._state.waiting_lists.values()
        return [due for lists in waiting for due in {each.due for each in lists}]

    def member_changes(self) -> Iterator[MemberChange]:
        """Who joins and who leaves by the lists that wait, if nothing else changes the members."""
        draft = self._draft
        for source, waiting in self._state.waiting_lists.items():
            for index in (name for name in draft.ctx.followers[source] if name in draft.running):
                members = set(draft.members(index))
                for each in waiting:
                    named, day = each.weights.keys(), draft.ctx.calendar.on_or_after(each.due)
                    kind, after = {
                        None: ("membership", {*named}),
                        "add": ("addition", members | named),
                        "remove": ("removal", members - named),
                    }[each.change]
                    yield from (MemberChange(day, index, name, kind) for name in members ^ after)
                    members = after

    def suspensions(self) -> Iterator[SuspendedSecurity]:
        """The suspensions in force at the open."""
        ctx, close = self._ctx, self._draft.close
        limit = ctx.methodology.suspension_days(close)
        for name in self._state.halts:
            if halts := ctx.suspensions(name, self._state.open_day):
                since, write_off = halts[0].effective, self._state.write_offs.get(name)
                days = sum(map(ctx.calendar.is_open, days_through(since, close)))
                leaves = write_off.opens if write_off else None
                yield SuspendedSecurity(name, halts[0].id, since, days, limit, leaves)

    def has_write_off(self, action: str) -> bool:
        """Whether that suspension or spin-off has led to a write-off that is still to be made."""
        return any(each.action == action for each in self._state.write_offs.values())

    def indexes_affected_by(self, security: str) -> list[str]:
        """The indexes that hold it before or after the open. With no security, that is all."""
        changed, running = self._draft.holdings, self._draft.running
        if not security:
            return list(running)
        found = [index for index, held in self._holdings if security in held]
        joined = (index for index, its in changed.items() if its.get(security))
        return sorted({*found, *joined})

    @cached_property
    def _holdings(self) -> list[tuple[str, Container[str]]]:
        return [(index, self._state.indexes[index].holdings) for index in self._draft.running]

    def open_effects(self) -> Iterator[OpenEffect]:
        """The effects of the open's lists, and then those of its actions."""
        draft = self._draft
        for index in draft.running:
            for cause in draft.moves.get(index, ()):
                if not cause.actions:
                    yield self._with_figures(OpenEffect(None, cause.type, index, cause.security))
        touched: dict[str, dict[tuple[str | None, str], None]] = {}
        for (index, name), actions in draft.holding_actions.items():
            for action in actions:
                touched.setdefault(action, {})[index, name] = None
        for action, verdict in draft.verdicts.items():
            if verdict.outcome == "applied" and verdict.effective == draft.day:
                security = draft.after_move(verdict.entry.security)
                name = security.id if security else verdict.entry.security
                holders: list[str | None] = [*self.indexes_affected_by(name)]
                holders = holders or ([] if action in touched else [None])
                touched.setdefault(action, {}).update({(index, name): None for index in holders})
        for action, pairs in touched.items():
            own = draft.verdicts.get(action)
            decision = (True, own.announce_on) if own and own.outcome != "ignored" else ()
            for pair in pairs:
                yield self._with_figures(OpenEffect(action, "", *pair, *decision))

    def _with_figures(self, effect: OpenEffect) -> OpenEffect:
        draft, index, name = self._draft, effect.index, effect.security
        if not name:
            return effect._replace(security=None)
        factor: float | None = 1.0
        if effect.action in draft.price_actions.get(name, ()):
            before = self._state.market.price(name)
            is_new = name in draft.new_ids or draft.children.get(name)
            factor = float(draft.prices[name] / exact(before)) if before and not is_new else None
        effect = effect._replace(price_factor=factor)
        if index is None:
            return effect
        holdings = self._state.indexes[index].holdings.get(name), draft.holding(index, name)
        was, will = (holding.index_shares if holding else 0.0 for holding in holdings)
        if effect.action and effect.action not in draft.holding_actions.get((index, name), ()):
            was = will = will or was
        return effect._replace(index_shares_before=was, index_shares_after=will)
