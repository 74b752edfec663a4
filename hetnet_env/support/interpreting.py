"""Running compiled code as plain Python, under NUMBA_DISABLE_JIT=1, for a debugger to step through.

Numba alone would hand back the bare function. But compiled code reads a record's fields as
attributes, and divides by zero as NumPy does.
"""

import functools
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

import numpy as np

_in_kernel = ContextVar("in_kernel", default=False)


def interpreted(function: Callable[..., Any]) -> Any:
    """Return `function`, to be called with what its compiled form takes."""
    # The arrays of records that it makes for itself take their types from its module.
    for name, value in function.__globals__.items():
        if isinstance(value, np.dtype) and value.names:
            function.__globals__[name] = np.dtype((np.record, value))

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        if _in_kernel.get():
            return function(*arguments, **keywords)
        named = {name: _as_numba_sees(value) for name, value in keywords.items()}
        outside = _in_kernel.set(True)
        try:
            with np.errstate(all="ignore"):
                result = function(*_as_numba_sees(arguments), **named)
        finally:
            _in_kernel.reset(outside)
        return result.item() if isinstance(result, np.number | np.bool_) else result

    call.py_func = function  # type: ignore[attr-defined]
    return call


def _as_numba_sees(value: Any) -> Any:
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_as_numba_sees, value))
    if isinstance(value, np.ndarray) and value.dtype.names:
        return value.view(np.recarray)
    if isinstance(value, np.void):
        return np.asarray(value).view(np.recarray)[()]
    return np.float64(value) if isinstance(value, float) else value
