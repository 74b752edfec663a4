"""A site plan's keys, its presets, its tables, and drafting one from a list of cells."""
