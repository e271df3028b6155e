"""From a register to a float, its foreign room and its eligibility."""

from collections.abc import Callable, Mapping, Sequence

from msgspec import Struct

from corpact.methodologies.free_float.rulebook import EligibilityFacts, Issuer, Rulebook
from corpact.methodologies.free_float.share_classes import ShareClass
from corpact.methodologies.free_float.thresholds import StakeVerdict
from corpact.model.figures import ONE, ZERO, percent
from corpact.records.fields import Fraction


class Assessment(Struct, frozen=True):
    """One class of shares, by its own register and limits."""

    issuer: Issuer
    verdicts: Sequence[StakeVerdict] | None  # None if no register was used
    available: Fraction  # A
    ceiling: Fraction | None

    @property
    def free_float(self) -> Fraction:
        """The float before rounding."""
        limited = self.available if self.ceiling is None else min(self.available, self.ceiling)
        return max(ZERO, limited)

    @property
    def reason(self) -> str:
        if self.verdicts is not None:
            reason = f"Restricted holders leave {percent(self.available)}"
        elif self.issuer.stated is not None:
            reason = f"With no register in use, the float is the {percent(self.available)} stated"
        else:
            reason = "With no register in use and no float stated, all its shares count"
        if self.ceiling is not None and self.ceiling < self.available:
            reason += f", and the foreign limit allows {percent(self.free_float)}"
        return reason


def assess(rulebook: Rulebook, issuer: Issuer) -> Assessment:
    if issuer.register is None or not rulebook.uses_register(issuer):
        stated = issuer.events_since(ONE if issuer.stated is None else issuer.stated)
        return Assessment(issuer, None, stated, rulebook.ceiling(issuer, ()))
    verdicts = rulebook.verdicts(issuer.register, issuer)
    first = _under(verdicts, rulebook, issuer)
    revised = rulebook.second_look(verdicts, rulebook.rounded(first.free_float))
    return first if revised is None else _under(revised, rulebook, issuer)


def _under(verdicts: Sequence[StakeVerdict], rulebook: Rulebook, issuer: Issuer) -> Assessment:
    restricted = sum((verdict.line.part for verdict in verdicts if verdict.restricted), ZERO)
    available = issuer.events_since(max(ZERO, ONE - restricted))
    return Assessment(issuer, verdicts, available, rulebook.ceiling(issuer, verdicts))


def foreign_room(rulebook: Rulebook, issuer: Issuer) -> Fraction | None:
    limit, held = rulebook.limit(issuer, issuer.limits), issuer.limits.foreign_held
    if limit is None or held is None:
        return None
    return max(ZERO, (limit - held) / limit) if limit else ZERO


class Computed(Struct, frozen=True):
    """A line of an index: one class, or the several for which it stands."""

    shares: Fraction | None
    unrounded: Fraction
    ceiling: Fraction  # the float that it would have if nobody were restricted
    classes: tuple[Assessment, ...]  # the first gives its room and its flags
    reason: str

    @property
    def issuer(self) -> Issuer:
        return self.classes[0].issuer


class FloatCalculator:
    """A book's floats under one rulebook, each worked out when it is first asked for."""

    def __init__(
        self,
        rulebook: Rulebook,
        *,
        listing: Callable[[str], ShareClass],
        issuer: Callable[[str], Issuer],
        classes: Mapping[str, Sequence[str]],
    ) -> None:
        self.rulebook, self._listing, self._issuer = rulebook, listing, issuer
        self._classes = classes if rulebook.aggregates_classes else {}
        self._computed: dict[str, Computed] = {}

    def computed(self, security: str) -> Computed:
        if security not in self._computed:
            listing = self._listing(security)
            line = self._derived(listing) if listing.parents else self._own(security, listing)
            if names := self._classes.get(security):
                others = [(self.computed(name), self._listing(name).ratio) for name in names]
                reason = f"It is the average of its own class and {', '.join(names)}"
                line = _combined([(line, ONE), *others], reason)
            self._computed[security] = line
        return self._computed[security]

    def _own(self, security: str, listing: ShareClass) -> Computed:
        found = assess(self.rulebook, self._issuer(security))
        ceiling = ONE if found.ceiling is None else max(ZERO, found.ceiling)
        return Computed(listing.shares, found.free_float, ceiling, (found,), found.reason)

    def _derived(self, listing: ShareClass) -> Computed:
        parents = [(self.computed(name), 1 / listing.ratio) for name in listing.parents]
        reason = f"It takes the float of {' and '.join(listing.parents)}"
        return _combined(parents, reason, shares_unless_known=listing.shares)

    def free_float(self, security: str) -> Fraction:
        return self.rulebook.rounded(self.computed(security).unrounded)

    def room(self, security: str) -> Fraction | None:
        return foreign_room(self.rulebook, self.computed(security).issuer)

    def bar(self, security: str, *, member: bool, free_float: Fraction | None = None) -> str | None:
        """Why a line is not eligible, if so. A `free_float` replaces the computed one."""
        if not (self.free_float(security) if free_float is None else free_float):
            return "its float is 0"
        listing = self._listing(security)
        standing = EligibilityFacts(
            issuer=self.computed(security).issuer,
            room=self.room(security),
            member=member,
            derived=bool(listing.parents),
            aggregate_into=listing.aggregate_into,
        )
        return self.rulebook.bar(standing)


def _combined(
    parts: Sequence[tuple[Computed, Fraction]],
    reason: str,
    shares_unless_known: Fraction | None = None,
) -> Computed:
    """The average of lines, each weighted by the shares that it makes in the combined one."""
    weighted = [(line, (line.shares or ONE) * ratio) for line, ratio in parts]
    total = sum((weight for _, weight in weighted), ZERO)
    classes = {found.issuer.security: found for line, _ in parts for found in line.classes}
    return Computed(
        shares=total if all(line.shares for line, _ in parts) else shares_unless_known,
        unrounded=sum((line.unrounded * weight for line, weight in weighted), ZERO) / total,
        ceiling=sum((line.ceiling * weight for line, weight in weighted), ZERO) / total,
        classes=tuple(classes.values()),
        reason=reason,
    )
