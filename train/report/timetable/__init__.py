"""The report of `hetnet timetable`."""
