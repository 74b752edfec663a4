"""The report's sections for the paper's network."""
