"""The report's sections for a site plan: its timetable, its sites and its loads."""
