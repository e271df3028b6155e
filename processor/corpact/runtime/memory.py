"""How often Python looks for garbage."""

import gc


def collect_rarely() -> None:
    """Run the collector seldom: a book is millions of objects and next to no cycles."""
    gc.set_threshold(500_000, 50, 100)
