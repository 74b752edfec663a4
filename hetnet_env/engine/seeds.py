"""Which random numbers make which episode, so that training and test never meet."""

import operator
from typing import Any

import numpy as np

from ..errors import InputError

_RANGE = 2**32
# The last word of a stream's key. Streams with different keys share nothing, whatever their seeds.
_SPLIT_KEYS = {"train": 1, "validation": 2, "test": 3}
_TRAINING_RUN_KEY = 4


class Streams:
    """Turns an environment's seeds into random generators."""

    def __init__(self, split: str, splits_apart: bool, training_run: Any) -> None:
        self._split_key = (_SPLIT_KEYS[split],) if splits_apart else ()
        self.training_run = None
        if training_run is not None:
            self.training_run = whole_number("training_run", training_run)
            if self.training_run >= _RANGE:
                raise InputError(f"training_run = {training_run}: give 0 to {_RANGE - 1}.")
            if split != "train":
                raise InputError(f"training_run is for training. Drop it, or drop {split = }.")

    def generator(self, seed: int | None, copy: int) -> np.random.Generator:
        """Return the generator of one copy. With no key it is Gymnasium's for that seed."""
        key: tuple[int, ...] = self._split_key
        if self.training_run is not None:
            key = (self.training_run, copy, _TRAINING_RUN_KEY)
        return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key)))


def whole_number(name: str, given: Any) -> int:
    """Return `given`, which may be one of NumPy's integers, as an int of 0 or more."""
    try:
        if (number := operator.index(given)) >= 0:
            return number
    except TypeError:
        pass
    raise InputError(f"{name} = {given!r:.60}: give a whole number, 0 or more.")


def test_seeds(first: int, count: int) -> range:
    """Return the seeds of a benchmark's episodes."""
    if count < 1:
        raise InputError(f"episodes = {count}: give at least 1.")
    if not 0 <= first <= _RANGE - count:
        raise InputError(
            f"seed = {first}: give 0 to {_RANGE - count}. Higher seeds train policies."
        )
    return range(first, first + count)


def validation_seeds(count: int) -> range:
    """Return the seeds on which the best policy of a run is chosen."""
    return range(_RANGE, _RANGE + count)


def first_training_seed(run_seed: int, round_number: int) -> int:
    """Return the first of 2³² seeds that belong to one round of one run."""
    return (2 + run_seed * _RANGE + round_number) * _RANGE
