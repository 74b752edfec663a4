"""Telling whether a file has changed, for the caches that hold what was read from it."""

from pathlib import Path

FileVersion = tuple[Path, int, int, int, int]


def file_version(path: Path) -> FileVersion:
    """Return a key that changes when the file does. It starts with the resolved path.

    The time of the last write is not enough: unzipping and `cp -p` set it to the original's, which
    several files may share.
    """
    status = path.stat()
    return path.resolve(), status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
