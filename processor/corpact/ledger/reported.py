"""A security's reported shares through time, and a register held against them."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import cache
from math import prod

from msgspec.structs import replace

from corpact.ledger.action_state import ActionState
from corpact.ledger.context import Context
from corpact.methodologies.actions.common import (
    share_counts,
)
from corpact.methodologies.free_float.register import RegisterLine, Stake, lines_of
from corpact.model.figures import ONE
from corpact.model.security import Security
from corpact.model.shares import Rank, ShareCount, ShareCountChange, saf_since
from corpact.records.actions import STATUSES_WITHOUT_TERMS, Nonmandatory, ShareUpdate
from corpact.records.fields import Fraction
from corpact.records.messages import Outcome

# An action's outcome and whether it has a weekly date, with the open in hand taken into account.
StateOf = Callable[[ActionState], tuple[Outcome | None, bool]]


def ids_of(security: Security) -> list[str]:
    """Oldest first."""
    return [*(former for _, former in security.former_ids), security.id]


def saf_between(security: Security, after: date, through: date) -> Fraction:
    return saf_since(ShareCountChange(rank=Rank.COMPUTED, as_of=after), security.steps, through)


class Reported:
    """Every event up to a day, applied or not, each as of its own day."""

    def __init__(self, security: Security, first: ShareCount, day: date) -> None:
        self._security, self._first, self._day = security, first, day
        ranks = Rank.DEAL, Rank.DISTRIBUTION, Rank.OVERRIDE
        self.steps = [_in_full(s) for s in security.steps if s.rank in ranks and s.as_of <= day]
        self.scheduled = [s for s in self.steps if s.rank == Rank.DEAL and s.applied > day]
        self.deferred: list[ActionState] = []

    def add_waiting(
        self, ctx: Context, state_of: StateOf, *, through: date, news_before: date
    ) -> None:
        """The events that the security's own steps do not show as they were reported."""
        security, day, ids = self._security, self._day, ids_of(self._security)
        applied = {step.action for step in self.steps}
        for name, issue in ctx.state.issues.items():
            if issue.acquirer in ids and name not in applied and issue.step.as_of <= day:
                self.steps.append(_in_full(issue.step))
                self.scheduled.append(self.steps[-1])
        actions = (entry for name in ids for entry in ctx.actions_on(name))
        found = [(t, step) for t in actions if (step := _step_of(t, day, news_before))]
        done = {step.action for step in security.steps if step.applied <= day}
        for entry, step in sorted(found, key=lambda pair: pair[0].versions[-1].serial):
            outcome, is_weekly = state_of(entry)
            if outcome in ("ignored", "duplicate", "held") and entry.id not in done:
                continue
            if security.entered < step.as_of <= through:
                self.steps.append(step := replace(step, as_of=min(step.as_of, day)))
                if not is_weekly:
                    self.deferred.append(entry)
                elif entry.id not in done:
                    self.scheduled.append(step)

    def last_to_state(self, figure: str) -> ShareCountChange | None:
        """The last filing or override that gave `shares`, or `free_float`."""
        stating = (s for s in self.steps if not s.is_issue and getattr(s, figure) is not None)
        return max(reversed(list(stating)), key=lambda step: step.place, default=None)

    def forget_floats(self, *ranks: Rank) -> None:
        self.steps = [replace(s, free_float=None) if s.rank in ranks else s for s in self.steps]

    def shares_on(self, day: date) -> Fraction | None:
        return share_counts.reported(self._first, self.steps, day).shares

    def count(self, *more: ShareCountChange) -> ShareCount:
        """Less what has a date of its own, which would otherwise be counted twice."""
        count = share_counts.reported(self._first, (*self.steps, *more), self._day)
        return share_counts.less_scheduled(count, self.scheduled, self._security.steps, self._day)

    def lines(self, rows: Sequence[Stake], as_of: date) -> list[RegisterLine]:
        """Each row as a count on its own day, scaled to the register's and over its shares."""
        total_on = cache(self.shares_on)
        saf_from = cache(lambda day: saf_between(self._security, day, as_of))
        base = total_on(as_of)
        return lines_of(
            rows,
            [
                row.shares_of(total) * saf_from(row.as_of) / base
                if base and (total := total_on(row.as_of))
                else row.part_of(base or ONE)
                for row in rows
            ],
        )

    def float_after(self, as_of: date, free_float: Fraction) -> Fraction:
        """A float of that day, with later events on top."""
        return self.count(
            ShareCountChange(rank=Rank.COMPUTED, as_of=as_of, free_float=free_float)
        ).free_float

    def dilution(self, as_of: date) -> Fraction:
        """What issues since that day have made of a stake, as a part of all shares."""
        dilution, count = ONE, self._first
        for step in sorted(self.steps, key=lambda step: step.place):
            after = (replace(step, saf=ONE) if step.is_issue else step).onto(count)
            counts = step.is_issue and step.as_of > as_of and step not in self.scheduled
            if counts and count.shares and after.shares:
                dilution *= count.shares / after.shares
            count = after
        return dilution


def _in_full(step: ShareCountChange) -> ShareCountChange:
    """An issue as it changes the line's own class, which did not count the class absorbed."""
    return step.with_more(step.absorbed) if step.absorbed else step


def _step_of(entry: ActionState, day: date, news_before: date) -> ShareCountChange | None:
    if entry.versions[0].arrived > day:
        return None
    known = [version.action for version in entry.versions if version.arrived < news_before]
    action = entry.done_as or (known[-1] if known else None)
    if action is None or action.status in STATUSES_WITHOUT_TERMS:
        return None
    if isinstance(action, ShareUpdate):
        return ShareCountChange(
            rank=Rank.FILING, as_of=action.effective, shares=action.shares, free_float=action.float
        )
    return share_counts.change_of(action) if isinstance(action, Nonmandatory) else None


def with_events_since(
    security: Security, day: date, free_float: Fraction, *, ceiling: Fraction, but: str = ""
) -> Fraction:
    """A float of that close, with what has been applied since replayed on top."""
    since = [s for s in security.steps if s.applied > day and not (but and s.action == but)]
    # Going back from today's shares gives that day's as any review since has corrected them.
    count = security.count
    for step in reversed(since):
        if step.rank == Rank.DISTRIBUTION:
            count = count.times(1 / step.saf)
        elif step.is_issue:
            count = replace(step, saf=-step.saf, floating=None).onto(count)
    count = count.stating(None, free_float)
    for step in since:
        if step.rank == Rank.OVERRIDE:
            count = count.stating(None, step.free_float)
        elif step.rank == Rank.DISTRIBUTION or step.is_issue:
            before, count = count, step.onto(count)
            if count.free_float != before.free_float:
                count = count.stating(None, min(count.free_float, ceiling))
    return count.free_float


def shares_and_price(
    ctx: Context, action: Nonmandatory, security: Security, day: date
) -> tuple[Fraction | None, Fraction | None]:
    """The shares and the USD price at that close, in shares as they trade on the action's day."""
    ahead = security.distributions(after=day, through=action.effective)
    behind = saf_since(
        share_counts.change_of(action), (s for s in security.steps if s.applied <= day)
    )
    saf = prod((step.saf for step in ahead), start=ONE) / behind
    shares = security.count_on(day).times(saf).shares
    if action.price:
        currency = ctx.currency_of(action, security)
        return shares, action.price * ctx.state.rates.exact(currency, "USD", day)
    close = ctx.close_on(security, day, "USD")
    return shares, close and close * behind * prod((step.paf for step in ahead), start=ONE)
