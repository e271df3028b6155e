"""Commands that start, fill and run a book folder."""
