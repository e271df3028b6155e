"""The rows from which float is computed: who holds a security, and what foreigners may hold."""

from datetime import date
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from corpact.records.faults import BadInputError, Fault, nearest
from corpact.records.fields import (
    Amount,
    Country,
    Day,
    Flag,
    Fraction,
    Id,
    Positive,
    Proportion,
    Record,
    decimal_text,
)

View = Literal["domestic", "international", "gcc"]
# fmt: off
HolderType = Literal[
    "officer", "individual", "company", "associate", "fdi", "government", "sovereign_fund",
    "private_equity", "employee_plan", "family_trust", "savings_plan", "foundation", "iepf",
    "treasury", "restricted", "fund", "pension", "insurer", "bank", "trust", "nominee", "public",
]
# fmt: on
HOLDER_TYPES: tuple[HolderType, ...] = get_args(HolderType)


def _holder_type(value: object) -> object:
    if value in HOLDER_TYPES:
        return value
    if (text := str(value).strip().lower()) in HOLDER_TYPES:
        return text
    meant = nearest(text, HOLDER_TYPES)
    guess = f"Did you mean {meant}? " if meant else ""
    raise ValueError(f"{guess}Use one of {', '.join(HOLDER_TYPES)}.")


def _percent(figure: Fraction) -> Fraction:
    if figure > 100:
        raise ValueError("Give a percentage from 0 to 100, or move a count to `shares`.")
    return figure


class FiledRow(Record):
    """What is said of a security as of one day."""

    KEY = ("security", "as_of")

    security: Id
    as_of: Day
    announced: Day | None = None

    @property
    def dates(self) -> tuple[date, date]:
        """Its `as_of` and `announced`, which group rows into filings and order them."""
        return self.as_of, self.announced or self.as_of

    @property
    def counts_from(self) -> date:
        return max(self.dates)


class HoldingRow(FiledRow):
    holder: Annotated[str, Field(min_length=1, max_length=1000)]
    type: Annotated[HolderType, BeforeValidator(_holder_type)]
    shares: Amount | None = None
    percent: Annotated[Amount, AfterValidator(_percent)] | None = None
    outstanding: Positive | None = None
    complete: Flag = False
    domicile: Country | None = None
    promoter: Flag = False
    board_seat: Flag = False
    strategic: Flag = False
    locked_until: Day | None = None

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if self.shares is None and self.percent is None:
            problem = "has no value, nor has `percent`. Give one of them; 0 is an exit."
            raise BadInputError(Fault(problem, "shares"))
        if self.shares is not None and self.percent is not None:
            shares, percent = decimal_text(self.shares), decimal_text(self.percent)
            problem = f"is {shares} and `percent` is {percent}. Keep one of them."
            raise BadInputError(Fault(problem, "shares"))
        return self


class LimitRow(FiledRow):
    foreign_limit: Proportion | None = None
    company_limit: Proportion | None = None
    gcc_limit: Proportion | None = None
    foreign_held: Proportion | None = None
    concentration_warning: Flag = False
    de_spac: Flag = False
