"""Running a book folder into an output folder, from its start or from the last run."""
