"""Open a file: from an archive, a workbook or bytes to text."""
