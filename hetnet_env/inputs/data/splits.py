"""Sharing out the days of the data between training, validation and test."""

import itertools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...scenario import Scenario
from ...support.arrays import Array
from ..generators import MONTH_OF_DAY
from .site_data import SPLITS

# Taking turns gives every split every season. Test comes first, so that one window is enough
# to benchmark on.
_TURNS = ("test", "train", "validation", "train", "train")
_TURNS_BEFORE_A_TEST_DATE = ("train", "validation", "train", "train", "train")


def split_windows(
    scenario: Scenario, dates: Array, day_of_year: Array, complete: Array, by_calendar: bool
) -> dict[str, Array]:
    """Return, for each split, the days on which an episode lies wholly within that split.

    `complete` marks the hours that every series covers. Training episodes may overlap each other;
    held-out ones don't. If a series repeats from year to year (`by_calendar`), a day of the year
    belongs to the same split in every year, so that nothing held out is also trained on.
    """
    hours, days = scenario.episode_hours, np.arange(len(dates))
    length = -(-hours // 24)
    gaps_before = np.r_[0, np.cumsum(~complete)]
    can_start = gaps_before[np.minimum(24 * days + hours, len(complete))] == gaps_before[24 * days]
    can_start &= np.isin(MONTH_OF_DAY[day_of_year] + 1, scenario.conditions.months)

    test_from = scenario.site.test_from
    keys = day_of_year if by_calendar and not test_from else days
    owners = np.full(max(365, len(days)) + length, "train", dtype=object)
    turns = itertools.cycle(_TURNS_BEFORE_A_TEST_DATE if test_from else _TURNS)
    for key in _disjoint(np.unique(keys[can_start]), length):
        if keys is days or key + length <= 365:
            owners[key : key + length] = next(turns)
    owners = np.r_[owners[keys], np.full(length - 1, None)]
    if test_from:
        owners[days[dates >= np.datetime64(test_from)]] = "test"

    windows = {}
    for split in SPLITS:
        starts = days[can_start & sliding_window_view(owners == split, length).all(axis=1)]
        windows[split] = starts if split == "train" else _disjoint(starts, length)
    return windows


def explain_no_window(times: Array, complete: Array, episode_hours: int) -> list[str]:
    """Return a note on why no episode fits in the `complete` hours, if their length is why."""
    changes = np.flatnonzero(np.diff(np.r_[False, complete, False]))
    starts, ends = changes[::2], changes[1::2]
    if not len(starts):
        return ["No hour is covered by every series."]
    usable_h = (ends - starts - -starts % 24).clip(min=0)
    best = usable_h.argmax()
    if usable_h[best] >= episode_hours:
        return []
    start = np.datetime_as_string(times[starts[best]], "m").replace("T", " ")
    return [
        f"The longest unbroken stretch starts at {start} and has {ends[best] - starts[best]} "
        f"hours. Episodes start at midnight, which leaves {usable_h[best]}, and episode_hours is "
        f"{episode_hours}."
    ]


def _disjoint(starts: Array, length: int) -> Array:
    kept: list[int] = []
    for start in starts:
        if not kept or start >= kept[-1] + length:
            kept.append(start)
    return np.array(kept, dtype=int)
