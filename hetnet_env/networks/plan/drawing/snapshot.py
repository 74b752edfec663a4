"""A plan's cells and sites in one hour, as the map and the text show them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ....support.arrays import Array, Floats
from ..network import PlanNetwork

DARK_FROM = 0.5  # of the hour, for a site's cells to be shown dark


class Snapshot(NamedTuple):
    """The cells and sites in one hour."""

    awake: Array  # for each cell, as are the next three
    load: Floats
    lost_users: Floats  # on its own spots
    congested_users: Floats  # of those whom it serves
    dark_share: Floats  # for each site, as are the rest
    grid_down: Array
    on_generator: Array
    charge: Floats  # as a share of capacity, and NaN where there is no battery

    @classmethod
    def of(cls, network: PlanNetwork, info: Mapping[str, Any]) -> "Snapshot":
        """Return the hour that `info` describes."""
        sites = network.sites
        lit = info["dark_share"][network.cells["site"]] < DARK_FROM
        return cls(
            awake=(info["share"] > 0) & lit,
            load=info["cell_load"].copy(),
            lost_users=info["lost_by_cell"].copy(),
            congested_users=info["congested_by_cell"].copy(),
            dark_share=info["dark_share"].copy(),
            grid_down=(info["site_outage"] > 0) & sites["on_grid"],
            on_generator=info["site_generator_w"] > 0,
            charge=info["battery_wh"]
            / np.where(sites["capacity_wh"], sites["capacity_wh"], np.nan),
        )
