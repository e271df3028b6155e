"""Vendors' formats, as rows in our columns."""
