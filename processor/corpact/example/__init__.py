"""A small book of invented companies and prices, which `corpact demo` runs."""

from pathlib import Path

BOOK = Path(__file__).parent / "book"
