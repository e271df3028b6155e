"""The ledger as it stood at month-ends, from which restatements and questions start."""

import shutil
from contextlib import suppress
from datetime import date
from hashlib import sha256
from pathlib import Path

from cramjam import zstd

from corpact.runtime.disk import flush

FOLDER = "checkpoints"
_MONTHS_SAVED, _MONTHS_KEPT = 2, 13
_YEAR = 12
_MONTHS_APART = (6, _YEAR, 3 * _YEAR)
_SECURITY_MONTHS_MAX = 20_000  # which a question replays in under a second


def name_of(day: date) -> str:
    """The file of that close, within an output folder."""
    return f"{FOLDER}/{day}.zst"


def _months(day: date, later: date) -> int:
    return 12 * (later.year - day.year) + later.month - day.month


def months_apart(securities: int) -> int:
    """The months between the checkpoints of a long run. Each costs about a fortnight's run."""
    fitting = (months for months in _MONTHS_APART if months * securities <= _SECURITY_MONTHS_MAX)
    return max(fitting, default=_MONTHS_APART[0])


def _is_on_step(day: date, apart: int) -> bool:
    return (_YEAR * day.year + day.month - _YEAR) % apart == 0


def is_worth_saving(day: date, open_day: date, apart: int) -> bool:
    """Whether a run that leaves `open_day` open saves that month-end."""
    return _months(day, open_day) <= _MONTHS_SAVED or _is_on_step(day, apart)


class DatedCheckpoints:
    """An output folder's dated checkpoints. A file that `hashes` lacks counts for nothing.

    Each is a saved ledger, which has its format's version, compressed with zstd.
    """

    def __init__(self, folder: Path, hashes: dict[date, str] | None = None) -> None:
        self.hashes = dict(hashes or {})
        self._folder, self._drafts = folder, dict[date, Path]()

    def latest(self, through: date) -> tuple[date, bytes] | None:
        """The last on or before that day. One that is lost or damaged is passed over."""
        for day in sorted((day for day in self.hashes if day <= through), reverse=True):
            with suppress(FileNotFoundError):
                data = self._drafts.get(day, self._folder / name_of(day)).read_bytes()
                if sha256(data).hexdigest() == self.hashes[day]:
                    return day, bytes(zstd.decompress(data))
        return None

    def add(self, day: date, saved: bytes, scratch: Path, apart: int) -> None:
        """Write one aside, and stop listing those that are now too old. Year-ends stay."""
        data = memoryview(zstd.compress(saved, level=1))
        (draft := scratch / f"{day}.zst").write_bytes(data)
        flush(draft)
        self._drafts[day], self.hashes[day] = draft, sha256(data).hexdigest()
        for old in list(self.hashes):
            if _months(old, day) >= _MONTHS_KEPT and not _is_on_step(old, min(apart, _YEAR)):
                del self.hashes[old]

    def move_in(self) -> None:
        """Put the new files in place, before the run that lists them is committed."""
        for day, draft in self._drafts.items():
            (self._folder / FOLDER).mkdir(exist_ok=True)
            with suppress(FileNotFoundError):
                shutil.copymode(self._folder / name_of(day), draft)
            draft.replace(self._folder / name_of(day))
        if self._drafts:
            flush(self._folder / FOLDER)

    def remove_unlisted(self) -> None:
        listed = {self._folder / name_of(day) for day in self.hashes}
        for path in set((self._folder / FOLDER).glob("????-??-??.zst")) - listed:
            path.unlink()
