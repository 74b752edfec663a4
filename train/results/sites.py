"""Each site's part of what an agent did on a plan."""

from typing import NamedTuple

import numpy as np

from hetnet_env.networks import make_simulator
from hetnet_env.support.arrays import Floats

from ..benchmarking.comparison import Benchmark


class SiteMeans(NamedTuple):
    """Means over the hours played, for each site."""

    site_power_w: Floats  # what it draws
    grid_power_w: Floats
    generator_power_w: Floats
    harvest_used_w: Floats
    harvest_spilled_w: Floats
    dark_share: Floats
    lost_users: Floats  # of its own cells' users, wherever the cause lies
    congested_users: Floats  # of those whom its cells serve
    settled_grid_w: Floats  # what is paid for, with its battery's charge settled
    settled_generator_w: Floats
    grid_cost: Floats  # for an hour, at its own tariff and settled; 0 without a price series


def site_means(result: Benchmark) -> dict[str, SiteMeans]:
    """Return each agent's figures by site, from a plan's benchmark that kept its cells."""
    summary = result.summary
    simulator = make_simulator(result.scenario, split=summary["split"])
    harvest_w, per_kwh = [], []
    for episode in range(summary["episodes"]):
        simulator.reset([summary["seed"] + episode])
        inputs = simulator.episodes
        harvest_w.append(inputs.harvest_w[:-1, 0].mean(axis=0))
        if "price" in inputs.tariffs:  # whose first column is the network's
            per_kwh.append(inputs.tariffs["price"][: inputs.hours, 0, 1:].copy())
    site_of, means = simulator.network.cells["site"], {}
    for agent, played in result.played.items():
        own = {key: v.mean(axis=(0, 1)) for key, v in played.hourly.items() if v.ndim == 3}
        bills = played.hourly["site_grid_w"] * (np.array(per_kwh) if per_kwh else 0.0) / 1000
        added = {key: values.mean(axis=0) for key, values in played.settlement.items()}
        added_cost = added.get("energy_cost", 0.0) - added.get("generator_cost", 0.0)
        means[agent] = SiteMeans(
            site_power_w=own["site_power_w"],
            grid_power_w=own["site_grid_w"],
            generator_power_w=own["site_generator_w"],
            harvest_used_w=own["site_harvest_used_w"],
            harvest_spilled_w=(np.mean(harvest_w, axis=0) - own["site_harvest_used_w"]).clip(0),
            dark_share=own["dark_share"],
            lost_users=np.bincount(site_of, own["lost_by_cell"], len(own["dark_share"])),
            congested_users=np.bincount(site_of, own["congested_by_cell"], len(own["dark_share"])),
            settled_grid_w=own["site_grid_w"] + added["grid_power_w"],
            settled_generator_w=own["site_generator_w"] + added["generator_power_w"],
            grid_cost=bills.mean(axis=(0, 1)) + added_cost,
        )
    return means
