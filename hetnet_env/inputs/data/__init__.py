"""A scenario's own files, on one hourly timeline."""
