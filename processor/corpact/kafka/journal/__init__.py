"""The record of every event that a worker took, and its checkpoints."""
