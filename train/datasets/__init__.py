"""Episodes recorded for offline RL."""
