"""The ledger: a pure function from the events of a book to all that goes out."""

from corpact.ledger.ledger import Ledger

__all__ = ["Ledger"]
