"""A security's reported shares through time, and a register held against them."""

from collections.abc import Sequence
from datetime import date
from functools import cache

from msgspec.structs import replace

from corpact.ledger.context import Context
from corpact.ledger.draft import Draft
from corpact.ledger.stored.action_state import ActionState
from corpact.ledger.terms.share_basis import applied_basis
from corpact.methodologies.actions.common import (
    share_counts,
)
from corpact.methodologies.free_float.register import RegisterLine, Stake, lines_of
from corpact.model.calendars import DAY
from corpact.model.figures import ONE, ZERO
from corpact.model.security import Security
from corpact.model.shares import Rank, ShareCount, ShareCountChange, saf_since
from corpact.records.actions import Action, Nonmandatory, ShareUpdate
from corpact.records.fields import Fraction


def saf_between(security: Security, after: date, through: date) -> Fraction:
    return saf_since(ShareCountChange(rank=Rank.COMPUTED, as_of=after), security.steps, through)


class Reported:
    """A security's shares on a day, with every change counted as of its own date, applied or not.

    It starts from the deals, distributions and overrides. The caller adds the share updates and
    nonmandatory changes that count for its purpose.
    """

    def __init__(self, ctx: Context, security: Security, first: ShareCount, day: date) -> None:
        self._security, self._first, self._day = security, first, day
        ranks = Rank.DEAL, Rank.DISTRIBUTION, Rank.OVERRIDE
        self.steps = [s for s in security.steps if s.rank in ranks and s.as_of <= day]
        # The steps that have a date of their own after the day, and the changes that have none.
        self.scheduled = [s for s in self.steps if s.rank == Rank.DEAL and s.applied > day]
        self.deferred: list[ActionState] = []
        applied = {step.action for step in self.steps}
        for name, issue in ctx.state.issues.items():
            if (
                issue.acquirer == ctx.key_of(security)
                and name not in applied
                and issue.step.as_of <= day
            ):
                self.steps.append(issue.step)
                self.scheduled.append(issue.step)

    def add(
        self, entry: ActionState, action: Action, *, through: date, is_weekly: bool, is_done: bool
    ) -> None:
        """Count one version of an action, if it reports shares and is dated by `through`."""
        step = _step_of(action)
        if step is None or not self._security.entered < step.as_of <= through:
            return
        self.steps.append(step := replace(step, as_of=min(step.as_of, self._day)))
        if not is_weekly:
            self.deferred.append(entry)
        elif not is_done:
            self.scheduled.append(step)

    def as_own_class(self) -> None:
        """Count each issue in full, since the class alone did not include a class it absorbed."""
        for steps in (self.steps, self.scheduled):
            steps[:] = [s.with_more(s.absorbed) if s.absorbed else s for s in steps]

    def last_to_state(self, figure: str) -> ShareCountChange | None:
        """The last filing or override that gave `shares`, or `free_float`."""
        stating = (s for s in self.steps if not s.is_issue and getattr(s, figure) is not None)
        return max(reversed(list(stating)), key=lambda step: step.place, default=None)

    def forget_floats(self, *ranks: Rank) -> None:
        self.steps = [replace(s, free_float=None) if s.rank in ranks else s for s in self.steps]

    def shares_on(self, day: date) -> Fraction | None:
        return share_counts.reported(self._first, self.steps, day).shares

    def count(self, *more: ShareCountChange) -> ShareCount:
        """The count on the day, less the scheduled changes, which would be counted twice."""
        count = share_counts.reported(self._first, (*self.steps, *more), self._day)
        return share_counts.less_scheduled(count, self.scheduled, self._security.steps, self._day)

    def lines(self, rows: Sequence[Stake], as_of: date) -> list[RegisterLine]:
        """A register's rows as parts of the shares on `as_of`, allowing for splits since each."""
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
        """What the later changes make of a float that held on `as_of`."""
        return self.count(
            ShareCountChange(rank=Rank.COMPUTED, as_of=as_of, free_float=free_float)
        ).free_float

    def dilution(self, as_of: date) -> Fraction:
        """The factor by which issues since `as_of` have shrunk a stake's part of all shares."""
        dilution, count = ONE, self._first
        for step in sorted(self.steps, key=lambda step: step.place):
            after = step.as_declared.onto(count)
            counts = step.is_issue and step.as_of > as_of and step not in self.scheduled
            if counts and count.shares and after.shares:
                dilution *= count.shares / after.shares
            count = after
        return dilution


def _step_of(action: Action) -> ShareCountChange | None:
    if isinstance(action, ShareUpdate):
        return ShareCountChange(
            rank=Rank.FILING, as_of=action.effective, shares=action.shares, free_float=action.float
        )
    return share_counts.change_of(action) if isinstance(action, Nonmandatory) else None


def with_events_since(
    security: Security, day: date, free_float: Fraction, *, ceiling: Fraction, but: str = ""
) -> Fraction:
    """What the changes applied since that close make of its float, but for the action `but`."""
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
    draft: Draft, action: Nonmandatory, security: Security, day: date, *, priced: bool = True
) -> tuple[Fraction | None, Fraction | None]:
    """The shares and the USD price at that close, in shares as they trade on the action's day."""
    ctx, next_day = draft.ctx, action.effective + DAY
    basis = applied_basis(ctx, security, next_day, day).then(draft.waiting(security, next_day))
    shares = security.count_on(day).times(basis.outstanding).shares
    if not priced:
        return shares, ZERO
    if action.price:
        currency = ctx.currency_of(action, security)
        return shares, action.price * ctx.state.rates.exact(currency, "USD", day)
    close = ctx.close_on(security, day, "USD")
    return shares, close and close * basis.paf
