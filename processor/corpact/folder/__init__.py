"""Book folders in, output folders out."""
