"""Filings, and the register that they leave."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Self

from msgspec import Struct
from msgspec.structs import replace

from corpact.model.figures import ONE, ZERO
from corpact.records.fields import Fraction
from corpact.records.holdings import HolderType, HoldingRow, LimitRow

TOTAL_MAX = Fraction(1001, 1000)  # filings round each percentage, so theirs can pass 100


class Stake(Struct, frozen=True, omit_defaults=True, gc=False):
    """One row of a filing. It takes far less memory than a `HoldingRow`."""

    holder: str
    type: HolderType
    as_of: date
    size: Fraction  # a count of shares, or a part of the total
    counted: bool = False
    outstanding: Fraction | None = None
    domicile: str | None = None
    promoter: bool = False
    board_seat: bool = False
    strategic: bool = False
    locked_until: date | None = None

    @classmethod
    def of(cls, row: HoldingRow) -> Self:
        return cls(
            holder=row.holder,
            type=row.type,
            as_of=row.as_of,
            size=(row.percent or ZERO) / 100 if row.shares is None else row.shares,
            counted=row.shares is not None,
            outstanding=row.outstanding,
            domicile=row.domicile,
            promoter=row.promoter,
            board_seat=row.board_seat,
            strategic=row.strategic,
            locked_until=row.locked_until,
        )

    def part_of(self, total: Fraction) -> Fraction:
        """The stake as a part of the total that its row states, or else of the one given."""
        return self.size / (self.outstanding or total) if self.counted else self.size

    def shares_of(self, total: Fraction) -> Fraction:
        return self.size if self.counted else self.size * (self.outstanding or total)

    def is_locked(self, day: date) -> bool:
        return self.locked_until is not None and day < self.locked_until


class Dated(Struct, frozen=True, omit_defaults=True):
    as_of: date
    announced: date

    @property
    def dates(self) -> tuple[date, date]:
        return self.as_of, self.announced

    @property
    def counts_from(self) -> date:
        return max(self.dates)


class Filing(Dated, frozen=True, omit_defaults=True, tag="holdings"):
    rows: tuple[Stake, ...]
    complete: bool = False


class Limits(Dated, frozen=True, omit_defaults=True, tag="limits"):
    foreign: Fraction | None = None  # F: the stricter of the law's limit and the company's
    gcc: Fraction | None = None  # G
    foreign_held: Fraction | None = None
    concentration_warning: bool = False
    de_spac: bool = False

    @classmethod
    def of(cls, row: LimitRow) -> Self:
        given = [limit for limit in (row.foreign_limit, row.company_limit) if limit is not None]
        return cls(
            *row.dates,
            foreign=min(given, default=None),
            gcc=row.gcc_limit,
            foreign_held=row.foreign_held,
            concentration_warning=row.concentration_warning,
            de_spac=row.de_spac,
        )


NO_LIMITS = Limits(date.min, date.min)


class FilingsReader:
    """Gathers rows, in any order, into each security's filings."""

    def __init__(self) -> None:
        self._rows: dict[str, dict[tuple[date, date], list[Stake]]] = {}
        self._complete: set[tuple[str, tuple[date, date]]] = set()

    def add(self, row: HoldingRow) -> None:
        dates = row.dates
        self._rows.setdefault(row.security, {}).setdefault(dates, []).append(Stake.of(row))
        if row.complete:
            self._complete.add((row.security, dates))

    def filings(self) -> dict[str, list[Filing]]:
        """Each security's filings, oldest first."""
        return {
            security: [
                Filing(*dates, _tidied(rows), (security, dates) in self._complete)
                for dates, rows in sorted(filed.items())
            ]
            for security, filed in self._rows.items()
        }


def _tidied(rows: Sequence[Stake]) -> tuple[Stake, ...]:
    """Drop repeated rows, and give all of a holder's rows the domicile that one states."""
    if len({row.holder for row in rows}) == len(rows):
        return tuple(rows)
    domiciles = {row.holder: row.domicile for row in rows if row.domicile}
    return tuple(
        row if row.domicile else replace(row, domicile=domiciles.get(row.holder))
        for row in dict.fromkeys(rows)
    )


def register_of(filings: Iterable[Filing]) -> list[Stake]:
    """What is left when each filing, oldest first, has replaced the holders that it names."""
    rows: list[Stake] = []
    for filing in filings:
        named = {row.holder for row in filing.rows}
        rows = [] if filing.complete else [row for row in rows if row.holder not in named]
        rows += (row for row in filing.rows if row.size)
    return rows


def limits_on(day: date, filed: Iterable[Limits]) -> Limits:
    """The limits in force on that day, from rows that are oldest first."""
    counting = [limits for limits in filed if limits.counts_from <= day]
    return counting[-1] if counting else NO_LIMITS


class RegisterLine(Struct, frozen=True, gc=False):
    """A row of the register, as parts of the shares outstanding."""

    row: Stake
    part: Fraction
    stake: Fraction  # what a threshold is held against
    base: Fraction = ONE  # the part of the shares that `stake` is a part of


def lines_of(rows: Sequence[Stake], parts: Sequence[Fraction]) -> list[RegisterLine]:
    """The register's lines. A stake sums a holder's rows, or all promoters' if that is more."""
    stakes: defaultdict[str, Fraction] = defaultdict(lambda: ZERO)
    promoters = ZERO
    for row, part in zip(rows, parts, strict=True):
        stakes[row.holder] += part
        if row.promoter:
            promoters += part
    return [
        RegisterLine(
            row, part, max(stakes[row.holder], promoters) if row.promoter else stakes[row.holder]
        )
        for row, part in zip(rows, parts, strict=True)
    ]
