"""The answers to a desk's questions, as rows."""
