"""Keeps ineligible securities out of lists, and removes ineligible members at a review."""

from datetime import date
from functools import cached_property, partial

from msgspec.structs import replace

from corpact.ledger.alerts import NewAlert
from corpact.ledger.draft import Cause, Draft
from corpact.ledger.filings.admission import mark_taken
from corpact.ledger.filings.float_changes import set_float
from corpact.ledger.filings.restraints import why_stopped
from corpact.ledger.filings.valuation import Valuation, filings_of, rules_on
from corpact.ledger.reported import with_events_since
from corpact.ledger.state import MemberList
from corpact.ledger.stored.float_state import FloatReview, FloatStatus, SecurityFilings
from corpact.methodologies.free_float.register import Limits
from corpact.model.calendars import months_after, nth_friday
from corpact.model.figures import spoken
from corpact.model.security import Security


def screened(draft: Draft) -> dict[str, list[MemberList]]:
    """The waiting lists, with those of this open screened, and a removal for each that leaves."""
    lists, screen = dict(draft.state.waiting_lists), _Screen(draft)
    leaving = screen.leaving()
    for source, followers in draft.ctx.followers.items():
        waiting = lists.get(source, [])
        due = [listing for listing in waiting if listing.due <= draft.day]
        running = [index for index in followers if index in draft.running]
        if not (running and (due or leaving)):
            continue  # an index starts with its list as it stands
        members = {name for index in running for name in draft.members(index)}
        last = max((n for n, listing in enumerate(due) if listing.change is None), default=0)
        due = [screen.listing(source, listing, members) for listing in due[last:]]
        due += [_removal(draft.day, leaving & members)]
        due = [listing for listing in due if listing.weights]
        if kept := due + [listing for listing in waiting if listing.due > draft.day]:
            lists[source] = kept
        else:
            lists.pop(source, None)
    if lists != draft.state.waiting_lists:
        # An index that starts later must find the list as it went in.
        draft.on_commit.append(partial(setattr, draft.state, "waiting_lists", lists))
    return lists


def _removal(day: date, names: set[str]) -> MemberList:
    return MemberList(day, day, dict.fromkeys(sorted(names)), change="remove")


class _Screen:
    def __init__(self, draft: Draft) -> None:
        self._draft, self._ctx = draft, draft.ctx
        self._joined: set[str] = set()
        self._cutoffs: dict[date, Valuation] = {}

    @cached_property
    def _last_close(self) -> Valuation:
        return Valuation.at_close(self._ctx, self._draft.close, self._draft)

    def _at_cutoff(self, review: FloatReview) -> Valuation:
        if review.cutoff not in self._cutoffs:
            self._cutoffs[review.cutoff] = Valuation.at_cutoff(
                self._ctx, review.cutoff, self._draft
            )
        return self._cutoffs[review.cutoff]

    def _is_member(self, security: Security) -> bool:
        return any(self._draft.holders(security.id))

    def leaving(self) -> set[str]:
        draft, found = self._draft, set()
        for review in draft.state.floats.reviews:
            if not draft.close < review.opens <= draft.day:
                continue
            for name, result in review.results.items():
                security = result.standing.member and result.standing.bar and draft.in_book(name)
                if security and self._is_member(security):
                    found.add(security.id)
                    self._leave(security, result.standing, self._last_close)
        return found

    def _leave(self, security: Security, standing: FloatStatus, then: Valuation) -> None:
        draft, name = self._draft, security.id
        reason = f"{name} leaves, as it is not eligible: {standing.bar}."
        filings = then.untaken(name)
        if standing.free_float:
            filings = [filed for filed in filings if isinstance(filed.filing, Limits)]
            mark_taken(draft, filings, reason)
        actions = tuple(sorted({filed.action for filed in filings}))
        draft.exit_causes[name] = Cause(actions, name, "removal", reason)
        if standing.lacks_room:
            month = months_after(draft.day, rules_on(self._ctx, draft.day).months_out())
            until = nth_friday(month.year, month.month, 3)
            draft.on_commit.append(partial(self._keep_out, name, until))

    def _keep_out(self, name: str, until: date) -> None:
        self._draft.state.floats.by_security.setdefault(name, SecurityFilings()).out_until = until

    def listing(self, source: str, listing: MemberList, members: set[str]) -> MemberList:
        draft = self._draft
        if listing.change == "remove":
            return listing
        opens = self._ctx.calendar.on_or_after(listing.effective)
        review = next((r for r in draft.state.floats.reviews if r.opens == opens), None)
        kept = {}
        for name, weight in listing.weights.items():
            security = draft.in_book(name)  # of any other, the list's own checks say what is wrong
            would_leave = bool(security and security.id in members and listing.change is None)
            if bar := security and self._admit(security, review, would_leave=would_leave):
                reason = f"{name} is left out of {source} on {spoken(draft.day)}: {bar}."
                draft.alerts.append(NewAlert("not_eligible", reason, name, facts=(source,)))
            else:
                kept[name] = weight
        has_no_weight = all(weight == 0 for weight in kept.values())
        if listing.change is None and has_no_weight:
            return _removal(draft.day, members)
        return replace(listing, weights=kept)

    def _admit(
        self, security: Security, review: FloatReview | None, *, would_leave: bool
    ) -> str | None:
        """Say why a security is barred, or else give a new member its computed float."""
        draft, member = self._draft, self._is_member(security)
        result = review and review.results.get(security.id)
        # One that has joined since the cut-off did so on later figures.
        if review and result and (result.standing.member or not member):
            then, standing = self._at_cutoff(review), result.standing
            if not member and (why := why_stopped(draft, security, review.opens)):
                return why
        else:
            is_new = security.entered > draft.close
            then = Valuation.at_open(draft) if is_new else self._last_close
            standing = then.standing(security.id, member=member)
        if standing.bar:
            if would_leave and security.id not in draft.exit_causes:
                self._leave(security, standing, then)
            return standing.bar
        until = filings_of(self._ctx, security).out_until
        if not member and standing.has_limit and draft.day <= until:
            return f"it left for want of foreign room, and stays out until after {spoken(until)}"
        if not member and then.day < draft.day and security.id not in self._joined:
            self._joined.add(security.id)
            self._set_joining_float(security, standing, then)
        return None

    def _set_joining_float(
        self, security: Security, standing: FloatStatus, then: Valuation
    ) -> None:
        set_float(
            self._draft,
            security,
            with_events_since(security, then.day, standing.free_float, ceiling=standing.ceiling),
            day=then.day,
            filings=then.untaken(security.id),
            kind="addition",
            why=f"{security.id} joins with the float computed on {spoken(then.day)}.",
        )
