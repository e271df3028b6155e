"""Values as NumPy, pandas and polars give them, as plain ones."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

import numpy as np


def cells(row: Mapping[str, Any]) -> dict[str, Any]:
    """A row without its empty cells, and with Python's values in place of NumPy's."""
    return {name: plain(value) for name, value in row.items() if not is_empty(value)}


def is_empty(value: Any) -> bool:
    """Whether it is None, NaN, NaT or pandas' NA."""
    if value is None or type(value).__name__ == "NAType":
        return True
    return isinstance(differs := value != value, bool | np.bool_) and bool(differs)


def plain(value: Any) -> Any:
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]").item()
    if isinstance(value, dt.datetime) and value.time() == dt.time():
        return value.date()
    if isinstance(value, np.floating):
        return float(str(value))  # 0.1 in single precision is still 0.1
    return value.item() if isinstance(value, np.generic) else value
