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
    kept = -1


@contextlib.contextmanager
def silenced_stdout() -> Iterator[None]:
    """Send the process's stdout to nowhere while any thread is within this block."""
    with _Stdout.lock:
        if _Stdout.solving == 0:
            sys.stdout.flush()
            _Stdout.kept, sink = os.dup(1), os.open(os.devnull, os.O_WRONLY)
            os.dup2(sink, 1)
            os.close(sink)
        _Stdout.solving += 1
    try:
        yield
    finally:
        with _Stdout.lock:
            _Stdout.solving -= 1
            if _Stdout.solving == 0:
                if os.name == "posix":
                    ctypes.CDLL(None).fflush(None)
                os.dup2(_Stdout.kept, 1)
                os.close(_Stdout.kept)
