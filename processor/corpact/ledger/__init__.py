"""The ledger: a pure function from the events of a book to all that goes out.

Other packages use only what is exported here, `ledger.queries` and `ledger.alerts`.
"""

from corpact.ledger.checkpoint import FORMAT as STATE_FORMAT
from corpact.ledger.checkpoint import outline_of
from corpact.ledger.intake.book_changes import parsed as parse_book
from corpact.ledger.ledger import Ledger

__all__ = ["STATE_FORMAT", "Ledger", "outline_of", "parse_book"]
