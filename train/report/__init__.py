"""A benchmark as files: a page to read, and its hours for a spreadsheet."""

from .hours import hours_csv
from .limits import check_size
from .page import page_html

__all__ = ["check_size", "hours_csv", "page_html"]
