"""Feeding `ticks` from a firm's own topics of trades."""
