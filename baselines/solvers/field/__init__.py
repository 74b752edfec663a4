"""The solvers for field conditions, where reserves and outages join the plan."""
