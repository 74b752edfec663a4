"""Compiling scalar code with Numba, with a disk cache that can't go stale."""

import functools
import hashlib
import inspect
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


@functools.cache
def _fingerprint(module_name: str) -> str:
    """Return a hash of a module, and of the code and constants that it takes from our others.

    Numba checks only the file that defines a function, so after an edit to the model it would
    go on running callers that were compiled with the old one.
    """
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(inspect.getfile(module)).read_bytes())
    for name, value in vars(module).items():
        is_code = callable(value) and type(value).__module__.startswith("numba.")
        if is_code or (isinstance(value, type) and issubclass(value, tuple)):
            if value.__module__ != module_name and value.__module__.startswith("hetnet_env."):
                digest.update(_fingerprint(value.__module__).encode())
        elif name.isupper() and isinstance(value, int | float | tuple):
            digest.update(repr(value).encode())
    return digest.hexdigest()[:16]


def _user_cache() -> Path | None:
    """Return our place in the user's cache folder. A container's user may have no home."""
    try:
        return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "green-hetnet")
    except RuntimeError:
        return None


@functools.cache
def _cache_folder(module_name: str) -> str:
    """Return a writable folder named for all the code that the module's functions may call."""
    for root in (numba.config.CACHE_DIR, Path(__file__).parents[1] / "__pycache__", _user_cache()):
        if root:
            folder = Path(root) / f"compiled-{_fingerprint(module_name)}"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
            except OSError:
                continue
            return str(folder)
    return ""


def compiled(function: _Function) -> _Function:
    """Compile `function` on first use. With nowhere to write, each process compiles anew."""
    return _cached(function, _nrt=True, forceinline=False)


def borrowing(function: _Function) -> _Function:
    """Compile a function that makes no arrays, without counting references to those it is given.

    The counting would take several times as long as a small network's hour.
    """
    return _cached(function, _nrt=False)


def inlined(function: _Function) -> _Function:
    """Compile a part of a `borrowing` function into it. Python can't call the result."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(_Function, numba.njit(error_model="numpy", _nrt=False, **options)(function))


def _cached(function: _Function, **options: bool) -> _Function:
    folder = _cache_folder(function.__module__)
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        decorate = numba.njit(
            cache=bool(folder), nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
        )
        return cast(_Function, decorate(function))
    finally:
        numba.config.CACHE_DIR = users_folder


class EntryPoint:
    """A compiled function's machine code, for the types of the first arguments that it is given.

    `call` skips Numba's look at every array, which takes longer than a small network's hour.
    `find(*keys)` returns the function, so that a pickle can hold that and no machine code.
    """

    def __init__(self, find: Callable[..., Any], *keys: Any) -> None:
        self._origin = (find, *keys)
        self.call: Callable[..., Any] = self._compile_and_call

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._origin

    def _compile_and_call(self, *arguments: Any) -> Any:
        find, *keys = self._origin
        self.call = find(*keys).compile(tuple(map(numba.typeof, arguments)))
        return self.call(*arguments)
