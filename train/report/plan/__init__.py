"""The report's sections for a site plan: its sites, its map and its checks."""
