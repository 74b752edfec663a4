"""The quantities in a row of a list, each read in the unit that fits the other columns."""
