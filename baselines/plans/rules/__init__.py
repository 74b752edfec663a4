"""What an operator could run: TEATO, thresholds, a timetable, and timers on the reserves."""
