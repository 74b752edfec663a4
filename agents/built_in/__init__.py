"""The baselines as agents, and the names of all that is built in."""
