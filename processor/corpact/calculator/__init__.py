"""The reference index calculator, and the feeds that it follows."""
