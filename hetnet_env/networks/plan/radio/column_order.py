"""Signs that the columns of a losses file without names are not in the plan's order."""

from collections import defaultdict
from itertools import permutations

import numpy as np

from ....support.arrays import Array

_MARGIN_DB = 3.0  # a usual handover margin, by which a neighbour may be the stronger
_MOST_MISPLACED_SPOTS = 0.1  # sorting a preset's cells across its carriers misplaces 16 to 30%
_CLEARLY_HIGHER_BAND = 1.5  # times the frequency, which adds 3.5 dB in free space
_MOST_INVERTED_SECTORS = 1 / 3  # a few may be real, as where a band has its own tilt


def sign_of_disorder(loss_db: Array, home: Array, antennas: Array) -> str | None:
    """Return what in the losses contradicts the plan's cells, if anything does."""
    if (share := _misplaced_share(loss_db, home, antennas)) > _MOST_MISPLACED_SPOTS:
        return (
            f"at {share:.0%} of the spots, the home is not among the strongest cells of its carrier"
        )
    if (share := _inverted_share(loss_db, home, antennas)) > _MOST_INVERTED_SECTORS:
        return f"in {share:.0%} of the sectors, a higher band has less loss than a lower one"
    return None


def _misplaced_share(loss_db: Array, home: Array, antennas: Array) -> float:
    """Return the share of spots where another cell on the home's carrier is clearly stronger."""
    sent_dbm, misplaced = antennas["reference_dbm"] + antennas["bias_db"], 0
    for cell in np.unique(home):
        spots = np.flatnonzero(home == cell)
        rivals = np.flatnonzero(antennas["carrier"] == antennas["carrier"][cell])
        strongest_dbm = (sent_dbm[rivals] - loss_db[np.ix_(spots, rivals)]).max(axis=1)
        own_dbm = sent_dbm[cell] - loss_db[spots, cell]
        misplaced += int(np.count_nonzero(strongest_dbm > own_dbm + _MARGIN_DB))
    return misplaced / len(home)


def _inverted_share(loss_db: Array, home: Array, antennas: Array) -> float:
    """Return the share of a sector's pairs of bands in which the higher clearly carries further.

    Sorting by name puts "1800" before "800". That swaps whole carriers, so every home stays the
    strongest on its own.
    """
    sectors = defaultdict(list)
    for cell, antenna in enumerate(antennas):
        sectors[antenna["x_m"], antenna["y_m"], str(antenna["azimuth_deg"])].append(cell)
    is_inverted = []
    for cells in sectors.values():
        for low, high in permutations(cells, 2):
            if antennas["ghz"][high] < _CLEARLY_HIGHER_BAND * antennas["ghz"][low]:
                continue
            spots = np.flatnonzero((home == low) | (home == high))
            has_less_loss = loss_db[spots, high] + _MARGIN_DB < loss_db[spots, low]
            is_inverted.append(np.count_nonzero(has_less_loss) > len(spots) / 2)
    return float(np.mean(is_inverted)) if is_inverted else 0.0
