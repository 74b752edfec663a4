"""The policies that we train and ship, which run without torch."""
