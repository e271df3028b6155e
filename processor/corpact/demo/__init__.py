"""What `corpact demo` runs: a small book of invented companies, and a throwaway broker."""

from pathlib import Path

BOOK = Path(__file__).parent / "book"
