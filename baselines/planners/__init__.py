"""Agents that solve for their action: `milp` for an hour, `mpc` for a day, `oracle` for all."""
