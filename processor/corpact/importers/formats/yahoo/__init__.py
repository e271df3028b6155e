"""Yahoo Finance's histories."""
