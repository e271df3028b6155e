"""The open: what is due, worked out as a draft that news can still correct."""
