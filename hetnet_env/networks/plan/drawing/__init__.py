"""How a site plan is shown: as a map, as charts and as text."""
