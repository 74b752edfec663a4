"""Hours of a plan's timeline under given caps, with every site lit."""

from typing import NamedTuple

import numpy as np

from ....support.arrays import Array, Floats
from ..congestion import active_users
from ..network import PlanNetwork
from ..power import awake_draw_w, sleep_saving_w
from ..radio.many_hours import solve_hours
from .history import ratio, users_in


class Replay(NamedTuple):
    """What the model makes of some hours. Every array is (hours, cells)."""

    load: Floats
    served_bps: Floats
    lost_users: Floats  # by the home of their spot
    draw_w: Floats  # with the energy of waking, and without the sites' own constant_w

    def cell_throughput_bps(self, scales: Floats | float = 1.0) -> Floats:
        """Return each cell's user throughput, times its scale. It is NaN with no load."""
        return ratio(self.served_bps, active_users(self.load) / scales)

    def throughput_bps(self, scales: Floats | float = 1.0) -> Floats:
        """Return the whole network's user throughput in each hour, with those cells' scales."""
        return ratio(self.served_bps.sum(axis=1), (active_users(self.load) / scales).sum(axis=1))


def replay(
    network: PlanNetwork, hours: Array, caps: Floats | float = 1.0, users: Floats | None = None
) -> Replay:
    """Play hours of the timeline, on every core.

    Args:
        network: The plan. It needs no counters.
        hours: Rows of the timeline, in order.
        caps: (hours, cells) caps, 0 being asleep. By default every cell is awake.
        users: (hours, cells) users, in place of those of the timeline.

    Returns:
        Each cell's load, traffic, lost users and draw in each hour.
    """
    users = users_in(network, hours) if users is None else users
    solved = solve_hours(network.constants.radio, users, caps)
    asleep = np.broadcast_to(caps, users.shape) <= 0
    draw_w = cells_draw_w(network.cells, solved.load, asleep.astype(float))
    wakes = asleep[:-1] & ~asleep[1:] & (np.diff(hours) == 1)[:, None]
    draw_w[1:] += wakes * network.cells["wake_wh"]
    served_bps = solved.served_users @ network.constants.rate_bps
    return Replay(solved.load, served_bps, solved.lost_users.sum(axis=2), draw_w)


def sites_draw_w(network: PlanNetwork, played: Replay) -> Floats:
    """Return the (hours, sites) draw: each site's own, and that of its cells."""
    draw_w = np.tile(network.sites["constant_w"], (len(played.draw_w), 1))
    np.add.at(draw_w.T, network.cells["site"], played.draw_w.T)
    return draw_w


def cells_draw_w(cells: Array, load: Floats, asleep_share: Floats) -> Floats:
    """Return the (hours, cells) draw of cells that sleep for those shares of each hour."""
    saved_w = sleep_saving_w(cells) * radio_asleep_share(cells, asleep_share)
    return np.asarray(awake_draw_w(cells, load) - saved_w)


def radio_asleep_share(cells: Array, asleep_share: Floats) -> Floats:
    """Return for each cell the share of each hour in which the whole of its radio sleeps."""
    least = np.ones_like(asleep_share.T)
    np.minimum.at(least, cells["radio"], asleep_share.T)
    return np.asarray(least[cells["radio"]].T)
