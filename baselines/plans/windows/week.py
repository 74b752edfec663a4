"""Daily windows on the week's clock.

A window belongs to the day on which it starts, so Friday's runs into Saturday. A week therefore
has four kinds of day, and a slot is one hour of one kind. With the same window every day, it has
one kind.
"""

import re
from typing import NamedTuple

import numpy as np

from hetnet_env.errors import InputError
from hetnet_env.support.arrays import Array, Floats

WEEK_H = 168
ALL, WEEKDAYS, WEEKEND = "all", "Mon-Fri", "Sat-Sun"
_DAYS_OF = {ALL: range(7), WEEKDAYS: range(5), WEEKEND: range(5, 7)}

_MONDAY, _MIDWEEK, _SATURDAY, _SUNDAY = range(4)
_KIND_OF_DAY = np.array([_MONDAY, *[_MIDWEEK] * 4, _SATURDAY, _SUNDAY])
SHORTEST_H = 2  # no operator would set up a shorter sleep
_LEAST_SAVING_W = 0.01
# Two windows must save this much more than one for all days, and differ in this many hours. Less
# is likely the noise of a few weekends.
_LEAST_GAIN, _LEAST_DIFFERENCE_H = 1.05, 3
_SPAN = re.compile(r"\s*(\d\d?)(?::([0-5]\d))?\s*(?:-|–|to)\s*(\d\d?)(?::([0-5]\d))?\s*")


class Span(NamedTuple):
    """Whole hours from `start_h`, on each of some days."""

    days: str
    start_h: int
    hours: int

    @property
    def weekdays(self) -> range:
        """The days on which it starts, where 0 is Monday."""
        return _DAYS_OF[self.days]

    @property
    def hours_of_week(self) -> Array:
        """The hours that it holds, counted from Monday 00:00."""
        starts_h = 24 * np.array(self.weekdays) + self.start_h
        return np.ravel(starts_h[:, None] + np.arange(self.hours)) % WEEK_H


def slots_of_week(by_weekday: bool) -> Array:
    """Return the slot of each hour of the week."""
    kinds = _KIND_OF_DAY if by_weekday else np.zeros(7, int)
    return np.ravel(24 * kinds[:, None] + np.arange(24))


def hours_between(text: str, minutes_past: int = 0) -> Array:
    """Return which hours of the day lie wholly within a span such as "23:00-07:00".

    Args:
        text: The span, in local time. Equal ends mean all day.
        minutes_past: When each hour starts, in minutes past the local hour.

    Returns:
        24 truth values.
    """
    start = end = np.inf
    if match := _SPAN.fullmatch(text):
        start, end = (60 * int(match[n]) + int(match[n + 1] or 0) for n in (1, 3))
    if max(start, end) > 24 * 60:
        raise InputError(f"--only is {text!r:.40}. Give two local times, such as 23:00-07:00.")
    length = (end - start) % (24 * 60)
    if not length:
        return np.ones(24, bool)
    within = (60 * np.arange(24) + minutes_past - start) % (24 * 60) + 60 <= length
    if not within.any():
        raise InputError(f"--only is {text!r}, which holds no whole hour. Give a longer span.")
    return np.asarray(within)


def best_spans(saving_w: Floats, wake_wh: float, shortest_h: int) -> dict[Span, float]:
    """Return the daily window that saves most, or one for weekdays and one for weekends.

    Args:
        saving_w: What sleep saves in each slot. It is 0 or less where sleep is ruled out.
        wake_wh: What the end of a window costs.
        shortest_h: The least length of a window.

    Returns:
        No span, one or two, each with the Wh that it saves each time. Two never overlap.
    """
    kinds = saving_w.reshape(-1, 24)

    def value_wh(today: list[int], tomorrow: list[int]) -> Floats:
        two_days_w = np.r_[kinds[today].min(axis=0), kinds[tomorrow].min(axis=0)]
        return _span_savings_wh(two_days_w, wake_wh, shortest_h)

    every = list(range(len(kinds)))
    daily_wh = value_wh(every, every)
    spans = {Span(ALL, *divmod(int(daily_wh.argmax()), 25)): float(daily_wh.max())}
    if len(kinds) > 1:
        pair = _best_pair(
            value_wh([_MONDAY, _MIDWEEK], [_MIDWEEK, _SATURDAY]),
            value_wh([_SATURDAY, _SUNDAY], [_SUNDAY, _MONDAY]),
        )
        weekday_h, weekend_h = (set(span.hours_of_week % 24) for span in pair)
        is_different = len(weekday_h ^ weekend_h) >= _LEAST_DIFFERENCE_H
        if is_different and weekly_wh(pair) > _LEAST_GAIN * weekly_wh(spans):
            spans = pair
    return {span: wh for span, wh in spans.items() if span.hours}


def weekly_wh(savings_wh: dict[Span, float]) -> float:
    """Return what some spans save in a week, given what each saves each time."""
    return sum(len(span.weekdays) * wh for span, wh in savings_wh.items())


def _best_pair(weekday_wh: Floats, weekend_wh: Floats) -> dict[Span, float]:
    """Return the best two spans of which Friday's ends before Saturday's, and Sunday's likewise."""
    starts_h = np.arange(24)
    longest_h = np.minimum(
        24, 24 + starts_h - starts_h[:, None]
    )  # by own start, and the next one's
    best_wh = [
        np.maximum.accumulate(own, axis=1)[starts_h[:, None], longest_h]
        for own in (weekday_wh, weekend_wh)
    ]
    first, second = divmod(int(np.argmax(5 * best_wh[0] + 2 * best_wh[1].T)), 24)
    by_length_wh = {
        (WEEKDAYS, first): weekday_wh[first, : longest_h[first, second] + 1],
        (WEEKEND, second): weekend_wh[second, : longest_h[second, first] + 1],
    }
    return {Span(*start, int(wh.argmax())): float(wh.max()) for start, wh in by_length_wh.items()}


def _span_savings_wh(two_days_w: Floats, wake_wh: float, shortest_h: int) -> Floats:
    """Return what a window saves, by its start and its length of 0 to 24 hours."""
    hourly_w = np.where(two_days_w > _LEAST_SAVING_W, two_days_w, -np.inf)
    hourly_w = hourly_w[np.arange(24)[:, None] + np.arange(24)]
    value_wh = np.zeros((24, 25))
    value_wh[:, 1:] = hourly_w.cumsum(axis=1)
    value_wh[:, 1:24] -= wake_wh
    value_wh[:, 1:shortest_h] = -np.inf
    return value_wh.round(6)  # so that rounding doesn't choose among equals, such as all-day ones
