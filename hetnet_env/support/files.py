"""Writing files so that a crash or a full disk never leaves half of one."""

import os
from pathlib import Path

from ..errors import InputError


def write_atomically(path: Path, content: bytes | str) -> None:
    """Replace `path` with `content` in one step, or leave it as it was."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: can't be written ({error.strerror}). Earlier files are intact: "
            "free some space or choose another place, then run again."
        ) from error


def refuse_existing(*paths: Path) -> None:
    """Raise if writing any of `paths` would destroy something."""
    for path in paths:
        if path.exists():
            raise InputError(f"{path} already exists. Choose another name or pass --overwrite.")
