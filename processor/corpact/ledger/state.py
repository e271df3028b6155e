"""All that a ledger knows between two events. It is the last close, and what is to come.

This is a stored format: a new field needs a default, and no field may go or change its meaning.
"""

from collections.abc import Mapping
from datetime import date
from typing import Any, Literal, NamedTuple

from msgspec import Struct, field
from msgspec.structs import replace

from corpact.ledger.stored.action_state import ActionState, Payment
from corpact.ledger.stored.float_state import FloatState
from corpact.ledger.stored.gate_state import GateState
from corpact.methodologies.actions.base import Review
from corpact.model.figures import ONE
from corpact.model.index import Holding, Index
from corpact.model.market import Market
from corpact.model.rates import Rates
from corpact.model.security import Security
from corpact.model.shares import ShareCountChange
from corpact.records.events import CalendarTable
from corpact.records.fields import Fraction, Record
from corpact.records.messages import Level

# A message's type, index, security and currency: a correction replaces the one with its key.
MessageKey = tuple[str, str, str, str]
Subject = tuple[str, str, str]  # a table, and what identifies a row or a list in it


class Adjustment(Struct, frozen=True):
    """A payment to add after its ex-date, or to take back."""

    action: str
    security: str
    due: date = field(name="friday")  # the close at which it is made
    payment: Payment
    sign: int
    went_out: bool = False  # on time, beside rights that were held: only a price index differs


class PendingIssue(Struct, frozen=True):
    """An acquirer's new shares, waiting for a review or for trading to resume."""

    acquirer: str
    step: ShareCountChange
    due: date
    growth: dict[str, float] = {}  # of its index shares, by alternative index
    gains: dict[str, float] = {}  # or else what they gain, by index that follows the terms


class ParentLink(NamedTuple):
    """A parent whose price still includes a child that entered at zero."""

    parent: str
    action: str
    ratio: Fraction  # child shares for each share of the parent, as both now trade


class Claim(Struct, frozen=True):
    """The terms of cash or rights that are held through their ex-date."""

    cost: Fraction | None = None  # of a new share, before that day's split; None for cash
    split: Fraction = ONE
    new_shares: Fraction = ONE  # what multiplies the security's shares at the next open


class Child(Struct, frozen=True):
    """A spun-off company, or a claim to cash or rights, until it has left its parent's indexes."""

    parent: str
    action: str
    ex_date: date
    ratio: Fraction
    parent_saf: Fraction
    entered_at_zero: bool
    closes: int = 0
    kept_by: tuple[str, ...] = ()
    declared: date | None = None  # the action's own ex-date; `ex_date` is the open that it entered
    within: tuple[ParentLink, ...] = ()  # until it has a price, or a parent closes without it
    claim: Claim | None = None

    @property
    def own_ex_date(self) -> date:
        """The ex-date of its action, which is earlier than `ex_date` if the action waited."""
        return self.declared or self.ex_date

    def under(self, moved: Mapping[str, str]) -> "Child":
        """This child, once companies have moved to these keys."""
        within = tuple(each._replace(parent=moved.get(each[0], each[0])) for each in self.within)
        return replace(self, parent=moved.get(self.parent, self.parent), within=within)


class WaitingRow(Struct, frozen=True):
    """A row for the next holder of an id that another company still has."""

    id: str
    displaced: bool = False  # the other took the id after this row came, so it may be its own


class WriteOff(Struct, frozen=True):
    """Notice that a suspended security, or a child that never traded, leaves at zero."""

    action: str
    opens: date
    of_child: bool


class PendingShareReview(Struct, frozen=True):
    """A security whose gap has been tested at a cut-off, and waits for the review's open."""

    review: Review
    security: str
    due: date
    news_before: date  # versions that arrive from this day on wait for a later review
    price_usd: Fraction


class MemberList(Struct, frozen=True):
    """A membership list, or a single change."""

    effective: date  # `date.min` is from the outset
    due: date
    weights: dict[str, float | None]
    priced: date | None = None
    change: Literal["add", "remove"] | None = None


class PastOpen(Struct, frozen=True):
    """The figures that an open replaced."""

    day: date
    divisors: dict[str, float]
    index_shares: dict[str, dict[str, float]]


class LateRows(Struct, frozen=True):
    """Rows that came too late, and the day on which they would have been in time."""

    due: date
    in_time_on: date
    deliveries: list[tuple[date | None, list[Record]]]  # each with the day stamped on it


class StandingAlert(Struct, frozen=True, array_like=True):
    """An alert that has gone out, and that the ledger will close when its cause goes."""

    id: str
    code: str
    key: str


class Baseline(Struct):
    """What was last published, where a restatement has since changed it."""

    actions: list[str] = []
    prices: dict[str, float] = {}
    holdings: dict[str, dict[str, Holding | None]] = {}
    divisors: dict[str, tuple[float, float]] = {}  # with the market value
    since: dict[str, date] = {}  # by index restated
    rule_changes: dict[str, str] = {}  # by restatement, a sentence on what changed rules did


class State(Struct, omit_defaults=True):
    toml: str | None = None
    hindsight: bool = False
    calendars: dict[str, CalendarTable] = {}
    open_day: date = date.min
    last_close: date | None = None
    seq: int = 0
    serial: int = 0

    securities: dict[str, Security] = {}
    waiting_rows: dict[str, WaitingRow] = {}  # by their keys in `securities`
    market: Market = field(default_factory=Market)
    rates: Rates = field(default_factory=Rates)
    indexes: dict[str, Index] = {}
    ended: list[str] = []
    past_opens: list[PastOpen] = []

    actions: dict[str, ActionState] = {}
    by_security: dict[str, list[str]] = {}
    retired: dict[str, bytes] = {}  # the fingerprints of each old dividend's versions
    agenda: dict[date, list[str]] = {}
    # By day, what its open must notice: held, pending or ignored actions, and late dividends.
    off_agenda: dict[date, dict[str, None]] = {}
    to_follow: list[str] = []  # waiting actions whose ids format 1 read with no regard to dates
    halts: dict[str, list[str]] = {}  # by security
    closures: dict[str, tuple[str, date]] = {}
    adjustments: list[Adjustment] = []
    estimates: dict[str, date] = {}  # the day on which each lapses
    issues: dict[str, PendingIssue] = {}
    children: dict[str, Child] = {}
    write_offs: dict[str, WriteOff] = {}
    share_reviews: list[PendingShareReview] = field(default_factory=list, name="sittings")
    floats: FloatState = field(default_factory=FloatState)

    # Lists are kept by the index whose rows they are, which others may follow.
    waiting_lists: dict[str, list[MemberList]] = {}
    standing_lists: dict[str, list[MemberList]] = {}  # the last list, and the single changes since
    frozen_awfs: dict[str, dict[str, float | None]] = {}  # a suspended security's; None to leave
    seen: dict[Subject, list[tuple[bytes, bytes]]] = {}  # digests with and without `announced`
    closes_given: dict[date, dict[str, tuple[float, float | None]]] = {}  # with the open
    rates_given: dict[date, dict[str, float]] = {}

    sent: dict[MessageKey, dict[str, Any]] = {}  # the open, as it went out
    raised: list[str] = []  # the keys of the alerts of this open
    warned: dict[str, None] = {}  # those that are raised only once
    action_alerts: dict[str, list[StandingAlert]] = {}
    late_alerts: dict[Subject, list[StandingAlert]] = {}
    figure_alerts: dict[Subject, list[StandingAlert]] = {}
    unpriced: dict[str, date] = {}  # the last close of each member that has missed one

    gate: GateState = field(default_factory=GateState)

    late: dict[Subject, LateRows] = {}
    restated: list[LateRows] = []
    baseline: Baseline | None = None
    published: dict[tuple[date, str], Level] = {}  # rows that a restatement revised or left wrong
    withheld: dict[tuple[date, str], Level] = {}  # the right figures of those left wrong
    levels_digest: bytes = b""

    def file_off_agenda(self, entry: ActionState) -> None:
        """File an action for the open that must notice it, if its last decision calls for that."""
        if entry.payment or entry.outcome in ("held", "pending", "ignored"):
            day = self.open_day if entry.payment else max(entry.action.effective, self.open_day)
            self.off_agenda.setdefault(day, {})[entry.id] = None
