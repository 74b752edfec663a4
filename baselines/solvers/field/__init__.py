"""The solvers for field conditions, where a schedule also has reserves and meets outages."""
