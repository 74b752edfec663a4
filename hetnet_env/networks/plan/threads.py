"""Sharing a step's copies among the cores. Each copy's figures are the same on any number."""

import functools
import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba
import numpy as np

from ...support.compiling import EntryPoint
from .network import Constants
from .step import new_workspace, step

_LEAST_CELLS = 500  # over a thread's copies; fewer are played before it would have woken


class Threads:
    """Plays a step on up to NUMBA_NUM_THREADS threads, which by default is every core."""

    def __init__(self, plan: Constants, copies: int) -> None:
        self._plan, self._copies, self._step = plan, copies, EntryPoint(_step)
        worthwhile = copies * len(plan.cells) // _LEAST_CELLS
        count = max(1, min(numba.config.NUMBA_NUM_THREADS, copies, worthwhile))
        ends = np.linspace(0, copies, count + 1).astype(int).tolist()
        self._own, *self._others = (new_workspace(plan, *ends[n : n + 2]) for n in range(count))

    def call(self, *arguments: Any) -> bool:
        """Play the hour, or return False for a bad action."""
        if not self._others:
            return bool(self._step.call(*arguments, self._own))
        pool = _pool(os.getpid())
        others = [pool.submit(self._step.call, *arguments, workspace) for workspace in self._others]
        try:
            return bool(self._step.call(*arguments, self._own))
        finally:
            for other in others:
                other.result()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._plan, self._copies)


def _step() -> Any:
    return step


@functools.cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Return the threads of a process, as a forked one inherits none that run."""
    return ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS, "hetnet")
