"""During the day: rows arrive, and each is judged and put on the agenda."""
