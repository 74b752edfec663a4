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
import numpy as np
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.extending import register_jitable

from .interpreting import interpreted

_Function = TypeVar("_Function", bound=Callable[..., Any])
_NAME_CHARACTERS = 16  # of a function's name, in those of its cache files
_portable: set[Callable[..., Any]] = set()


@functools.cache
def _fingerprint(module_name: str) -> str:
    """Return a hash of a module, and of the code and constants that it takes from our others.

    Numba checks only the file that defines a function, so after an edit to the model it would
    go on running callers that were compiled with the old one.
    """
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(inspect.getfile(module)).read_bytes())
    for name, value in vars(module).items():
        home = getattr(value, "__module__", None) or ""
        if callable(value) and home != module_name and home.startswith("hetnet_env."):
            if _shapes_machine_code(value):
                digest.update(_fingerprint(home).encode())
        elif name.isupper() and isinstance(value, int | float | tuple | np.dtype):
            digest.update(repr(value).encode())
        elif name.isupper() and isinstance(value, np.ndarray):
            digest.update(value.tobytes())
    return digest.hexdigest()[:16]


def _shapes_machine_code(value: Any) -> bool:
    """Return whether this is compiled, a named tuple, or a tool of this folder such as `lanes`."""
    return (
        type(value).__module__.startswith("numba.")
        or (inspect.isfunction(value) and value in _portable)
        or (isinstance(value, type) and issubclass(value, tuple))
        or value.__module__.startswith(f"{__package__}.")
    )


def _user_cache() -> Path | None:
    """Return our place in the user's cache folder. A container's user may have no home."""
    try:
        return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "green-hetnet")
    except RuntimeError:
        return None


@functools.cache
def _cache_folder() -> str:
    """Return the first folder that compiled code can be written to, or "" if there is none."""
    for root in (numba.config.CACHE_DIR, Path(__file__).parents[1] / "__pycache__", _user_cache()):
        if root:
            folder = Path(root) / "compiled"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
            except OSError:
                continue
            return str(folder)
    return ""


class _Locator:
    """Tells Numba where our cache is. Its own add a folder with a name of some 50 characters."""

    @classmethod
    def from_function(cls, function: Any, file: str) -> "_Locator":
        return cls()

    def get_cache_path(self) -> str:
        return _cache_folder()

    def ensure_cache_path(self) -> None:
        Path(_cache_folder()).mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> None:
        """Return nothing, as an edit changes the name of the file."""


class _CacheFiles(CompileResultCacheImpl):
    """Names a function's files for all the code that it may call, and briefly, for Windows."""

    _locator_classes = (_Locator,)

    def __init__(self, function: Any) -> None:
        place = (function.__module__, function.__code__.co_firstlineno, function.__qualname__)
        origin = (*place, _fingerprint(function.__module__), sys.version, numba.__version__)
        digest = hashlib.sha256(repr(origin).encode()).hexdigest()[:16]
        self._name = f"{function.__name__[:_NAME_CHARACTERS]}-{digest}"
        super().__init__(function)

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return self._name


class _Cache(FunctionCache):
    _impl_class = _CacheFiles

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return None for a damaged file, as a full disk leaves, so that Numba compiles again."""
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling can raise anything
            self.flush()
            return None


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
    if numba.config.DISABLE_JIT:
        return cast(_Function, interpreted(function))
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(_Function, numba.njit(error_model="numpy", _nrt=False, **options)(function))


def portable(function: _Function) -> _Function:
    """Leave a function as it is for Python and NumPy, and let compiled code call it too."""
    _portable.add(function)
    return cast(_Function, register_jitable(error_model="numpy", forceinline=True)(function))


def for_python(function: _Function) -> _Function:
    """Return an `inlined` function as a `borrowing` one, which Python can call."""
    return cast(_Function, borrowing(function.py_func))  # type: ignore[attr-defined]


def _cached(function: _Function, **options: bool) -> _Function:
    if numba.config.DISABLE_JIT:
        return cast(_Function, interpreted(function))
    decorate = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    dispatcher = decorate(function)
    if _cache_folder():
        dispatcher._cache = _Cache(function)  # as cache=True would, with Numba's own
    return cast(_Function, dispatcher)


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
        function = find(*keys)
        if not numba.config.DISABLE_JIT:
            function = function.compile(tuple(map(numba.typeof, arguments)))
        self.call = function
        return self.call(*arguments)
