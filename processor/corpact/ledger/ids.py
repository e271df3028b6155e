"""Which company an id names on a day, and what it trades in then.

The state keeps each company under one key, which is the id that it has at the last close. One that
has no id, because it has left or has yet to enter while another has that id, gets a key that says
so. A row's ids are turned into keys here, by the row's own date, and nowhere else.
"""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Literal, NamedTuple

from corpact.ledger.state import State
from corpact.ledger.stored.action_state import ActionState, Version
from corpact.model.calendars import DAY
from corpact.model.security import Security
from corpact.records.actions import (
    Action,
    Deal,
    Delisting,
    NewIdentity,
    SpinOff,
    WithMoney,
    other_security,
)

# The actions that give a company an id, or take one away.
_MOVING_IDS = (NewIdentity, SpinOff, Deal, Delisting)
_GIVING_IDS = (NewIdentity, SpinOff)


def ids_moved_in(versions: Iterable[Version]) -> Iterator[str]:
    """The ids that each of an action's versions gives or takes."""
    for version in versions:
        if isinstance(action := version.action, _MOVING_IDS):
            yield from filter(None, (action.security, other_security(action)))


def key_before(name: str, enters: date) -> str:
    """The key of a company that is to have an id which is not yet free."""
    return f"{name} (from {enters})"


def key_after(name: str, left: date) -> str:
    """The key of a company that has left, once another has its id."""
    return f"{name} (until {left})"


def _unknown(name: str) -> str:
    return f"{name} (not in the book)"


class Tenure(NamedTuple):
    """The days for which one company has an id."""

    since: date
    source: Literal["held", "row", "change", "spin_off"]  # all but the first are still to come
    key: str  # of a child that has not entered, empty
    until: date = date.max


_SOURCES = ("held", "row", "change", "spin_off")  # on one day, a row describes what takes its id


class Ids:
    """The holders of each id: past, present and scheduled."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._former: dict[str, list[Tenure]] | None = None
        self._scheduled: dict[str, dict[str, ActionState]] = {}  # by the id that they give
        self._filed_under: dict[str, str] = {}
        self._changers: set[str] | None = None
        for names in state.agenda.values():
            for name in names:
                self.note(state.actions[name])

    def note(self, entry: ActionState) -> None:
        """Keep up with an action that has come onto the agenda, or left it."""
        if self._filed_under and (name := self._filed_under.pop(entry.id, None)):
            self._changers = None
            del self._scheduled[name][entry.id]
            if not self._scheduled[name]:
                del self._scheduled[name]
        if entry.due is not None and isinstance(action := entry.action, _GIVING_IDS):
            name = self._filed_under[entry.id] = action.other or action.security
            self._scheduled.setdefault(name, {})[entry.id], self._changers = entry, None

    def forget(self) -> None:
        """Drop what follows from the keys, once they have changed."""
        self._former = self._changers = None

    def holder(self, name: str, day: date) -> Security | None:
        """Whoever has the id on that day. Failing that its last holder, or else its first."""
        if name not in self._scheduled and name not in self._past():
            return self._state.securities.get(name)
        return self._security(self._tenure_on(name, day))

    def subject(self, action: Action) -> Security | None:
        """The company that an action is about."""
        name, day = action.security, action.effective
        if name not in self._scheduled and name not in self._past():
            return self._state.securities.get(name)
        # What ends a tenure is read against the day before, though another takes the id that day.
        if isinstance(action, NewIdentity | Deal | Delisting):
            tenure = self._tenure_on(name, day - DAY)
            if tenure and tenure.key and self._lasts(tenure, name, day - DAY):
                is_renamed = self._renamed_on(tenure, name) == day
                if isinstance(action, NewIdentity) or not is_renamed:
                    return self._state.securities[tenure.key]
            return self._security(self._tenure_on(name, day, children_by=day - DAY))
        return self.holder(name, day)

    def acquirer(self, deal: Deal) -> Security | None:
        """The company that a deal's `other` names, if the book has it."""
        return self.holder(deal.other, deal.effective) if deal.other else None

    def child(self, action: SpinOff, parent: str) -> Security | None:
        """The company that a spin-off hands out, if the book knows it before it enters.

        One that takes a new id on the ex-date may be named by either. Earlier holders do not count.
        """
        name, day = action.other, action.effective
        tenure = self._tenure_on(name, day, children_by=date.min)
        if tenure and tenure.key != parent and self._is_handed_out(tenure, name, day):
            return self._state.securities[tenure.key]
        if tenure and tenure.key == name and self._is_still_quoted(name, day):
            return self._state.securities[name]
        # A spin-off that waited may find that the child's row has entered meanwhile.
        later = (t for t in self._tenures(name) if day < t.since <= self._state.open_day)
        rows = (self._state.securities[each.key] for each in later if each.key)
        return next((row for row in rows if day < row.entered), None)

    def spin_offs_of(self, name: str) -> list[ActionState]:
        """The scheduled spin-offs of the child with that id."""
        found = (entry for _, entry in sorted(self._scheduled.get(name, {}).items()))
        return [entry for entry in found if isinstance(entry.action, SpinOff)]

    def due_by(self, day: date) -> list[ActionState]:
        """The changes of id and the spin-offs that are due by that day."""
        entries = (self._state.actions[name] for name in sorted(self._filed_under))
        return [entry for entry in entries if entry.due and entry.due <= day]

    def was_held_by(self, name: str, day: date) -> bool:
        """Whether any company of the book had the id on or before that day."""
        return any(each.since <= day and each.source == "held" for each in self._tenures(name))

    def key_for(self, action: Action, subject: Security | None) -> str:
        """The key under which an action is kept. Without a subject, it is no company's."""
        name = action.security
        return subject.id if subject else _unknown(name) if name in self._state.securities else name

    def has_passed_on(self, entry: ActionState) -> bool:
        """Whether an action is another company's by now. Its own effect on ids does not count."""
        due, entry.due = entry.due, None
        self.note(entry)
        key = self.key_for(entry.action, self.subject(entry.action))
        entry.due = due
        self.note(entry)
        return key != entry.security

    def keys(self, name: str) -> set[str]:
        """The keys under which an action that names the id may be kept."""
        return {name, _unknown(name), *(each.key for each in self._tenures(name) if each.key)}

    def currency_of(self, action: Action, security: Security) -> str:
        """The currency of an action's terms."""
        if isinstance(action, WithMoney) and action.currency:
            return action.currency
        return self.trading_currency(action, security)

    def trading_currency(self, action: Action, security: Security) -> str:
        """What a company trades in on an action's date, under the id that the action names."""
        if not (security.former_ids or security.id in self._changing()):
            return security.currency
        first, *later = self._listings(security)
        dated = [first, *(each for each in later if each[0] <= action.effective)]
        named = [currency for _, name, currency in dated if name == action.security]
        return named[-1] if named else dated[-1][2]

    def changes_of(self, key: str) -> list[NewIdentity]:
        """A company's changes of id that are scheduled and not yet made, oldest first."""
        entries = (self._state.actions[name] for name in self._state.by_security.get(key, ()))
        found = (entry.action for entry in entries if entry.due is not None)
        security = self._state.securities[key]
        changes = (a for a in found if isinstance(a, NewIdentity) and not security.has_made(a))
        return sorted(changes, key=lambda action: (action.effective, action.id))

    def _changing(self) -> set[str]:
        """The keys of the companies that may have a change of id scheduled."""
        if self._changers is None:
            self._changers = {self._state.actions[name].security for name in self._filed_under}
        return self._changers

    def _listings(self, security: Security) -> Iterator[tuple[date, str, str]]:
        """Each id and currency that a company has had or will have, and from when."""
        security = self._state.securities.get(security.id, security)
        since = date.min
        for former in security.former_ids:
            yield since, former.id, former.currency
            since = former.declared
        name, currency = security.id, security.currency
        yield since, name, currency
        for change in self.changes_of(name) if name in self._state.securities else ():
            if change.other and change.other != name:
                name = change.other
                row = self.own_row(name, security.id, change.effective, change.effective)
                currency = row.currency if row else currency
            currency = change.currency or currency
            yield change.effective, name, currency

    def own_row(self, name: str, key: str, taken: date, day: date) -> Security | None:
        """The row, entered by `day`, that describes a company from when it has `taken` an id."""
        tenures = self._tenures(name)
        rows = [each for each in tenures if each.source in ("held", "row") and each.since <= day]
        if not (rows and self._is_own_row(rows[-1], name, day)) or rows[-1].key == key:
            return None
        row, since = self._state.securities[rows[-1].key], rows[-1].since
        # It describes whoever had the id when it entered, or else the first to take it after that.
        takers = (each for each in tenures if each.source == "change")
        first = next((t for t in takers if t.since >= since or self._lasts(t, name, since)), None)
        return (
            None if row.former_ids or (first and (first.key, first.since) != (key, taken)) else row
        )

    def _security(self, tenure: Tenure | None) -> Security | None:
        return self._state.securities.get(tenure.key) if tenure else None

    def _past(self) -> dict[str, list[Tenure]]:
        """The tenures of the companies that are not kept under the id in question."""
        if self._former is None:
            self._former = found = dict[str, list[Tenure]]()
            for key, security in self._state.securities.items():
                if security.former_ids and not security.successor:
                    for name, since, until in security.ids_over_time()[:-1]:
                        found.setdefault(name, []).append(Tenure(since, "held", key, until))
            for key, row in self._state.waiting_rows.items():
                since = self._state.securities[key].entered
                found.setdefault(row.id, []).append(Tenure(since, "row", key))
        return self._former

    def _tenures(self, name: str) -> list[Tenure]:
        state, found = self._state, list(self._past().get(name, ()))
        if (own := state.securities.get(name)) and not own.successor:
            _, since, until = own.ids_over_time()[-1]
            is_in = own.entered <= (state.last_close or state.open_day)
            found.append(Tenure(since, "held" if is_in else "row", name, until))
        for entry in self._scheduled.get(name, {}).values():
            action = entry.action
            if isinstance(action, SpinOff):
                found.append(Tenure(action.effective, "spin_off", ""))
            elif name != action.security and not state.securities[entry.security].has_made(action):
                found.append(Tenure(action.effective, "change", entry.security))
        return sorted(found, key=lambda t: (t.since, _SOURCES.index(t.source), t.until, t.key))

    def _tenure_on(self, name: str, day: date, *, children_by: date = date.max) -> Tenure | None:
        found: Tenure | None = None
        for tenure in self._tenures(name):
            if tenure.source == "spin_off" and tenure.since > children_by:
                continue
            if tenure.since > day:
                return found or (tenure if tenure.source in ("held", "row") else None)
            if found is None or self._gives_way(found, name, tenure):
                found = tenure
        return found

    def _gives_way(self, holder: Tenure, name: str, to: Tenure) -> bool:
        if to.source == "held":
            return True
        if not holder.key:
            return to.source == "row"
        if to.source == "spin_off":
            parents = {entry.security for entry in self.spin_offs_of(name)}
            was_parents = holder.key in parents and self._renamed_on(holder, name) == to.since
            return was_parents or not self._is_handed_out(holder, name, to.since)
        is_row = to.source == "change" and self._is_own_row(holder, name, to.since)
        return is_row or not self._lasts(holder, name, to.since)

    def _is_still_quoted(self, name: str, day: date) -> bool:
        """Whether a company that left the book has gone on trading up to the eve of that day."""
        left, traded = self._state.securities[name].left, self._state.market.last_traded(name)
        return left is not None and left < traded < day and traded == self._state.last_close

    def _is_handed_out(self, tenure: Tenure, name: str, day: date) -> bool:
        return self._lasts(tenure, name, day) or self._renamed_on(tenure, name) == day

    def _is_own_row(self, tenure: Tenure, name: str, day: date) -> bool:
        indexes = self._state.indexes.values()
        return (
            tenure.source != "change"
            and self._lasts(tenure, name, day)
            and not any(tenure.key in index.holdings for index in indexes)
        )

    def _renamed_on(self, tenure: Tenure, name: str) -> date:
        """The day on which a company gives the id up for another."""
        if tenure.until < date.max:
            has_left = tenure.until == self._state.securities[tenure.key].left
            return date.max if has_left else tenure.until
        changes = (c for c in self.changes_of(tenure.key) if c.effective > tenure.since)
        return next((c.effective for c in changes if c.other not in (None, name)), date.max)

    def _lasts(self, tenure: Tenure, name: str, day: date) -> bool:
        """Whether a company has the id on that day, by all that has happened or is scheduled."""
        if not tenure.since <= day < min(tenure.until, self._renamed_on(tenure, name)):
            return False
        actions = self._state.actions
        return not any(
            entry.due and entry.due <= day and isinstance(entry.action, Deal | Delisting)
            for entry in map(actions.__getitem__, self._state.by_security.get(tenure.key, ()))
        )
