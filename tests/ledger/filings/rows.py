"""Rows, written in a line. Unless it says otherwise, each is of the security A."""

START = "2025-01-02"
MARCH, JUNE, SEPTEMBER = "2025-03-24", "2025-06-23", "2025-09-22"  # the reviews' opens
MILLION = 1_000_000


def holds(percent, as_of="2024-12-31", **cells):
    row = {"security": "A", "holder": "Parent", "type": "company", "percent": percent}
    return row | {"as_of": as_of} | cells


def limit(foreign_limit, as_of="2024-12-31", **cells):
    return {"security": "A", "as_of": as_of, "foreign_limit": foreign_limit} | cells


def action(kind, effective, **terms):
    return {"id": kind, "type": kind, "security": "A", "effective": effective} | terms


def listed(effective, *securities, **cells):
    return [{"index": "main", "security": s, "effective": effective} | cells for s in securities]


def closed(*days):
    return f"[calendars.weekdays]\nclosed = [{', '.join(days)}]"
