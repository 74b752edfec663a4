"""The report of `hetnet size`."""
