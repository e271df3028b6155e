"""Every row, event and message, and the faults of those that cannot be read."""
