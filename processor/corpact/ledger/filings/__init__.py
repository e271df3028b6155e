"""Float in a running index. A book with no `float_rulebook` has no filings, so this is idle."""
