"""How large a file may be."""

from ...errors import InputError

MOST_BYTES = 100_000_000
MOST_STREAMED_BYTES = 10_000_000_000  # of text that is read in blocks
MOST_READINGS = 15_000_000  # rows of a plan's cells, which then take up to 4 GB
MOST_CELLS = 20_000_000
MOST_COLUMNS = 50_000
HEAD_ROWS = 300  # the table must start within these


def check_bytes(size_bytes: int, *, streamed: bool = False) -> None:
    """Refuse a file, or what it unpacks to, that is past the limit."""
    most_bytes = MOST_STREAMED_BYTES if streamed else MOST_BYTES
    if size_bytes > most_bytes:
        raise InputError(
            f"it holds {size_bytes / 1e6:.0f} MB or more, and the limit is "
            f"{most_bytes / 1e6:.0f} MB. Export fewer columns or a shorter period, as CSV."
        )


def check_readings(rows: int) -> None:
    """Refuse more rows of counters than fit the memory."""
    if rows > MOST_READINGS:
        raise InputError(
            f"the plan's cells have over {MOST_READINGS:,} rows, which is the limit. Export hourly "
            "counters, or fewer days."
        )


def check_cells(rows: int, columns: int) -> None:
    """Refuse a table that is past the limit."""
    if columns > MOST_COLUMNS:
        raise InputError(
            f"it has {columns:,} columns, and the limit is {MOST_COLUMNS:,}. Export fewer."
        )
    if rows * columns > MOST_CELLS:
        raise InputError(f"it has over {MOST_CELLS:,} cells. Export fewer columns or rows.")
