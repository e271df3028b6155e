"""The book's floats on one day, from what was known then."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date
from functools import cached_property, partial
from typing import Self

from msgspec.structs import replace

from corpact.ledger.context import Context
from corpact.ledger.draft import Draft
from corpact.ledger.filings.scope import Scope
from corpact.ledger.reported import Reported, saf_between
from corpact.ledger.stored.float_state import Filed, FloatStatus, SecurityFilings
from corpact.methodologies.free_float.assessment import Computed, FloatCalculator
from corpact.methodologies.free_float.register import NO_LIMITS, Filing, Limits, Stake, register_of
from corpact.methodologies.free_float.rulebook import Issuer, Rulebook
from corpact.methodologies.free_float.rulebooks import rulebook_named
from corpact.methodologies.free_float.share_classes import ShareClass
from corpact.model.calendars import DAY, months_after
from corpact.model.figures import ONE
from corpact.model.security import Security
from corpact.model.shares import Rank, ShareCount, ShareCountChange
from corpact.records.fields import Fraction


def rules_on(ctx: Context, day: date) -> Rulebook:
    kind = rulebook_named(ctx.settings.float_rulebook or "")
    return kind(ctx.parameters, ctx.settings.float_view, day)


def filings_of(ctx: Context, security: Security) -> SecurityFilings:
    return ctx.state.floats.by_security.get(ctx.key_of(security)) or SecurityFilings()


def dated_by(ctx: Context, cutoff: date) -> date:
    """The last date that a cut-off counts. A month's last trading day takes the days off after."""
    month_end = months_after(cutoff.replace(day=1), 1) - DAY
    return month_end if ctx.calendar.after(cutoff) > month_end else cutoff


class Valuation:
    """Floats, registers and eligibility within one scope. Make it with one of its class methods.

    With a draft, whatever that open has done so far counts as done.
    """

    def __init__(self, ctx: Context, draft: Draft | None, scope: Scope) -> None:
        self._ctx, self._draft, self.scope, self.day = ctx, draft, scope, scope.day
        self._find = draft.security if draft else ctx.current
        self._reported: dict[str, Reported] = {}
        self.rules = rules_on(ctx, scope.day)

    @classmethod
    def at_close(cls, ctx: Context, day: date, draft: Draft | None = None) -> Self:
        """From what was known at that day's close."""
        return cls(ctx, draft, Scope.on(day))

    @classmethod
    def at_open(cls, draft: Draft) -> Self:
        """From all that is known on the open day."""
        return cls(draft.ctx, draft, Scope.on(draft.day))

    @classmethod
    def before_new_filings(cls, draft: Draft) -> Self:
        """On the open day, with only the filings that counted at the last close."""
        return cls(draft.ctx, draft, Scope.on(draft.day)._replace(filed_by=draft.close))

    @classmethod
    def trying(cls, draft: Draft, filings: Collection[Filed]) -> Self:
        """On the open day, as if these filings were accepted."""
        return cls(draft.ctx, draft, Scope.on(draft.day)._replace(on_trial=filings))

    @classmethod
    def with_change(cls, draft: Draft, day: date, action: str) -> Self:
        """At that close, with a scheduled change made and every action in its last version."""
        return cls(draft.ctx, draft, Scope.on(day)._replace(news_before=date.max, included=action))

    @classmethod
    def at_cutoff(
        cls, ctx: Context, day: date, draft: Draft | None = None, news_before: date | None = None
    ) -> Self:
        """At a review's cut-off, with the amendments that arrive before `news_before`."""
        return cls(ctx, draft, Scope(day, day, dated_by(ctx, day), news_before or day + DAY))

    @cached_property
    def floats(self) -> FloatCalculator:
        return FloatCalculator(
            self.rules, listing=self.listing, issuer=self.issuer, classes=self._classes
        )

    def security(self, name: str) -> Security:
        if (found := self._find(name)) is None:
            raise LookupError(f"{name} is not in the book")
        return found

    # Filings

    def filed(self, name: str, by: date | None = None) -> list[Filed]:
        """The security's filings that count, oldest first."""
        accepted, on_trial = self._draft.floats.accepted if self._draft else (), self.scope.on_trial
        found = [
            filed
            for filed in filings_of(self._ctx, self.security(name)).filed
            if filed.counts_from <= (by or self.scope.filed_by)
            if filed.status in ("counted", "taken") or filed in accepted or filed in on_trial
        ]
        return sorted(found, key=lambda filed: filed.filing.dates)

    def limits(self, name: str, by: date | None = None) -> Limits:
        found = [f.filing for f in self.filed(name, by) if isinstance(f.filing, Limits)]
        return found[-1] if found else NO_LIMITS

    def register(self, name: str, by: date | None = None) -> list[Stake]:
        return register_of(f.filing for f in self.filed(name, by) if isinstance(f.filing, Filing))

    def untaken(self, name: str) -> list[Filed]:
        """The filings behind a line's float that no applied float has included yet."""
        filed = (filed for each in self.behind(name) for filed in self.filed(each))
        return [each for each in filed if each.status != "taken"]

    # One class of shares

    def _own_row(self, security: Security) -> ShareClass | None:
        """Its own row, unless it entered with other figures, as a spun-off child does."""
        kept = self._ctx.state.floats.by_security.get(self._ctx.key_of(security))
        if kept and kept.entered_with in (None, security.first_count):
            return kept.listing
        return None

    def reported(self, name: str) -> Reported:
        security = self.security(name)
        if (found := self._reported.get(security.id)) is None:
            first, row = security.first_count, self._own_row(security)
            if row and not row.parents:
                first = ShareCount(row.shares, ONE if row.stated is None else row.stated)
            found = self.scope.reported(self._ctx, self._draft, security, first)
            self._reported[security.id] = found
        return found

    def issuer(self, name: str) -> Issuer:
        security, reported = self.security(name), self.reported(name)
        row = filings_of(self._ctx, security).listing
        issuer = Issuer(
            security=security.id,
            country=security.country,
            cross_listed=bool(row and row.cross_listed),
            limits=self.limits(name),
        )
        filings = [filed for filed in self.filed(name) if isinstance(filed.filing, Filing)]
        if not (filings and self.rules.uses_register(issuer)):
            row = self._own_row(security)
            stated = reported.count().free_float
            if row is None or row.stated is not None or reported.last_to_state("free_float"):
                return replace(issuer, stated=stated)
            return replace(issuer, events_since=lambda _: stated)
        reported.forget_floats(Rank.FILING)
        if not self._override(name, filings):
            reported.forget_floats(Rank.OVERRIDE)
        as_of = filings[-1].filing.as_of
        return replace(
            issuer,
            register=reported.lines(self.register(name), as_of),
            events_since=partial(reported.float_after, as_of),
            dilution=reported.dilution(as_of),
        )

    def _override(self, name: str, filings: Collection[Filed]) -> ShareCountChange | None:
        """The committee's float, which stands until the next filing of holdings."""
        step = self.reported(name).last_to_state("free_float")
        if step is None or step.rank != Rank.OVERRIDE:
            return None
        later = (filed for filed in filings if filed.counts_from >= step.as_of)
        return None if any(isinstance(filed.filing, Filing) for filed in later) else step

    # Lines that stand for several classes

    def _links(self, security: Security) -> ShareClass:
        """Its parents or its line under their present ids, with the ratio adjusted for splits."""
        row = filings_of(self._ctx, security).listing
        if row is None or not (row.parents or row.aggregate_into):
            return ShareClass()
        parents = [p for name in row.parents if (p := self._find(name)) and p.id != security.id]
        into = self._find(row.aggregate_into) if row.aggregate_into else None
        into = into if into and into.id != security.id and not into.left else None
        saf = partial(saf_between, after=security.entered, through=self.day)
        return ShareClass(
            parents=tuple(parent.id for parent in parents),
            aggregate_into=into.id if into else None,
            ratio=row.ratio * saf(parents[0] if parents else into or security) / saf(security),
        )

    def listing(self, name: str) -> ShareClass:
        return replace(self._links(self.security(name)), shares=self.reported(name).count().shares)

    def _linked(self, names: Iterable[str]) -> Iterator[tuple[str, ShareClass]]:
        found = {security.id: security for name in names if (security := self._find(name))}
        for name, security in sorted(found.items()):
            if security.entered <= self.day < (security.left or date.max):
                yield name, self._links(security)

    @cached_property
    def _classes(self) -> dict[str, list[str]]:
        classes: dict[str, list[str]] = {}
        names = self._ctx.state.floats.classes if self.rules.aggregates_classes else ()
        for name, listing in self._linked(names):
            if listing.aggregate_into:
                classes.setdefault(listing.aggregate_into, []).append(name)
        return classes

    @cached_property
    def lines_on(self) -> dict[str, list[str]]:
        """The lines that directly stand for each security."""
        lines: dict[str, list[str]] = {}
        for name, listing in self._linked(self._ctx.state.floats.receipts):
            for parent in listing.parents:
                lines.setdefault(parent, []).append(name)
        for line, classes in self._classes.items():
            for name in classes:
                lines.setdefault(name, []).append(line)
        return lines

    def behind(self, name: str) -> list[str]:
        """The classes whose registers give a line its float. The first gives its flags."""
        security = self.security(name)
        parents = self._links(security).parents
        others = (*parents, *self._classes.get(security.id, ()))
        own = [] if parents else [security.id]
        return list(dict.fromkeys(own + [each for other in others for each in self.behind(other)]))

    def counted_in(self, name: str) -> tuple[str, ShareCount] | None:
        """The line into which a class is aggregated, and the shares that it adds to that line."""
        security = self.security(name)
        links = self._links(security)
        if self.rules.aggregates_classes and links.aggregate_into and security.count.shares:
            return links.aggregate_into, security.count.times(links.ratio)
        return None

    @cached_property
    def _ever_combined(self) -> set[str]:
        """The lines into which a class was ever aggregated. They lose its shares if it leaves."""
        found = filter(None, map(self._find, self._ctx.state.floats.classes))
        lines = (self.counted_in(each.id) for each in found if each.entered <= self.day)
        return {line[0] for line in lines if line}

    def derived_shares(self, name: str) -> Fraction | None:
        """The shares of a line that stands for other classes, unless an override has set them."""
        own = self.security(name).id
        if self.behind(name) == [own] and own not in self._ever_combined:
            return None
        last = self.reported(name).last_to_state("shares")
        return None if last and last.rank == Rank.OVERRIDE else self.computed(name).shares

    def lines_with_other_shares(self) -> set[str]:
        """The receipts, units and combined lines whose shares in use are out of date."""
        lines = {line for each in self.lines_on.values() for line in each} | self._ever_combined
        return {
            n for n in lines if self.derived_shares(n) not in (None, self.security(n).count.shares)
        }

    # A line

    def computed(self, name: str) -> Computed:
        return self.floats.computed(self.security(name).id)

    def free_float(self, name: str) -> Fraction:
        computed = self.computed(name)
        behind = [f for each in self.behind(name) for f in self.filed(each)]
        if not (override := self._override(name, behind)):
            return self.rules.rounded(computed.unrounded)
        # It is set as given. Limits and rounding come back once something else has changed.
        free_float = self.reported(name).count().free_float
        is_untouched = all(filed.counts_from < override.as_of for filed in behind)
        if free_float == override.free_float and is_untouched:
            return free_float
        return self.rules.rounded(min(free_float, computed.ceiling))

    def standing(self, name: str, *, member: bool) -> FloatStatus:
        name, computed, rules = self.security(name).id, self.computed(name), self.rules
        free_float, room = self.free_float(name), self.floats.room(name)
        return FloatStatus(
            free_float=free_float,
            ceiling=computed.ceiling,
            member=member,
            bar=self.floats.bar(name, member=member, free_float=free_float),
            room=room,
            has_limit=rules.limit(computed.issuer, computed.issuer.limits) not in (None, ONE),
            lacks_room=room is not None and rules.lacks_room(at_cutoff=room, at_last_look=room),
        )
