"""Free float from a shareholder register, under each provider's rulebook."""
