"""Which test episodes a benchmark plays, and which of them count as one."""

import calendar
from typing import NamedTuple

import numpy as np

from hetnet_env.engine.seeds import test_seeds
from hetnet_env.inputs.generators import MONTH_OF_DAY
from hetnet_env.inputs.loading import load_site_data
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array

GENERATED_EPISODES = 20


class Selection(NamedTuple):
    """The episodes of a benchmark."""

    seeds: range
    groups: Array  # episodes on the same window of data are not independent, so share a number
    notes: list[str]


def select_episodes(scenario: Scenario, seed: int, count: int | None) -> Selection:
    """Return `count` episodes from `seed` on: by default each test window of the data, or 20."""
    data = load_site_data(scenario)
    if data is None:
        seeds = test_seeds(seed, GENERATED_EPISODES if count is None else count)
        return Selection(seeds, np.arange(len(seeds)), [])
    months = MONTH_OF_DAY[data.day_of_year[data.first_days("test")]] + 1
    windows = len(months)
    seeds = test_seeds(seed, windows if count is None else count)
    played, groups = np.unique(np.array(seeds) % windows, return_inverse=True)
    notes = []
    if len(seeds) < windows:
        missed = [calendar.month_name[month] for month in np.setdiff1d(months, months[played])]
        seasons = f", among them all that start in {', '.join(missed)}" if missed else ""
        notes.append(
            f"This leaves out {windows - len(seeds)} of the data's {windows} test windows"
            f"{seasons}. Give no number of episodes to play them all."
        )
    elif len(seeds) > windows:
        uneven = ", but the means count some more often than others" * bool(len(seeds) % windows)
        notes.append(f"Test windows in the data: {windows}. The intervals count each once{uneven}.")
    return Selection(seeds, groups, notes)
