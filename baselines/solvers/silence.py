"""Keeping the lines that HiGHS prints from C out of tables and JSON."""

import contextlib
import ctypes
import os
import sys
import threading
from collections.abc import Iterator


class _Stdout:
    """Threads share one stdout: the first to come puts it aside, and the last puts it back."""

    lock = threading.Lock()
    solving = 0
    kept: int | None = None


@contextlib.contextmanager
def silenced_stdout() -> Iterator[None]:
    """Send the process's stdout to nowhere while any thread is within this block."""
    with _Stdout.lock:
        if _Stdout.solving == 0:
            _Stdout.kept = _put_aside()
        _Stdout.solving += 1
    try:
        yield
    finally:
        with _Stdout.lock:
            _Stdout.solving -= 1
            if _Stdout.solving == 0 and _Stdout.kept is not None:
                if os.name == "posix":
                    ctypes.CDLL(None).fflush(None)
                os.dup2(_Stdout.kept, 1)
                os.close(_Stdout.kept)


def _put_aside() -> int | None:
    """Return a copy of stdout's descriptor, or None in a process without one, such as pythonw."""
    with contextlib.suppress(AttributeError, OSError, ValueError):  # it is None, broken or closed
        sys.stdout.flush()
    if sys.__stdout__ is None:  # descriptor 1 may since have gone to a file of the user's
        return None
    try:
        kept = os.dup(1)
    except OSError:
        return None
    sink = os.open(os.devnull, os.O_WRONLY)
    os.dup2(sink, 1)
    os.close(sink)
    return kept
