"""What a cell's load does to its users. These run in NumPy and in compiled code alike."""

from typing import Any

import numpy as np

from ...support.compiling import portable

_MOST_QUEUE_LOAD = 0.9  # the queue's length has no limit at a load of 1


@portable
def congested_share(load: Any, max_load: float) -> Any:
    """Return the part of a cell's users that would have to leave to bring it to `max_load`."""
    return 1.0 - max_load / np.maximum(load, max_load)


@portable
def active_users(load: Any) -> Any:
    """Return how many users send at once, if they share the cell equally (processor sharing).

    A user's throughput is the cell's served bit/s over this.
    """
    queue_load = np.minimum(load, _MOST_QUEUE_LOAD)
    return queue_load / (1.0 - queue_load)
