"""Sweeping a plan's sites: choosing them by name, one at a time, and ranking them."""
