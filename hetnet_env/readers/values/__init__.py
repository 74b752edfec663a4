"""Read the numbers of a column, their unit, and what a meter gained."""
