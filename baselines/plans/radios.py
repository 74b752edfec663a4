"""Cells that share a radio unit. They save their idle draw only if all of them sleep.

A cell with a radio of its own is a radio of one, so callers needn't ask which they have.
"""

import numpy as np

from hetnet_env.networks.plan.network import ALWAYS_ON
from hetnet_env.networks.plan.power import is_radio_kept_awake, sleep_saving_w
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import inlined


def one_cell_of_each_radio(cells: Array) -> Array:
    """Return the first cell that can sleep on each radio that has one."""
    switchable = np.flatnonzero(cells["entry"] != ALWAYS_ON)
    return np.sort(switchable[np.unique(cells["radio"][switchable], return_index=True)[1]])


@inlined
def set_radio(cells: Array, values: Array, n: int, value: float) -> None:
    """Write a cap or a flag for every cell that can sleep on the radio of cell `n`."""
    other = n
    while True:
        other = cells[other].next_on_radio
        if cells[other].entry != ALWAYS_ON:
            values[other] = value
        if other == n:
            return


@inlined
def all_on_radio(cells: Array, flags: Array, n: int) -> bool:
    """Return whether a flag holds for every cell on the radio of cell `n`."""
    other = cells[n].next_on_radio
    while other != n and flags[other]:
        other = cells[other].next_on_radio
    return bool(other == n and flags[n])


@inlined
def radio_saving_w(cells: Array, n: int) -> float:
    """Return what the idle radio of cell `n` saves when all of its cells sleep."""
    saving_w, other = sleep_saving_w(cells[n]), cells[n].next_on_radio
    while other != n:
        saving_w += sleep_saving_w(cells[other])
        other = cells[other].next_on_radio
    return float(saving_w)


@inlined
def idle_cost_w(cells: Array, caps: Floats, n: int) -> float:
    """Return what it costs to have cell `n` awake and idle, given the other cells' caps."""
    return 0.0 if is_radio_kept_awake(cells, caps, n) else radio_saving_w(cells, n)
