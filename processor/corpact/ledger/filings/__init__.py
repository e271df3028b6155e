"""Float in a running index. None of this runs in a book that has no `float_rulebook`."""
