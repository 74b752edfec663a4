"""Detecting users' wrappers that change observations or actions, and repairing actions."""
