"""The fields of each message that goes out, from which its schema is made."""

import datetime as dt
from typing import Literal

from pydantic import Field

from corpact.records.fields import Record
from corpact.records.messages import Category, Outcome, RuleChange


class Change(Record):
    book: str
    seq: int = Field(ge=1, description="1, 2, 3 and so on, with no gap")
    type: str
    effective: dt.date
    actions: list[str] = Field(description="The ids that moved its figures, sorted")
    more_actions: int | None = Field(default=None, description="How many more did not fit")


class ShareChange(Change):
    """A member's index shares from that open. From 0 is an addition, and to 0 a removal."""

    type: Literal["share_change"]
    index: str
    security: str
    before: float
    after: float
    currency: str
    shares: float | None
    free_float: float = Field(alias="float")
    awf: float | None
    priced_as: str | None = None


class PriceAdjustment(Change):
    """The previous close, restated for that open."""

    type: Literal["price_adjustment"]
    security: str
    before: float
    after: float
    factor: float | None


class DivisorChange(Change):
    """The divisor from that open. An index's first one also has its base returns."""

    type: Literal["divisor_change"]
    index: str
    before: float
    after: float
    currency: str
    market_value_before: float
    market_value_after: float
    total_return: float | None = None
    net_return: float | None = None


class DividendPaid(Change):
    """Cash to reinvest at that close, per share as it trades that day."""

    type: Literal["dividend"]
    security: str
    currency: str
    gross: float
    net: float


class SecurityChange(Change):
    """New values for a security. Only those that change are present."""

    type: Literal["security_change"]
    security: str
    name: str | None = None
    ticker: str | None = None
    isin: str | None = None
    exchange: str | None = None
    country: str | None = None
    sector: str | None = None
    industry: str | None = None
    company: str | None = None
    tags: str | None = None


class Restated(Change):
    """Values to take as yesterday's."""

    type: Literal["restatement"]
    index: str
    since: dt.date = Field(alias="from")
    level: float
    total_return: float
    net_return: float


class DividendAdjustment(Change):
    """Index points to reinvest at that close, and the same per share."""

    type: Literal["dividend_adjustment"]
    index: str
    security: str
    gross_points: float
    net_points: float
    gross: float
    net: float


class CloseOverride(Change):
    """A price to use as that day's close."""

    type: Literal["close_override"]
    security: str
    price: float


class BatchEnd(Change):
    """The end of a batch, which a calculator applies whole."""

    type: Literal["open_complete", "close_complete"]


class Decision(Record):
    """What became of an action, and why. The last one is the action's state."""

    type: Literal["decision"]
    book: str
    date: dt.date
    action: str
    security: str | None
    category: Category
    outcome: Outcome
    effective: dt.date | None
    announce_on: dt.date | None
    reason: str
    version: int = Field(ge=1, description="Which version of the action was judged")
    by: str | None = Field(description="The operator who entered that version")


class Alert(Record):
    """Something that needs a person."""

    type: Literal["alert"]
    book: str
    date: dt.date
    code: str
    severity: Literal["warning", "critical"]
    security: str | None
    action: str | None
    reason: str
    id: str = Field(description="Made from its day, code and subject, so the same in every run")
    spans: list[RuleChange] = Field([], description="Only with the code `rules_changed`")


class Ack(Record):
    """Someone has dealt with an alert."""

    type: Literal["ack"]
    book: str
    date: dt.date
    alert: str = Field(description="The alert's id")
    by: str
    note: str | None
