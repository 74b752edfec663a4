"""A timer for backup batteries' reserves, and the search that tunes it.

It knows only of stations that hold a reserve, so it serves any kind of network.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hetnet_env.support.arrays import Array, Floats

SUN_AHEAD_H = 8  # of the forecast windows, the one that did best on validation episodes
_TENTHS = tuple(tenths / 10 for tenths in range(11))
_SUN_ROOMS = (0.0, 0.2, 0.4, 0.6, 1.0, 1.5)
_LEADS_H = (0, 1, 2, 4, 6, 8, 12, 24)
_LEAST_GAIN = 1e-4  # of the cost: a setting that gains less only fits the episodes' noise


class Timer(NamedTuple):
    """How a station sets its reserve. Each setting overrules those above it."""

    start_h: int = 15  # the window, on the clock; it may pass midnight
    end_h: int = 2
    inside: float = 0.0  # the reserve within the window
    outside: float = 0.0
    buy_up_to: float = 1.0  # above this it keeps the charge that it has, but buys none
    only_before_h: int = 0  # if not 0, no reserve unless an outage is announced within this
    fill_before_h: int = 0  # it fills up when an outage is announced within this
    sun_room: float = 0.0  # the share of the next hours' forecast harvest that it leaves room for

    def __str__(self) -> str:
        """Return the reserve that it holds, in words."""
        return _in_words(self)


class Timers(NamedTuple):
    """A network's two timers. A battery that saves fuel is worth far more than the others."""

    fuel: Timer = Timer()  # of the stations that have a generator
    others: Timer = Timer()


class Signs(NamedTuple):
    """What the timers read. Stations come last, after any axes of hours or copies."""

    burns_fuel: Array  # (stations,)
    clock_h: Array  # (..., 1)
    sun: Floats  # (..., stations): harvest forecast for SUN_AHEAD_H hours, over the capacity
    outage_in_h: Floats  # (..., stations or 1): to the next announced outage, or infinite


def clock_h(clock_sin: Floats, clock_cos: Floats) -> Array:
    """Return the hour of the day that an observation's clock shows."""
    return np.rint(np.arctan2(clock_sin, clock_cos) * 12 / np.pi).astype(int) % 24


def hours_to_outage(announced: Array) -> Floats:
    """Return the hours to the first outage, given a last axis of 1, 2, ... hours ahead."""
    hours = np.arange(1.0, announced.shape[-1] + 1)
    return np.where(announced > 0, hours, np.inf).min(axis=-1, initial=np.inf)


def reserve_range(timers: Timers, signs: Signs) -> tuple[Floats, Floats]:
    """Return the charge that each station buys up to, and the most that it keeps.

    Its reserve is its charge, clipped to these. All three are shares of its capacity.
    """
    least, most = np.empty((2, *signs.sun.shape))
    outage_in_h = np.broadcast_to(signs.outage_in_h, signs.sun.shape)
    for timer, own in zip(timers, (signs.burns_fuel, ~signs.burns_fuel), strict=True):
        within = (signs.clock_h - timer.start_h) % 24 < (timer.end_h - timer.start_h) % 24
        kept = np.where(within, timer.inside, timer.outside)
        if timer.only_before_h:
            kept = kept * (outage_in_h[..., own] <= timer.only_before_h)
        bought = np.minimum(kept, timer.buy_up_to)
        if timer.fill_before_h:
            fills = outage_in_h[..., own] <= timer.fill_before_h
            bought, kept = np.maximum(bought, fills), np.maximum(kept, fills)
        if timer.sun_room:
            ceiling = np.maximum(0.0, 1 - timer.sun_room * signs.sun[..., own])
            bought, kept = np.minimum(bought, ceiling), np.minimum(kept, ceiling)
        least[..., own], most[..., own] = bought, kept
    return least, most


def timer_reserves(timers: Timers, signs: Signs, charge: Floats) -> Floats:
    """Return each station's reserve, given its charge as a share of its capacity."""
    return np.clip(charge, *reserve_range(timers, signs))


# No single setting leads from one of these to the other, so the search tries both.
EVENING = Timers(fuel=Timer(inside=1.0))
BY_THE_SUN = Timers(fuel=Timer(start_h=9, inside=1.0, sun_room=0.4))


def tune_timers(
    cost: Callable[[Timers], float],
    burns_fuel: Array,
    notice_h: int,
    switched: bool = False,
    starts: Sequence[Timers] = (EVENING, BY_THE_SUN),
) -> Timers:
    """Return the timers of least cost, changing one setting at a time until none helps.

    With `switched`, a reserve is all or nothing.
    """
    levels = (0.0, 1.0) if switched else _TENTHS
    leads_h = [hours for hours in _LEADS_H if hours < notice_h] + [notice_h]
    choices: dict[str, Sequence[Any]] = {
        "end_h": range(24),
        "start_h": range(24),
        "inside": levels,
        "outside": levels,
        "only_before_h": leads_h,
        "fill_before_h": leads_h,
        "sun_room": _SUN_ROOMS,
        "buy_up_to": (1.0,) if switched else _TENTHS,
    }
    groups = ["fuel"] * bool(burns_fuel.any()) + ["others"] * (not burns_fuel.all())
    cached = functools.cache(cost)

    def descend(best: Timers) -> Timers:
        before = None
        while best != before:
            before = best
            for group in groups:
                for setting, values in choices.items():
                    timer = getattr(best, group)
                    tried = (timer._replace(**{setting: value}) for value in values)
                    found = min((best._replace(**{group: t}) for t in tried), key=cached)
                    if cached(found) < cached(best) - _LEAST_GAIN * abs(cached(best)):
                        best = found
        return best

    return min(map(descend, starts), key=cached)


def _in_words(timer: Timer) -> str:
    window = f"{timer.inside:.0%} from {timer.start_h:02}:00 to {timer.end_h:02}:00"
    if timer.inside == timer.outside or timer.start_h == timer.end_h:
        parts = [f"{timer.outside:.0%}" if timer.outside else "none"]
    else:
        parts = [f"{window} and otherwise {timer.outside:.0%}" if timer.outside else window]
    if timer.buy_up_to < max(timer.inside, timer.outside):
        parts.append(f"bought only up to {timer.buy_up_to:.0%}")
    if timer.only_before_h:
        parts.append(f"only within {timer.only_before_h} h of an outage")
    if timer.fill_before_h:
        parts.append(f"filling up {timer.fill_before_h} h before an outage")
    if timer.sun_room and parts != ["none"]:
        parts.append(f"leaving room for {timer.sun_room:.0%} of the forecast harvest")
    return ", ".join(parts)
