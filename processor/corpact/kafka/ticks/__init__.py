"""From ticks to a day's closes: conflated windows, and how the ledger merges them."""
