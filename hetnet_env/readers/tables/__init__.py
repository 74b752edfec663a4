"""Find the table in the text, as cells of text by line number, and choose rows and columns."""
