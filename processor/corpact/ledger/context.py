"""The state, with what follows from it and is not stored: settings, calendars and baskets."""

from collections.abc import Iterator, Sequence
from datetime import date

from corpact.ledger.ids import Ids, ids_moved_in
from corpact.ledger.outbox import Outbox
from corpact.ledger.state import State
from corpact.ledger.stored.action_state import ActionState
from corpact.ledger.terms_index import TermsIndex
from corpact.methodologies.actions.base import Review
from corpact.methodologies.registry import methodology_for
from corpact.model.calendars import Calendars, months_after
from corpact.model.figures import exact
from corpact.model.index import Basket, Valuer
from corpact.model.security import Security
from corpact.records.actions import Dividend, Halt, Restatement
from corpact.records.events import Positions
from corpact.records.fields import Fraction
from corpact.records.index_settings import parents_first
from corpact.records.settings import Settings

UNINDEXED_MAX = 16  # of an action's rows. More are indexed, so that each costs the same.


class Context:
    """A ledger's state, with the settings, methodology and caches that go with it."""

    def __init__(self, state: State, settings: Settings) -> None:
        self.state, self.ids = state, Ids(state)
        self.currency_of = self.ids.currency_of
        self.configure(settings)
        self.out = Outbox(state, self.methodology)
        self.open_is_stale = True
        self.baskets: dict[str, Basket] = {}
        self.terms_indexes: dict[str, TermsIndex] = {}  # by security, until the close
        self.last_applied: tuple[date | None, dict[str, date]] = None, {}  # for the gate
        self._valuer: Valuer | None = None
        self._factors: dict[tuple[str, str], float] = {}
        self._slots: tuple[Sequence[str], Positions] | None = None
        # By action: how many of its versions and untaken rows are indexed, and their hashes.
        self.rows_sent: dict[str, tuple[tuple[int, int], set[int]]] = {}
        self._ids_moved: dict[str, tuple[int, set[str]]] = {}  # likewise, by so many versions
        # Most of the agenda is ordinary dividends, which most who look through it pass over.
        scheduled = (state.actions[name] for names in state.agenda.values() for name in names)
        self._others_due = {
            e.id: e.due for e in scheduled if e.due and type(e.action) is not Dividend
        }
        self.forget_roster()

    def configure(self, settings: Settings) -> None:
        """Take new settings, or new calendars from the state."""
        self.settings = settings
        self.calendars = Calendars(settings, self.state.calendars)
        self.calendars.closures = set(self.state.closures.values())
        self.calendar = self.calendars.book
        self.methodology = methodology_for(settings, self.calendars)
        self.parameters = self.methodology.parameters
        self.followers: dict[str, list[str]] = {}
        self.derived: list[str] = []  # the indexes that have a parent, each after it
        for name in parents_first(settings.indexes):
            if settings.indexes[name].parent:
                self.derived.append(name)
            else:
                self.followers.setdefault(settings.source_of(name) or name, []).append(name)
        self.reweighted = {name for name, index in settings.indexes.items() if index.reweight_days}
        self._reviews: tuple[date, list[Review]] = (date.min, [])

    def forget_roster(self) -> None:
        """Drop the caches, once securities have come, gone or moved, or members changed."""
        self.member_slots: Positions | None = None
        self.gone_slots: Positions | None = None
        self.aliases: dict[tuple[str, bool], list[str]] | None = None  # for the gate
        self._exchanges: list[str] | None = None

    def forget_slots(self) -> None:
        """Drop the caches that go by slot, once the market has given out new ones."""
        self.baskets, self._valuer, self._slots, self.open_is_stale = {}, None, None, True
        self.forget_roster()

    def ids_in_book(self) -> set[str]:
        """The ids of the book's securities, and those that its rows name, such as a child's."""
        state = self.state
        named = (getattr(known.action, "other", None) for known in state.actions.values())
        waiting = (row.id for row in state.waiting_rows.values())
        return {*state.securities, *filter(None, named), *waiting}

    def exchanges(self) -> list[str]:
        """The book's own calendar, and the exchanges of the securities that have not left."""
        if self._exchanges is None:
            found = {s.exchange for s in self.state.securities.values() if s.left is None}
            self._exchanges = sorted({self.settings.calendar, *found})
        return self._exchanges

    def current(self, name: str) -> Security | None:
        """The security under a key, or that a former id now points to. For a row, ask `ids`."""
        security = self.state.securities.get(name)
        return (
            self.state.securities[security.successor]
            if security and security.successor
            else security
        )

    def key_of(self, security: Security) -> str:
        """The state's key for a security, which an open may have given another id already."""
        return security.id_on(self.state.last_close or date.max)

    def actions_on(self, security: str) -> Iterator[ActionState]:
        actions = self.state.actions
        return (actions[name] for name in self.state.by_security.get(security, ()))

    def ids_moved_by(self, entry: ActionState) -> set[str]:
        """The ids that any version of an action gives or takes."""
        count, names = self._ids_moved.get(entry.id) or (0, set())
        names.update(ids_moved_in(entry.versions[count:]))
        if len(entry.versions) > UNINDEXED_MAX:
            self._ids_moved[entry.id] = len(entry.versions), names
        return names

    def schedule(self, entry: ActionState, due: date | None) -> None:
        """Move an action to that day of the agenda, or take it off with None."""
        agenda = self.state.agenda
        if entry.due is not None:
            agenda[entry.due].remove(entry.id)
            if not agenda[entry.due]:
                del agenda[entry.due]
            self._others_due.pop(entry.id, None)
        entry.due = due
        if due is not None:
            agenda.setdefault(due, []).append(entry.id)
            if type(entry.action) is not Dividend:
                self._others_due[entry.id] = due
        self.ids.note(entry)

    def due_by(self, day: date) -> list[ActionState]:
        """The actions that are due by that day, by day and id and never by arrival."""
        agenda, actions = self.state.agenda, self.state.actions
        days = sorted([due for due in agenda if due <= day])
        return [actions[name] for due in days for name in sorted(agenda[due])]

    def others_due_by(self, day: date) -> list[ActionState]:
        """Those of them that are not ordinary dividends."""
        found = sorted([(due, name) for name, due in self._others_due.items() if due <= day])
        return [self.state.actions[name] for _, name in found]

    def first_other_due(self) -> date:
        """The first day on the agenda of anything but an ordinary dividend, or `date.max`."""
        return min(self._others_due.values(), default=date.max)

    def is_restating(self) -> bool:
        """Whether a restatement is due by the open day."""
        day = self.state.open_day
        return any(
            type(e.action) is Restatement and e.due and e.due <= day for e in self.actions_on("")
        )

    def suspensions(self, security: str, day: date, known_before: date = date.max) -> list[Halt]:
        """The suspensions at that open, oldest first, that no resumption or close has ended.

        Those that arrived from `known_before` on are left out.
        """
        if security not in self.state.halts:
            return []
        halts = [
            entry.action
            for entry in (self.state.actions[name] for name in self.state.halts[security])
            if isinstance(entry.action, Halt)
            and (entry.action.type == "resumption" or entry.versions[0].arrived < known_before)
        ]
        begun = sorted((halt for halt in halts if halt.effective <= day), key=lambda h: h.effective)
        resumed = max((h.effective for h in begun if h.type == "resumption"), default=date.min)
        traded = self.state.market.last_traded(security)
        return [h for h in begun if h.type == "suspension" and resumed < h.effective >= traded]

    def has_passed(self, security: Security, ex_date: date) -> bool:
        """Whether it is too late for that ex-date. It is not, while the security is suspended."""
        last_close = self.state.last_close
        if last_close is None or ex_date > last_close:
            return False
        halts = self.suspensions(security.id, last_close)
        return not any(halt.effective <= ex_date for halt in halts)

    def close_on(self, security: Security, day: date, currency: str) -> Fraction | None:
        """The price in use at a past close, under the id of the time and at that day's rates."""
        price = self.state.market.price_on(security.id_on(day), day)
        if not price or day < security.quoted_from:
            return None
        return exact(price) * self.state.rates.exact(security.currency_on(day), currency, day)

    def fx(self, source: str, target: str) -> float:
        """The factor from one currency to another, at the latest rates."""
        if source == target:
            return 1.0
        if (factor := self._factors.get((source, target))) is None:
            factor = self.state.rates.factor(source, target, self.state.last_close or date.min)
            self._factors[source, target] = factor
        return factor

    def forget_rates(self) -> None:
        self._factors.clear()

    def basket(self, index: str) -> Basket:
        if (basket := self.baskets.get(index)) is None:
            holdings = self.state.indexes[index].holdings
            basket = self.baskets[index] = Basket(holdings, self.state.market)
        return basket

    def valuer(self, indexes: Sequence[str]) -> Valuer:
        baskets = [(self.basket(name), self.settings.indexes[name].currency) for name in indexes]
        if self._valuer is None or self._valuer.baskets != baskets:
            self._valuer = Valuer(baskets)
        return self._valuer

    def slots_of(self, securities: Sequence[str]) -> Positions:
        known = self._slots
        if known is None or known[0] is not securities or len(known[1]) != len(securities):
            known = self._slots = securities, self.state.market.slots_of(securities)
        return known[1]

    def has_slots_for(self, securities: Sequence[str]) -> bool:
        """Whether `slots_of` would add none."""
        known = self._slots
        is_known = known and known[0] is securities and len(known[1]) == len(securities)
        return bool(is_known) or self.state.market.slots.keys() >= {*securities}

    def has_review_on(self, day: date) -> bool:
        """Whether a review takes effect at that open."""
        return any(review.opens == day for review in self.reviews_from(day)[:1])

    def reviews_from(self, day: date) -> list[Review]:
        """The reviews that open on or after that day, for a year."""
        first = day.replace(day=1)
        if self._reviews[0] != first:
            # Last month's review may open in this one.
            firsts = (months_after(first, ahead) for ahead in range(-1, 13))
            months = [each for each in firsts if each.month in self.settings.rebalance_months]
            self._reviews = first, [self.methodology.review_in(m.year, m.month) for m in months]
        return [review for review in self._reviews[1] if review.opens >= day]
