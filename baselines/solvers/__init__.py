"""The optimisation that the schemes and planners share."""
