"""Read when the grid was down, from a series of states or from a log."""
