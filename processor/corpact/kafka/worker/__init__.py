"""The worker: its agents, its place in the group, and its ledger."""
