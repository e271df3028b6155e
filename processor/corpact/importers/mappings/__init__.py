"""Any vendor's table, read by a few lines of TOML."""
