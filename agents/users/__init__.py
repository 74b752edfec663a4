"""Users' own models: live, in zips, or behind their wrappers."""
