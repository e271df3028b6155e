"""How a provider treats corporate actions: one folder for each."""
