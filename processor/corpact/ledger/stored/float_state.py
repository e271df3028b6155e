"""What the ledger keeps for float. It is a stored format, on the terms of `ledger.state`."""

from collections.abc import Mapping
from datetime import date
from typing import Literal, NamedTuple

from msgspec import Struct, field
from msgspec.structs import replace

from corpact.methodologies.actions.base import Slot
from corpact.methodologies.free_float.register import Filing, Limits
from corpact.methodologies.free_float.rulebook import Ruling
from corpact.methodologies.free_float.share_classes import ShareClass
from corpact.model.shares import ShareCount
from corpact.records.fields import Fraction
from corpact.records.messages import Outcome


class Filed(Struct, omit_defaults=True, eq=False):
    """One version of the action `holdings:SECURITY:AS_OF` or `limits:SECURITY:AS_OF`."""

    action: str
    version: int
    filing: Filing | Limits
    counts_from: date  # never before it arrived
    # "counted" is in the register, and "taken" also in a float that has been applied.
    status: Literal["new", "held", "counted", "taken"] = "new"


class Decided(NamedTuple):
    """What has become of a filing."""

    security: str
    version: int
    outcome: Outcome
    effective: date | None
    announce_on: date | None
    reason: str


class SecurityFilings(Struct, omit_defaults=True):
    """The row and the filings of one security."""

    listing: ShareClass | None = None
    entered_with: ShareCount | None = None
    filed: list[Filed] = []  # by their dates, and then as they arrived
    out_until: date = date.min  # having left for want of foreign room

    def take_in(self, other: "SecurityFilings") -> None:
        """Add what was sent under a new id. Its row's shares and float are not used."""
        self.filed = sorted(self.filed + other.filed, key=lambda each: each.filing.dates)
        self.out_until = max(self.out_until, other.out_until)
        if (new := other.listing) and (own := self.listing):
            links = new if new.parents or new.aggregate_into else own
            self.listing = replace(
                links,
                country=own.country,
                shares=own.shares,
                stated=own.stated,
                cross_listed=new.cross_listed,
            )


class Weekly(Struct, frozen=True):
    """A float that does not wait for a review."""

    security: str
    known: date  # the day on which it was computed
    free_float: Fraction
    slot: Slot


class FloatStatus(Struct, frozen=True, omit_defaults=True):
    """A security's float and eligibility at one close."""

    free_float: Fraction
    ceiling: Fraction
    member: bool
    bar: str | None = None
    room: Fraction | None = None
    has_limit: bool = False
    lacks_room: bool = False


class FloatReviewResult(Struct, frozen=True):
    """A security at a review's cut-off."""

    standing: FloatStatus
    alone: Ruling
    beside_shares: Ruling  # if its shares pass the same review


class FloatReview(Struct):
    cutoff: date
    opens: date
    month: int
    since: date  # the last cut-off, or the book's start
    results: dict[str, FloatReviewResult] = field(name="turns")
    waiting: list[str]  # those whose result is still to be applied


class FloatState(Struct, omit_defaults=True):
    by_security: dict[str, SecurityFilings] = field(default_factory=dict, name="dossiers")
    receipts: list[str] = []  # and units
    classes: list[str] = []  # those that are aggregated into another
    entering: dict[str, None] = {}
    unjudged: dict[str, None] = {}  # the ids that have a new filing
    decided: dict[str, Decided] = {}
    # What stood before the open that went out, in case a correction takes its decision back.
    decided_before: dict[str, Decided] = {}
    weeklies: list[Weekly] = []
    reviews: list[FloatReview] = []
    last_cutoff: date | None = None

    def rekey(self, moved: Mapping[str, str]) -> None:
        """Move securities to other keys. Filings that are under the new key already are added."""

        def key(name: str) -> str:
            return moved.get(name, name)

        for name, kept in [(n, self.by_security.pop(n)) for n in moved if n in self.by_security]:
            if there := self.by_security.get(key(name)):
                kept.take_in(there)
            self.by_security[key(name)] = kept
        for name in {*map(key, (*self.receipts, *self.classes))}:
            if row := self.by_security[name].listing:
                into = row.aggregate_into and key(row.aggregate_into)
                row = replace(row, parents=tuple(map(key, row.parents)), aggregate_into=into)
                self.by_security[name].listing = row
        self.receipts = [*dict.fromkeys(map(key, self.receipts))]
        self.classes = [*dict.fromkeys(map(key, self.classes))]
        self.entering = dict.fromkeys(map(key, self.entering))
        self.unjudged = dict.fromkeys(map(key, self.unjudged))
        self.weeklies = [replace(each, security=key(each.security)) for each in self.weeklies]
        for review in self.reviews:
            results = review.results
            results |= {key(name): results.pop(name) for name in [n for n in moved if n in results]}
            review.waiting = [*dict.fromkeys(map(key, review.waiting))]


class FloatDraft(Struct):
    """What an open has done so far. It is not stored."""

    entered: dict[str, ShareCount] = {}
    examined: set[Filed] = set()
    accepted: set[Filed] = set()
    taken: set[Filed] = set()
    filings: dict[str, Decided] = {}
    weeklies_done: list[Weekly] = []
