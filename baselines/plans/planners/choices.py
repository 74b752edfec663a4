"""What each site with a battery can choose in an hour, and what that costs the rest of the plan.

With these, a site's charge can be scheduled without the radio.
"""

from typing import NamedTuple

import numpy as np

from hetnet_env.networks.plan.graph import Neighbours
from hetnet_env.networks.plan.hour import Given, play_hour
from hetnet_env.networks.plan.network import ALWAYS_ON, Constants
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.compiling import borrowing, inlined

from ..observations import copy_of, hour_at
from ..radios import set_radio
from .search import Effort, Workspace, cost_w, improve, new_workspace
from .supply import drop_failing_sites

# Its cells as they are given; those that can, asleep; all awake; and none working.
USUAL, LEAN, FULL, DARK = range(4)
_FREE_HARVEST_W = 1e6  # a harvest with which a site's own draw costs nothing
_REACTION = Effort(trials=6)  # of the cells around it
_LEAST_OVERLAP = 0.1  # from which a neighbour reacts


class Choices(NamedTuple):
    """Arrays of (hours, sites, choices)."""

    draw_w: Floats
    others_w: Floats  # the rise in the others' objective and in lost users, over USUAL

    def with_darkness(self, weight: float) -> "Choices":
        """Return these with DARK that many times as dear, as neighbours go dark together."""
        return self._replace(
            others_w=self.others_w * np.where(np.arange(DARK + 1) == DARK, weight, 1)
        )


def measure_choices(
    plan: Constants, near: Neighbours, hours: Given, sites: Array, wanted: tuple[int, ...]
) -> Choices:
    """Return the choices of those sites in a batch of hours. Any not `wanted` is left as USUAL."""
    choices = Choices(*np.zeros((2, len(hours.caps), len(plan.sites), DARK + 1)))
    scratch = (
        np.empty(len(plan.cells)),
        np.empty(len(plan.sites), bool),
        np.zeros((len(plan.sites), 2)),
    )
    _measure(
        plan, near, copy_of(hours), sites, np.array(wanted), choices, new_workspace(plan), scratch
    )
    return choices


@borrowing
def _measure(
    plan: Constants,
    near: Neighbours,
    hours: Given,
    sites: Array,
    wanted: Array,
    out: Choices,
    work: Workspace,
    scratch: tuple[Floats, Array, Floats],
) -> None:
    usual_caps, ran_out, no_cost_to_go = scratch
    for row in range(len(hours.caps)):
        hour = hour_at(hours, row)
        drop_failing_sites(plan, hour, work.per_site)
        play_hour(plan, hour, work.played)
        _assign(usual_caps, hour.caps)
        for site in sites:
            ran_out[site] = work.played.sites[site].dark
        for site in sites:
            harvest_w, hour.harvest_w[site] = hour.harvest_w[site], _FREE_HARVEST_W
            usual_w = cost_w(plan, hour, no_cost_to_go, work.played)
            for choice in range(DARK + 1):
                out.draw_w[row, site, choice] = work.played.sites[site].draw_w
            for choice in wanted:
                # A site that ran out may have neighbours awake that it no longer needs.
                if _choose(plan, near, site, choice, hour.caps, work.movable) or ran_out[site]:
                    improve(plan, near, hour, no_cost_to_go, _REACTION, work)
                    found_w = cost_w(plan, hour, no_cost_to_go, work.played)
                    out.others_w[row, site, choice] = found_w - usual_w
                    out.draw_w[row, site, choice] = work.played.sites[site].draw_w
                    _assign(hour.caps, usual_caps)
            hour.harvest_w[site] = harvest_w


@inlined
def _assign(to: Floats, values: Floats) -> None:
    for n in range(len(to)):
        to[n] = values[n]


@inlined
def _choose(
    plan: Constants, near: Neighbours, site: int, choice: int, caps: Floats, movable: Array
) -> bool:
    """Set the site's caps, let only the cells around them move, and return whether any changed."""
    changed, overlapping = False, near.overlapping
    for n in range(len(caps)):
        movable[n] = False
    for n in range(len(caps)):
        if plan.cells[n].site == site:
            awake = choice == FULL or (choice == LEAN and plan.cells[n].entry == ALWAYS_ON)
            changed |= awake != (caps[n] > 0.0)
            caps[n] = 1.0 if awake else 0.0
            for at in range(overlapping.first[n], overlapping.first[n + 1]):
                if (
                    overlapping.weight[at] >= _LEAST_OVERLAP
                    and plan.cells[overlapping.cell[at]].site != site
                ):
                    set_radio(plan.cells, movable, overlapping.cell[at], True)
    return changed
