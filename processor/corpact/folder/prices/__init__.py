"""A folder's price table, checked by the column and read a day at a time."""
