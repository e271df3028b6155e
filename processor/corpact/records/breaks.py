"""A break: a doubt that keeps a day from closing until it is cured or waived."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from corpact.records.faults import StoppedError

# What the gate does at a close. A day that has closed before, or is only supposed, is "off".
GateMode = Literal["stop", "list", "off"]
BREAK_ID = re.compile("b[0-9a-f]{16}")


class Break(NamedTuple):
    """One reason to doubt a day, with its figure and the bound that this has passed."""

    id: str
    date: dt.date
    code: str
    index: str | None  # type: ignore[assignment]
    security: str | None
    currency: str | None
    action: str | None
    figure: float | None
    limit: float | None
    reason: str

    def __str__(self) -> str:
        return f"{self.id} {self.code}: {self.reason}"


class BreakError(StoppedError):
    """The gate has stopped a close. `breaks` lists why, and `day` is still open."""

    def __init__(self, breaks: Sequence[Break]) -> None:
        super().__init__(breaks)
        self.breaks, self.day = list(breaks), breaks[0].date

    def lines(self) -> list[str]:
        count = f"{len(self.breaks):,} break{'s' * (len(self.breaks) > 1)}"
        lines = (f"  {each}" for each in self.breaks)
        return [f"{self.day} stays open, with {count}:", *lines]

    def __str__(self) -> str:
        return "\n".join(self.lines())
