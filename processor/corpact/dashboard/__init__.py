"""A read-only web page for the index desk, and the JSON behind it."""
