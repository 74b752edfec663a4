"""Which episodes a benchmark plays, and which of them count as one."""

import calendar
from typing import NamedTuple

import numpy as np

from hetnet_env.engine.seeds import test_seeds, validation_seeds
from hetnet_env.errors import InputError
from hetnet_env.inputs.generators import MONTH_OF_DAY
from hetnet_env.inputs.loading import load_site_data
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array

GENERATED_EPISODES = 20
# A plan of more cells than the town plays fewer, as its hours are slow and vary less.
_TOWN_CELLS, _COST_EXPONENT, _FEWEST_EPISODES = 60, 1.2, 3
_VALIDATION_NOTE = (
    "These are validation episodes, for tuning. The tuned rules and our policies were chosen on "
    "them too, so publish the test's figures."
)


class Selection(NamedTuple):
    """The episodes of a benchmark."""

    seeds: range
    groups: Array  # episodes on the same window of data are not independent, so share a number
    notes: list[str]


def select_episodes(
    scenario: Scenario, seed: int, count: int | None, split: str = "test"
) -> Selection:
    """Return `count` episodes from `seed` on: by default each of the split's windows, or 20."""
    if split not in ("test", "validation"):
        raise InputError(f'split = {split!r}: give "test", or "validation" for tuning.')
    data, notes = load_site_data(scenario), [_VALIDATION_NOTE] * (split == "validation")
    if data is None:
        seeds = _seeds(split, seed, _generated_episodes(scenario) if count is None else count)
        return Selection(seeds, np.arange(len(seeds)), notes)
    months = MONTH_OF_DAY[data.day_of_year[data.first_days(split)]] + 1
    windows = len(months)
    seeds = _seeds(split, seed, windows if count is None else count)
    played, groups = np.unique(np.array(seeds) % windows, return_inverse=True)
    if len(seeds) < windows:
        missed = [calendar.month_name[month] for month in np.setdiff1d(months, months[played])]
        seasons = f", among them all that start in {', '.join(missed)}" if missed else ""
        notes.append(
            f"This leaves out {windows - len(seeds)} of the data's {windows} {split} windows"
            f"{seasons}. Give no number of episodes to play them all."
        )
    elif len(seeds) > windows:
        uneven = ", but the means count some more often than others" * bool(len(seeds) % windows)
        notes.append(
            f"{split.title()} windows in the data: {windows}. "
            f"The intervals count each once{uneven}."
        )
    return Selection(seeds, groups, notes)


def _seeds(split: str, first: int, count: int) -> range:
    """Return the split's own seeds, as generated inputs may depend on the seed alone."""
    offset = validation_seeds(1)[0] if split == "validation" else 0
    # A result records its first seed with the offset, and that must play it again.
    seeds = test_seeds(first - offset if first >= offset else first, count)
    return range(offset + seeds.start, offset + seeds.stop)


def _generated_episodes(scenario: Scenario) -> int:
    if not scenario.plan:
        return GENERATED_EPISODES
    affordable = int(GENERATED_EPISODES * (_TOWN_CELLS / scenario.cell_count) ** _COST_EXPONENT)
    return min(GENERATED_EPISODES, max(_FEWEST_EPISODES, affordable))
