"""Compiling scalar code with Numba, with a disk cache that can't go stale."""

import functools
import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[Any]  # of float64, which NumPy's stubs lose track of under indexing
Record = Any  # one row of a structured array: Numba reads its fields as attributes

_Function = TypeVar("_Function", bound=Callable[..., Any])


@functools.cache
def _cache_folder(source_folder: Path) -> str:
    """Return a writable folder named for all the code that a function there may call.

    Numba checks only the file that defines a function, so after an edit to the model it would
    go on running callers that were compiled with the old one.
    """
    package = Path(__file__).parent
    digest = hashlib.sha256()
    for folder in (package, package / "model", source_folder):
        for path in sorted(folder.glob("*.py")):
            if b"@compiled" in (source := path.read_bytes()):
                digest.update(source)
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    for root in (numba.config.CACHE_DIR, package / "__pycache__", user_cache / "green-hetnet"):
        if root:
            folder = Path(root) / f"compiled-{digest.hexdigest()[:16]}"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
            except OSError:
                continue
            return str(folder)
    return ""


def compiled(function: _Function) -> _Function:
    """Compile `function` on first use. With nowhere to write, each process compiles anew."""
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        decorate = numba.njit(cache=bool(folder), nogil=True, error_model="numpy")
        return cast(_Function, decorate(function))
    finally:
        numba.config.CACHE_DIR = users_folder
