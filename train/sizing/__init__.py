"""The panel and battery for each site of a plan. docs/sizing.md explains the method."""
