"""What an index is made of: calendars, money, dated parameters, securities and holdings."""
