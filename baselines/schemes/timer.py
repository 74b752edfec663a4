"""A timer for backup batteries' reserves, and the search that tunes it.

It knows only of stations that hold a reserve, so it serves any kind of network.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hetnet_env.support.arrays import Array, Floats

from ..solvers.coordinate_descent import CoordinateDescent, Settings

SUN_AHEAD_H = 8  # of the forecast windows, the one that did best on validation episodes
_TENTHS = tuple(tenths / 10 for tenths in range(11))
_SUN_ROOMS = (0.0, 0.2, 0.4, 0.6, 1.0, 1.5)
_LEADS_H = (0, 1, 2, 4, 6, 8, 12, 24)
_LEAST_GAIN = 1e-4  # of the cost


class Timer(NamedTuple):
    """How a station sets its battery's reserve. Each setting overrules those above it.

    Reserves are states of charge, from 0 to 1.

    Attributes:
        start_h: The hour of the day at which the window starts.
        end_h: The hour at which it ends. It may pass midnight.
        inside: The reserve within the window.
        outside: The reserve at other times.
        buy_up_to: Above this, the station keeps the charge that it has, but buys none.
        only_before_h: If not 0, there is no reserve unless an outage is announced within
            this many hours.
        fill_before_h: The station fills up when an outage is announced within this many hours.
        sun_room: The share of the next 8 hours' forecast harvest that it leaves room for.

    Examples:
        >>> print(Timer(start_h=15, end_h=2, inside=1.0, fill_before_h=4))
        100% from 15:00 to 02:00, filling up 4 h before an outage
    """

    start_h: int = 15
    end_h: int = 2
    inside: float = 0.0
    outside: float = 0.0
    buy_up_to: float = 1.0
    only_before_h: int = 0
    fill_before_h: int = 0
    sun_room: float = 0.0

    def __str__(self) -> str:
        """Return the reserve that it holds, in words."""
        return _in_words(self)


class Timers(NamedTuple):
    """A network's two timers. A battery that saves fuel is worth far more than the others.

    Attributes:
        fuel: The timer of the stations that have a generator.
        others: The timer of the rest.
    """

    fuel: Timer = Timer()
    others: Timer = Timer()


class TimerInputs(NamedTuple):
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


def reserve_range(timers: Timers, inputs: TimerInputs) -> tuple[Floats, Floats]:
    """Return the charge that each station buys up to, and the most that it keeps.

    Its reserve is its charge, clipped to these. All three are shares of its capacity.
    """
    least, most = np.empty((2, *inputs.sun.shape))
    outage_in_h = np.broadcast_to(inputs.outage_in_h, inputs.sun.shape)
    for timer, own in zip(timers, (inputs.burns_fuel, ~inputs.burns_fuel), strict=True):
        within = (inputs.clock_h - timer.start_h) % 24 < (timer.end_h - timer.start_h) % 24
        kept = np.where(within, timer.inside, timer.outside)
        if timer.only_before_h:
            kept = np.where(outage_in_h[..., own] <= timer.only_before_h, kept, 0.0)
        bought = np.minimum(kept, timer.buy_up_to)
        if timer.fill_before_h:
            fills = outage_in_h[..., own] <= timer.fill_before_h
            bought, kept = np.maximum(bought, fills), np.maximum(kept, fills)
        if timer.sun_room:
            ceiling = np.maximum(0.0, 1 - timer.sun_room * inputs.sun[..., own])
            bought, kept = np.minimum(bought, ceiling), np.minimum(kept, ceiling)
        least[..., own], most[..., own] = bought, kept
    return least, most


def timer_reserves(timers: Timers, inputs: TimerInputs, charge: Floats) -> Floats:
    """Return each station's reserve, given its charge as a share of its capacity."""
    return np.clip(charge, *reserve_range(timers, inputs))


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
    has_stations = {"fuel": burns_fuel.any(), "others": not burns_fuel.all()}
    grids = {
        (group, setting): values
        for group in Timers._fields
        if has_stations[group]
        for setting, values in choices.items()
    }
    descent = CoordinateDescent(lambda settings: cost(_timers_of(settings)), grids, _LEAST_GAIN)
    return _timers_of(descent.scan(*map(_settings_of, starts)))


def _settings_of(timers: Timers) -> Settings:
    return {
        (group, setting): value
        for group, timer in timers._asdict().items()
        for setting, value in timer._asdict().items()
    }


def _timers_of(settings: Settings) -> Timers:
    return Timers(
        *(Timer(*(settings[group, name] for name in Timer._fields)) for group in Timers._fields)
    )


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
