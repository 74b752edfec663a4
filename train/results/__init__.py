"""Writing results down: how they were made, and spreadsheets."""
