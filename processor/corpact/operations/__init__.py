"""What an operator does to a book: send, amend, acknowledge and export."""
