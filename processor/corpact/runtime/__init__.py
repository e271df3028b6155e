"""What every route needs around a ledger: the driver, the exchanges' calendars and the disk."""
