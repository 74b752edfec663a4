"""Read the time of each row, place it on its clock, and gather the rows by the hour."""
