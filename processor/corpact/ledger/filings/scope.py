"""What a valuation of floats takes into account."""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple, Self

from corpact.ledger.context import Context
from corpact.ledger.draft import Draft
from corpact.ledger.reported import Reported
from corpact.ledger.stored.float_state import Filed
from corpact.model.calendars import DAY
from corpact.model.security import Security
from corpact.model.shares import ShareCount
from corpact.records.actions import STATUSES_WITHOUT_TERMS, Nonmandatory, ShareUpdate


class Scope(NamedTuple):
    """Which filings and actions a valuation counts."""

    day: date  # the day that is valued
    filed_by: date  # filings count if they do by this day
    dated_by: date  # share updates and nonmandatory changes count if they are dated by this day
    news_before: date  # of each, the last version that arrived before this day counts
    on_trial: Collection[Filed] = ()  # filings that count although they are not yet accepted
    included: str = ""  # the id of a scheduled change that counts as made

    @classmethod
    def on(cls, day: date) -> Self:
        """What was known at that day's close."""
        return cls(day, day, day, day + DAY)

    def reported(
        self, ctx: Context, draft: Draft | None, security: Security, first: ShareCount
    ) -> Reported:
        """The shares of a security's own class, with the actions that are in scope."""
        counted = []
        for entry in ctx.actions_on(ctx.key_of(security)):
            known = [v.action for v in entry.versions if v.arrived < self.news_before]
            action = entry.done_as or (known[-1] if known else None)
            if entry.versions[0].arrived <= self.day and isinstance(
                action, ShareUpdate | Nonmandatory
            ):
                counted.append((entry, action))
        reported = Reported(ctx, security, first, self.day)
        done = {step.action for step in security.steps if step.applied <= self.day}
        for entry, action in sorted(counted, key=lambda pair: pair[0].versions[-1].serial):
            verdict, is_done = draft.verdicts.get(entry.id) if draft else None, entry.id in done
            is_out = (verdict or entry).outcome in ("ignored", "duplicate", "held") and not is_done
            if not (is_out or action.status in STATUSES_WITHOUT_TERMS):
                weekly = bool(entry.slot or (verdict and verdict.announce_on))
                reported.add(
                    entry, action, through=self.dated_by, is_weekly=weekly, is_done=is_done
                )
        reported.as_own_class()
        reported.scheduled = [step for step in reported.scheduled if step.action != self.included]
        return reported
