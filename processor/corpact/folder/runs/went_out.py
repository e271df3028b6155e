"""The levels that an output folder holds already, which a run may only add to."""

import re
from contextlib import suppress
from datetime import date
from pathlib import Path

from corpact.folder.runs.output import LEVELS, LEVELS_HEADER
from corpact.folder.runs.read_output import levels_in
from corpact.folder.runs.resuming import Checkpoint
from corpact.records.faults import BadInputError, Fault, PastChangedError
from corpact.records.messages import Level

_CURE = (
    "Nothing was written. To correct the past, put the input back and send a restatement. To "
    "write another history, name another --out, or give --replace and no --resume."
)


class WentOut:
    """The rows of `levels.csv` that no checkpoint in use accounts for."""

    def __init__(self, folder: Path, resumed: Checkpoint | None) -> None:
        self._path, self._data, self._is_tail = folder / LEVELS, b"", bool(resumed)
        with suppress(FileNotFoundError), self._path.open("rb") as file:
            file.seek(resumed.files[LEVELS].size if resumed else 0)
            self._data = file.read()
        if resumed:  # a run that was killed may have left half a row
            self._data = self._data[: self._data.rfind(b"\n") + 1]

    @property
    def last_day(self) -> date | None:
        days = re.findall(rb'(?m)^"?(\d{4}-\d\d-\d\d)', self._data)
        with suppress(ValueError):
            return date.fromisoformat(max(days).decode())
        return None

    def check_kept_in(self, written: bytes) -> None:
        """Raise unless every row is among those that this run has written."""
        if written.startswith(self._data) or not self._data.strip():
            return
        rows = self._rows(written)
        new, by_key = set(rows), {(*row[:2], row.revision): row for row in rows}
        try:
            lost = [row for row in self._rows(self._data) if row not in new]
        except BadInputError:
            if self._is_tail:
                return
            raise self._refusal("holds something other than levels that corpact wrote.") from None
        if lost:
            row, more = lost[0], f", and {len(lost) - 1:,} more" * (len(lost) > 1)
            what = f"drop the row of {row.index} on {row.date}"
            if now := by_key.get((*row[:2], row.revision)):
                name, was, will = next(
                    x for x in zip(row._fields, row, now, strict=True) if x[1] != x[2]
                )
                what = f"change the {name} of {row.index} on {row.date} from {was} to {will}"
            raise self._refusal(f"has gone out, and this run would {what}{more}.")

    def _rows(self, data: bytes) -> list[Level]:
        return list(levels_in(LEVELS_HEADER * self._is_tail + data, self._path))

    def _refusal(self, problem: str) -> PastChangedError:
        return PastChangedError(Fault(problem).at(str(self._path)), Fault(_CURE))


def last_day_in(run: Path | None) -> date | None:
    """The last day that went out, if an output folder is named."""
    if run and not (run / LEVELS).is_file():
        problem = f"{run} has no {LEVELS}. Name the --out of a `corpact run`, or leave it out."
        raise BadInputError(Fault(problem, "--run"))
    return WentOut(run, None).last_day if run else None
