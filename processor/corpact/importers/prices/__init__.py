"""Closes, which are imported by the column and never a row at a time."""
