"""A setting that changes with time: one bare value, or entries that each have a first day."""

from datetime import date
from typing import Any, Generic, TypeVar

from pydantic import AfterValidator, BeforeValidator

from corpact.records.fields import Day, Record

T = TypeVar("T")


class DatedValue(Record, Generic[T]):
    """One value of a setting that changes with time."""

    since: Day = date.min
    value: T


def _as_entries(value: Any) -> Any:
    return value if isinstance(value, list) else [{"value": value}]


def _in_order(entries: list[DatedValue[T]]) -> list[DatedValue[T]]:
    if len({entry.since for entry in entries}) < len(entries):
        raise ValueError("Give each entry its own `since`; only the first may have none.")
    return sorted(entries, key=lambda entry: entry.since)


DATED = BeforeValidator(_as_entries), AfterValidator(_in_order)
