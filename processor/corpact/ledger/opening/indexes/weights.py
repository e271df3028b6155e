"""Striking an index's weights: the values at `priced`, the caps, and the AWFs that follow."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from corpact.ledger.alerts import NewAlert
from corpact.ledger.draft import Draft
from corpact.ledger.opening import children
from corpact.ledger.state import MemberList
from corpact.methodologies.actions.common import (
    weighting,
)
from corpact.methodologies.construction import capping
from corpact.methodologies.construction.capping import Breach, CappedLine, Caps
from corpact.model.figures import percent, spoken
from corpact.model.rates import NoRateError
from corpact.model.security import Security
from corpact.records.faults import BadInputError, Fault

Listed = Mapping[str, Security]
_BREACHES = {
    "cap": "a member weighs",
    "each": "a company weighs",
    "largest": "its largest company weighs",
    "group": "a group weighs",
    "total": "the companies over `above` weigh",
}


class Priced(NamedTuple):
    """The close at which weights are struck. With no day, they are struck on the opening prices."""

    day: date | None = None
    is_stated: bool = False  # by the index's own list, whose members then need a close by that day


def priced_for(draft: Draft, index: str, listing: MemberList | None, *, at_review: bool) -> Priced:
    """The `priced` of the list, if there is one, or else at a review that of `reweight_days`."""
    settings = draft.ctx.settings.indexes[index]
    if listing and listing.priced:
        return Priced(listing.priced, is_stated=not settings.parent)
    if at_review and (days := settings.reweight_days or 1) > 1:
        return Priced(draft.ctx.calendar.before(draft.day, days))
    return Priced()


class Striker:
    """Strikes weights at one open. It keeps each security's figures for the next index."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._floating: dict[str, float] = {}
        self._past: dict[tuple[date, str], dict[str, float | None]] = {}

    def values(self, index: str, listed: Listed, priced: Priced) -> dict[str, float]:
        """The float shares of this open, at the prices and rates of `priced`."""
        return self._times_float(listed, self._prices(index, listed, priced))

    def awfs(
        self, index: str, listed: Listed, priced: Priced, given: Mapping[str, float]
    ) -> dict[str, float]:
        """The members' AWFs. It is empty if all are 1, or follow from the index shares."""
        settings = self._draft.ctx.settings.indexes[index]
        is_capped = settings.caps or settings.cap_on(self._draft.day)
        if settings.weighting == "price" or (
            settings.weighting == "float_cap" and not (given or is_capped)
        ):
            return {}
        then = self._prices(index, listed, priced)
        values = self._times_float(listed, then)
        struck = given or self._weights(index, listed, values)
        if settings.caps or settings.reweight_days:
            return weighting.awfs(struck, values)
        now = self._prices(index, listed, Priced())
        drifted = {name: struck[name] * (then[name] and now[name] / then[name]) for name in listed}
        return weighting.awfs(drifted, self._times_float(listed, now))

    def floating(self, security: Security) -> float:
        if (shares := self._floating.get(security.id)) is None:
            shares = self._floating[security.id] = float(security.count.floating)
        return shares

    def _times_float(self, listed: Listed, prices: Mapping[str, float]) -> dict[str, float]:
        return {name: self.floating(security) * prices[name] for name, security in listed.items()}

    def _prices(self, index: str, listed: Listed, priced: Priced) -> dict[str, float]:
        """The prices at `priced` in the index's currency, or the opening price for want of one."""
        draft, past = self._draft, dict[str, float | None]()
        if priced.day and (day := draft.ctx.calendar.on_or_before(priced.day)) <= draft.close:
            currency = draft.ctx.settings.indexes[index].currency
            past = self._past.setdefault((day, currency), {})
            for name, security in listed.items():
                if priced.is_stated:
                    self._check_close(index, security, day)
                if priced.is_stated or name not in past:
                    past[name] = self._restated(security, priced._replace(day=day), currency)
        return {
            name: past.get(name) or draft.mark(name) * draft.fx(security.currency, index)
            for name, security in listed.items()
        }

    def _restated(self, security: Security, priced: Priced, currency: str) -> float | None:
        """Its close times every factor since. None if it stood at zero, or had none."""
        day = priced.day or self._draft.close
        try:
            close = self._draft.ctx.close_on(security, day, currency)
        except NoRateError:
            if priced.is_stated:
                raise
            return None  # the day is before the book's first rate
        return None if close is None else float(close) * float(security.paf_since(day))

    def _check_close(self, index: str, security: Security, day: date) -> None:
        market = self._draft.state.market
        if security.entered <= day and market.price_on(security.id_on(day), day) is None:
            problem = (
                f"{security.id} has no close by {spoken(day)}, when the weights of {index} were "
                "struck. Add one to prices.csv, or give a later day."
            )
            cells = (("security", security.id), ("priced", str(day)))
            raise BadInputError(Fault(problem, "priced", "members", cells=cells))

    def _weights(self, index: str, listed: Listed, values: dict[str, float]) -> dict[str, float]:
        """The weights of a list that gives none."""
        settings = self._draft.ctx.settings.indexes[index]
        cap, breaches = float(settings.cap_on(self._draft.day) or 1), list[Breach]()
        if settings.caps:
            weights, breaches = self._under_caps(index, listed, values)
        elif settings.weighting == "alternative":
            weights = dict.fromkeys(listed, 1.0)
        else:
            weights = weighting.capped(values, cap)
        # A plain cap fails only for want of members, whose weights are then equal.
        if (count := sum(map(bool, values.values()))) and 1 / count > cap + capping.TOLERANCE:
            breaches.append(Breach("cap", cap, 1 / count))
        for key, bound, weight in breaches:
            reason = (
                f"{index} cannot meet its bound of {percent(bound)}: {_BREACHES[key]} "
                f"{percent(weight)}. Send a list with more members, or accept these weights."
            )
            self._draft.alerts.append(NewAlert("cap_not_met", reason, facts=(index, bound, key)))
        return weights

    def _under_caps(
        self, index: str, listed: Listed, values: Mapping[str, float]
    ) -> tuple[dict[str, float], list[Breach]]:
        settings, bounds, by = self._draft.ctx.settings, dict[str, float](), None
        for step in settings.indexes[index].caps or ():
            if step.by:
                by, bounds["group"] = step.by, float(step.each or 1)
            else:
                bounds |= {key: float(bound) for key, bound in step if bound is not None}
        head, issuers = settings.head_of(index), {each.company for each in listed.values()}
        lines = {
            name: CappedLine(
                values[name],
                _company(security, issuers),
                by and getattr(children.goes_by(self._draft, security, head), by),
            )
            for name, security in listed.items()
        }
        return capping.capped(lines, Caps(**bounds))


def _company(security: Security, issuers: set[str | None]) -> str:
    """A line's company. By default its own id, or a former one by which other lines name it."""
    former = (each.id for each in security.former_ids if each.id in issuers)
    return security.company or (next(former, security.id) if security.former_ids else security.id)
