"""How large a file may be."""

from ...errors import InputError

MOST_BYTES = 100_000_000
MOST_CELLS = 20_000_000
MOST_COLUMNS = 50_000
HEAD_ROWS = 300  # the table must start within these


def check_bytes(size_bytes: int) -> None:
    """Refuse a file, or what it unpacks to, that is past the limit."""
    if size_bytes > MOST_BYTES:
        raise InputError(
            f"it holds {size_bytes / 1e6:.0f} MB or more, and the limit is "
            f"{MOST_BYTES / 1e6:.0f} MB. Export fewer columns or a shorter period, as CSV."
        )


def check_cells(rows: int, columns: int) -> None:
    """Refuse a table that is past the limit."""
    if columns > MOST_COLUMNS:
        raise InputError(
            f"it has {columns:,} columns, and the limit is {MOST_COLUMNS:,}. Export fewer."
        )
    if rows * columns > MOST_CELLS:
        raise InputError(f"it has over {MOST_CELLS:,} cells. Export fewer columns or rows.")
