"""The sites' lines in a frame of text."""

import numpy as np

from ....rendering.recent import shown
from ....rendering.text import BARS, charge_bar
from ..network import PlanNetwork
from .snapshot import Snapshot

_MOST_SITES, _NAME_WIDTH, _CELLS_WIDTH = 48, 16, 20
_ASLEEP = "·"


def site_lines(network: PlanNetwork, now: Snapshot) -> list[str]:
    """Return a heading and a line for each site. Of many, those in most trouble are shown."""
    site_of, count = network.cells["site"], len(network.sites)
    lost_users = np.bincount(site_of, now.lost_users, count)
    worst_first = np.lexsort((-lost_users.round(1), now.dark_share == 0))
    bars = np.array([*BARS[1:]])[(now.load * (len(BARS) - 2)).round().astype(int)]
    marks = np.where(now.awake, bars, _ASLEEP)
    lines = [_line("Site", "Power", f"Loads ({_ASLEEP} asleep)", "Lost", "Charge")]
    for n in np.sort(worst_first[:_MOST_SITES]):
        lost = f"{lost_users[n]:,.1f}" if lost_users[n].round(1) else ""
        name, loads = network.plan.sites[n].name, "".join(marks[site_of == n])
        lines.append(_line(name, _power(network, now, n), loads, lost, charge_bar(now.charge[n])))
    if len(rest := worst_first[_MOST_SITES:]):
        awake = now.awake[np.isin(site_of, rest)]
        lines.append(f"and {len(rest):,} more, with {awake.sum():,} of {len(awake):,} cells awake")
    return lines


def _line(name: str, power: str, loads: str, lost: str, charge: str) -> str:
    name, loads = shown(name, _NAME_WIDTH), shown(loads, _CELLS_WIDTH)
    return f"{name:<{_NAME_WIDTH}}  {power:<9}  {loads:<{_CELLS_WIDTH}} {lost:>7}  {charge}"


def _power(network: PlanNetwork, now: Snapshot, n: int) -> str:
    if now.dark_share[n]:
        return f"dark {now.dark_share[n]:.0%}"
    if now.on_generator[n]:
        return "generator"
    if now.grid_down[n]:
        return "grid down"
    return "grid" if network.sites["on_grid"][n] else "off-grid"
