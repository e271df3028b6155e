"""The arithmetic, tax and feed checks that are the same under every provider."""
