"""Fitting a plan to its counters and meters, and checking it. docs/calibration.md has the method.

`history.py` says what happened in the counted hours, and `replay.py` plays them again.
`load_factors.py`, `throughput.py` and `power.py` each fit one thing, outside the test days.
`fitting.py` writes the fits into a plan, and `checks.py` judges any plan on the test days.
"""
