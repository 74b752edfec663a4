"""From the hours that were played to scores, their intervals and caveats, and the table."""
