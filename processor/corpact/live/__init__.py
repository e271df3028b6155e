"""`corpact live`: levels during the day, from a snapshot, the changes and the conflated ticks."""
