"""Whether a benchmark's episodes can be scaled up to a year."""

import calendar

import numpy as np

from hetnet_env.engine.seeds import Streams
from hetnet_env.inputs import seasons
from hetnet_env.inputs.episodes import EpisodeSource
from hetnet_env.inputs.generators import MONTH_OF_DAY
from hetnet_env.inputs.places import generates_seasons
from hetnet_env.support.arrays import Array

_SEASONAL_DATA = {"solar": "sun", "wind": "wind", "price": "prices", "carbon": "carbon intensity"}
_WHOLE_YEAR = np.ones(seasons.DAYS_A_YEAR)
# Randomly drawn weather is never even, and the intervals allow for that. A season must be missing.
_SEASON_DAYS = 120


def year_caveat(source: EpisodeSource, seeds: range) -> str | None:
    """Return what must be said beside a yearly figure from those episodes, if anything."""
    scenario = source.scenario
    streams = Streams(source.split, scenario.field is not None, None)
    first_days, weather_days = source.start_days([streams.generator(s, 0) for s in seeds], seeds)
    reasons = []
    must_check_weather = generates_seasons(scenario)
    if source.data and (kinds := source.data.seasonal_kinds):
        series = [f"your {words}" for kind, words in _SEASONAL_DATA.items() if kind in kinds]
        played = seasons.days_played(source.data.day_of_year[first_days], scenario.episode_hours)
        if not seasons.weigh_seasons_alike(played, _WHOLE_YEAR):
            if must_check_weather and not source.weather_has_own_dates:
                series.append("the generated weather")
                must_check_weather = False  # said here, and more episodes would not mend it
            reasons.append(
                f"The episodes take {' and '.join(series)} from {_in_words(played)}. "
                "Give whole years of every series, and play all their windows."
            )
    if must_check_weather:
        played = seasons.days_played(weather_days, scenario.episode_hours)
        if len(set(scenario.conditions.months)) < 12:
            if not seasons.weigh_seasons_alike(played, _WHOLE_YEAR):
                reasons.append(
                    f"The generated weather is from {_in_words(played)}. Remove conditions.months."
                )
        elif _longest_gap_days(played) >= _SEASON_DAYS:
            reasons.append(
                f"The generated weather is from {_in_words(played)}. Play more episodes."
            )
    if scenario.conditions.sun == "paper" and len(source.places.generated("solar")):
        reasons.append('With conditions.sun = "paper", every day is a clear day in August.')
    return " ".join(["This is not a whole year.", *reasons]) if reasons else None


def _longest_gap_days(played: Array) -> int:
    days = np.flatnonzero(played)
    return int(np.diff(days, append=days[0] + seasons.DAYS_A_YEAR).max()) - 1


def _in_words(played: Array) -> str:
    months = [calendar.month_name[month + 1] for month in np.unique(MONTH_OF_DAY[played > 0])]
    if len(months) == 12:
        return "some seasons more than others"
    days = np.count_nonzero(played)
    return f"only {days} {'day' if days == 1 else 'days'} of the year, in {', '.join(months)}"
