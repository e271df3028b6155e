"""Restatements, which run the past again with the rows that came late."""
