"""Each index's members and weights at an open, once the actions are applied."""
