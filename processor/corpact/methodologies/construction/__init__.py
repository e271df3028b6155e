"""How an index is made from a snapshot of its parent: who is in it, and at what weight."""
