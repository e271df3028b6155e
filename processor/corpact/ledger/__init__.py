"""The ledger: a pure function from the events of a book to all that goes out."""
