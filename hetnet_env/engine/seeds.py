"""Three ranges of episode seeds that never overlap: test, validation and training."""

from ..errors import InputError

_RANGE = 2**32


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
