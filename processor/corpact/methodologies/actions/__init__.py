"""How corporate actions are treated: the interface, what is common, and a folder per provider."""
