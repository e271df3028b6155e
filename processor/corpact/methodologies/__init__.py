"""What index providers have published, as pure functions that give a result and its reason."""
