"""A whole book's floats on one day, with each row as a part of its own total."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date

from corpact.methodologies.free_float.assessment import FloatCalculator
from corpact.methodologies.free_float.register import (
    Filing,
    Limits,
    limits_on,
    lines_of,
    register_of,
)
from corpact.methodologies.free_float.rulebook import Issuer
from corpact.methodologies.free_float.rulebooks import RULEBOOKS
from corpact.methodologies.free_float.share_classes import ShareClass, classes_of
from corpact.model.figures import ONE, percent
from corpact.model.parameters import Parameters
from corpact.records.holdings import View

FLOAT_COLUMNS = ("security", "float", "foreign_room", "eligible", "reason")
HOLDER_COLUMNS = ("rulebook", "security", "holder", "type", "percent", "restricted", "reason")
FloatCells = tuple[object, ...]


def issuer_on(
    day: date,
    security: str,
    listing: ShareClass,
    filings: Sequence[Filing],
    limits: Sequence[Limits],
) -> Issuer:
    counting = [filing for filing in filings if filing.counts_from <= day]
    rows = register_of(counting)
    parts = [row.part_of(listing.shares or ONE) for row in rows]
    return Issuer(
        security=security,
        country=listing.country,
        cross_listed=listing.cross_listed,
        register=lines_of(rows, parts) if counting else None,
        limits=limits_on(day, limits),
        stated=listing.stated,
    )


class FloatReport:
    def __init__(
        self,
        *,
        day: date,
        view: View,
        parameters: Parameters,
        listings: Mapping[str, ShareClass],
        issuers: Mapping[str, Issuer],
        members: Collection[str],
    ) -> None:
        self.listings, self._issuers, self._members = listings, issuers, members
        self._classes = classes_of(listings)
        self._rulebooks = {name: kind(parameters, view, day) for name, kind in RULEBOOKS.items()}

    def _floats(self, rulebook: str) -> FloatCalculator:
        """A new calculator. Each security gets its own, so that its memory is freed."""
        return FloatCalculator(
            self._rulebooks[rulebook],
            listing=self.listings.__getitem__,
            issuer=self._issuers.__getitem__,
            classes=self._classes,
        )

    def under(self, rulebook: str) -> Iterator[FloatCells]:
        """A row of FLOAT_COLUMNS for each security."""
        return (self.line(security, rulebook) for security in self.listings)

    def line(self, security: str, rulebook: str) -> FloatCells:
        floats = self._floats(rulebook)
        free_float, computed = floats.free_float(security), floats.computed(security)
        reason = computed.reason
        if free_float != computed.unrounded:
            reason += f"; rounded, that is {percent(free_float)}"
        if bar := floats.bar(security, member=security in self._members):
            reason += f". It is not eligible: {bar}"
        return security, free_float, floats.room(security), not bar, f"{reason}."

    def side_by_side(self) -> Iterator[FloatCells]:
        """Each security, with its float under each rulebook."""
        for security in self.listings:
            yield security, *(self._floats(name).free_float(security) for name in RULEBOOKS)

    def holders(self, security: str, rulebook: str) -> Iterator[FloatCells]:
        """A row of HOLDER_COLUMNS for each row of the registers behind a security's float."""
        for found in self._floats(rulebook).computed(security).classes:
            rulings = [(v.line, v.restricted, v.reason) for v in found.verdicts or ()]
            if found.verdicts is None:
                unused = f"In {found.issuer.country} the exchange gives the float."
                rulings = [(line, False, unused) for line in found.issuer.register or ()]
            for line, restricted, reason in rulings:
                holder = found.issuer.security, line.row.holder, line.row.type
                yield rulebook, *holder, line.part * 100, restricted, reason
