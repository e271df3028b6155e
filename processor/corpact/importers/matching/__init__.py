"""Matching what a vendor offers with what a book holds."""
