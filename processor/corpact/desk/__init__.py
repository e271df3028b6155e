"""What an index desk does with a book: questions, corrections and backfills."""
