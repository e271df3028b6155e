"""Commands that send an operator's rows to a book."""
