"""The gate: a day with a break does not close. It changes no rule and no figure."""
