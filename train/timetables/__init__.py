"""Sleep windows, tried on unseen days. `baselines/plans/windows` chooses them."""
