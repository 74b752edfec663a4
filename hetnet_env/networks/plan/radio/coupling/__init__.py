"""The fast solver of the radio that `radio/exact.py` defines: read that first.

    begin(radio, flow, users)
    settle(radio, flow, caps)    # then read flow.load, or call add_lost_by_home or count_served

Users only move down the list of carriers, so `settle` solves each carrier once, in three stages:

1. `association.py` gives each spot to the awake cell that it hears best.
2. `iteration.py` finds the loads and the interference that agree with each other.
3. `admission.py` lets each cell admit users up to its cap, and hands the rest to the next carrier.

It is fast for two reasons. It works on a patch at a time: 32 nearby spots on one carrier, which
fill the processor's vector registers (see `links.py`). And it is incremental: a `Flow` (see
`state.py`) keeps the last solution with marks on what is out of date, and each stage redoes only
that. So a site going dark, or a search trying one cell, costs less than the first solution did.
"""

from .....support.arrays import Floats
from .....support.compiling import borrowing
from .admission import add_lost_by_home, admit, count_served, hand_down
from .association import associate, take_caps
from .iteration import iterate
from .state import Flow, Radio, begin, new_flow

__all__ = ["Flow", "Radio", "add_lost_by_home", "begin", "count_served", "new_flow", "settle"]


@borrowing
def settle(radio: Radio, flow: Flow, caps: Floats) -> None:
    """Solve for each cell's cap, 0 being asleep."""
    tiles = len(radio.links.home)
    for carrier in range(len(radio.band_per_user)):
        patches = range(carrier * tiles, (carrier + 1) * tiles)
        take_caps(radio.links, flow, carrier, caps)
        for patch in patches:
            if flow.patches[patch].needs_association:
                associate(radio, flow, carrier, patch)
        iterate(radio, flow, carrier)
        admit(radio, flow, carrier)
        for patch in patches:
            if flow.patches[patch].needs_handing_down:
                hand_down(radio, flow, carrier, patch)
