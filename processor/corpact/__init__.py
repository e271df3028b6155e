"""An event-driven corporate-action processor for equity indexes."""

__version__ = "0.1.0"
