"""What the Python API needs for a notebook: data frames in and out, and what-ifs."""
