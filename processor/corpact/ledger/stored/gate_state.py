"""What the gate keeps between events. It is the same whether or not a close is judged."""

from datetime import date

from msgspec import Struct


class Waiver(Struct, frozen=True):
    by: str
    note: str | None


class ReplacedVersion(Struct, frozen=True):
    """What an action was, before a version that arrived today."""

    security: str  # its key
    paid_on: date | None  # the ex-date of a dividend that was paid; `date.min` if it is retired
    named: str = ""  # the id that its row gave


class GateState(Struct, omit_defaults=True):
    waivers: dict[str, list[Waiver]] = {}  # by break, until its day closes
    waived: dict[str, None] = {}  # the breaks that have gone out
    spells: dict[str, str] = {}  # by code and subject, the spell whose one break is behind us
    replaced: dict[str, ReplacedVersion] = {}  # by action
    joining: list[str] | None = None  # those who were to join at this open, as of the last close
