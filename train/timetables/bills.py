"""The energy that a schedule buys in a day, with its cost and its CO₂."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hetnet_env.engine.episode import play_hours
from hetnet_env.engine.seeds import Streams
from hetnet_env.networks import make_simulator
from hetnet_env.networks.plan.calibration.replay import sites_draw_w
from hetnet_env.networks.plan.network import PlanNetwork
from hetnet_env.support.arrays import Array, Floats

from ..benchmarking.settlement import settle
from .trial import Outcome, Trial

Schedule = Callable[[Array], Floats]  # from hours of the timeline to (hours, cells) shares asleep


class Bill(NamedTuple):
    """A mean day. The cost needs a [price] table, and the emissions a [carbon] table."""

    bought_kwh: float
    cost: float | None
    emissions_kg: float | None
    lost_share: float  # of the users, to full cells, to gaps in coverage and to dark sites


def buys_what_it_draws(trial: Trial) -> bool:
    """Return whether every site is on the grid alone, and that grid never fails."""
    places = trial.source.places
    fails = any(places.sources["outage"]) or any(f.start_probability for f in places.feeders)
    return not (fails or trial.network.sites["harvests"].any())


def bill_of_draws(trial: Trial, outcome: Outcome) -> Bill:
    """Return the bill of sites that buy what they draw. That needs no episode to be played."""
    sites_w, data = sites_draw_w(trial.network, outcome.radio), trial.source.data
    totals: dict[str, float] = {}
    feeds = data.feeds if data else ()
    for feed in feeds:
        if feed.kind in ("price", "carbon"):
            sites = feed.places[feed.places > 0] - 1  # the network's own place comes first
            hourly = feed.values[trial.days.hours] * sites_w[:, sites].sum(axis=1) / 1000
            totals[feed.kind] = totals.get(feed.kind, 0.0) + 24 * trial.mean(hourly)
    return Bill(
        bought_kwh=trial.drawn_kwh(outcome),
        cost=totals.get("price"),
        emissions_kg=totals["carbon"] / 1000 if "carbon" in totals else None,
        lost_share=trial.share_of_users(outcome.radio.lost_users.sum(axis=1)),
    )


def bill_of_episodes(trial: Trial, schedule: Schedule) -> Bill:
    """Play the test episodes with their sun, batteries and outages. No battery keeps a reserve."""
    simulator = make_simulator(trial.network.scenario, split="test")
    streams, episodes = Streams("test", True, None), []
    for seed in trial.seeds:
        first_day = trial.source.start_days([streams.generator(seed, 0)], [seed])[0][0]
        simulator.reset([seed])
        settings = _settings(trial.network, schedule(24 * first_day + np.arange(simulator.hours)))
        played = play_hours(simulator, settings.__getitem__, by_station=True)
        hourly = {key: values[:, 0] for key, values in played.items()}
        means = {key: values.mean() for key, values in hourly.items()}
        for key, added in settle(simulator, hourly).items():
            means[key] += added.sum()
        episodes.append(means)
    day = {key: 24 * float(np.mean([own[key] for own in episodes])) for key in episodes[0]}
    return Bill(
        bought_kwh=(day["grid_power_w"] + day["generator_power_w"]) / 1000,
        cost=day.get("energy_cost"),
        emissions_kg=day["emissions_g"] / 1000 if "emissions_g" in day else None,
        lost_share=day["lost_users"] / (day["users"] or 1.0),
    )


def _settings(network: PlanNetwork, asleep: Floats) -> Floats:
    """Return each hour's caps and reserves. An episode has no part hours, so sleep is rounded."""
    settings = np.zeros((len(asleep), network.action_entries))
    settings[:, : len(network.switchable)] = asleep[:, network.switchable] < 0.5
    return settings
