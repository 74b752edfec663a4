"""Which episodes a benchmark plays, and which of them count as one."""

import calendar
import math
from typing import NamedTuple

import numpy as np

from hetnet_env.engine.seeds import test_seeds, validation_seeds
from hetnet_env.errors import InputError
from hetnet_env.inputs.episodes import EpisodeSource
from hetnet_env.inputs.generators import MONTH_OF_DAY
from hetnet_env.inputs.places import generates_seasons
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array

from .kinds import network_of

_FEWEST_FOR_ALL_SEASONS = 5
_VALIDATION_NOTE = (
    "These are validation episodes, for tuning. The tuned rules and our policies were chosen on "
    "them too, so publish the test's figures."
)
_OWN_DATES_NOTE = (
    "The data's windows cover only part of the year, so the generated weather has dates of its "
    "own, spread over the seasons. To keep it to the data's season, set conditions.months."
)


class Selection(NamedTuple):
    """The episodes of a benchmark."""

    seeds: range
    groups: Array  # episodes on the same window of data are not independent, so share a number
    notes: list[str]


def select_episodes(
    scenario: Scenario,
    seed: int,
    count: int | None,
    split: str = "test",
    every_season: bool = False,
) -> Selection:
    """Return `count` episodes from `seed` on.

    By default each window of the data plays once. If the windows are too few for generated weather
    to meet every season, each plays several times. `every_season` asks for that even if no
    station harvests such weather, so as to compare with a scenario in which one does.
    """
    if split not in ("test", "validation"):
        raise InputError(f'split = {split!r}: give "test", or "validation" for tuning.')
    source, wanted = EpisodeSource(scenario, split), network_of(scenario).generated_episodes
    notes = [_VALIDATION_NOTE] if split == "validation" else []
    if (data := source.data) is None:
        seeds = _seeds(split, seed, wanted if count is None else count)
        return Selection(seeds, np.arange(len(seeds)), notes)
    months = MONTH_OF_DAY[data.day_of_year[data.first_days(split)]] + 1
    windows = len(months)
    repeats = 1
    if source.weather_has_own_dates and (every_season or generates_seasons(scenario)):
        repeats = math.ceil(max(wanted, _FEWEST_FOR_ALL_SEASONS) / windows)
        notes.append(_OWN_DATES_NOTE)
    count = repeats * windows if count is None else count
    seeds = _seeds(split, seed, count)
    played, groups = np.unique(np.array(seeds) % windows, return_inverse=True)
    if len(seeds) < windows:
        missed = [calendar.month_name[month] for month in np.setdiff1d(months, months[played])]
        seasons = f", among them all that start in {', '.join(missed)}" if missed else ""
        notes.append(
            f"This leaves out {windows - len(seeds)} of the data's {windows} {split} windows"
            f"{seasons}. Give no number of episodes to play them all."
        )
    elif len(seeds) > windows:
        uneven = ", but the means count some more often than others" if count % windows else ""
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
