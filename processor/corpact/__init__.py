"""An event-driven corporate-action processor for equity indexes.

The names in `__all__` are the whole public API. Each is imported when it is first used, so that
the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.2.1"
__all__ = [
    "BadInputError",
    "Book",
    "Break",
    "BreakError",
    "Calculator",
    "Event",
    "Follower",
    "Ledger",
    "Level",
    "Marks",
    "Output",
    "StoppedError",
    "changes_frame",
    "close",
    "decisions_frame",
    "delivery",
    "diff",
    "faust_app",
    "latest_snapshot",
    "levels_frame",
    "load_book",
    "make_book",
]

if TYPE_CHECKING:
    from corpact.api import (
        BadInputError,
        Book,
        Break,
        BreakError,
        Calculator,
        Event,
        Follower,
        Ledger,
        Level,
        Marks,
        Output,
        StoppedError,
        changes_frame,
        close,
        decisions_frame,
        delivery,
        diff,
        faust_app,
        latest_snapshot,
        levels_frame,
        load_book,
        make_book,
    )
else:

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module 'corpact' has no attribute {name!r}")
        return getattr(import_module("corpact.api"), name)

    def __dir__():
        return [*__all__, "__version__"]
