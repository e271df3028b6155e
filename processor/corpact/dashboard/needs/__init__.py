"""What needs a person, and the commands that deal with it."""
