"""Whether the clock of a plan's counters can be the local time of its sites."""

import re
from datetime import datetime, tzinfo
from importlib import resources

import numpy as np
import pandas as pd

from ...readers.questions import Question
from ...scenario import Scenario

_DEGREES_AN_HOUR = 15
_MOST_FROM_SUN_H = 3.5  # western China's clocks are three hours ahead of its sun
_MOST_FROM_SUN_IN_UTC_H = 1.0  # as files are often in UTC wherever they come from
_QUIETEST_H = 4  # of mobile traffic, in local time
_USUAL_SPREAD_H, _MOST_SPREAD_H = 2, 4
_MOST_WHEN_QUIET = 0.7  # of the peak; flatter traffic shows no night
_ZONES_OFFERED = 3


def place_of(scenario: Scenario) -> tuple[float, float] | None:
    """Return the latitude and longitude of a plan in degrees, or None if it doesn't say."""
    assert scenario.plan
    for place in (scenario.plan.sites[0], scenario.site):
        if place.latitude_deg is not None and place.longitude_deg is not None:
            return place.latitude_deg, place.longitude_deg
    return None


def zone_question(scenario: Scenario, zone: tzinfo | None, traffic: pd.Series) -> Question | None:
    """Return what to ask if the sites' longitude contradicts the counters' clock.

    Args:
        scenario: A scenario with a plan and counters.
        zone: The zone that is taken as local time, if any is known.
        traffic: The total traffic, by the hour on that clock.

    Returns:
        A question for `site.time_zone` or for the counters' `time_zone`, or None.
    """
    if not (place := place_of(scenario)):
        return None
    sun_h, when = place[1] / _DEGREES_AN_HOUR, traffic.index[0].to_pydatetime()
    if zone and not scenario.site.time_zone:
        ahead_h = _offset_h(zone, when) - sun_h
        most_h = _MOST_FROM_SUN_IN_UTC_H if str(zone) == "UTC" else _MOST_FROM_SUN_H
        if _apart_h(ahead_h, 0) > most_h:
            why = (
                f"Local time is taken as {zone}, but at longitude {place[1]:.0f}° that puts noon "
                f"at {round(12 + ahead_h) % 24:02}:00."
            )
            return Question("site.time_zone", why, _zones_near(*place))
    assert scenario.plan
    assert scenario.plan.counters
    day = traffic.groupby(traffic.index.hour).mean().dropna()
    if scenario.plan.counters.time_zone or len(day) < 24:
        return None
    quietest_h = int(day.idxmin())
    if (
        day.min() < _MOST_WHEN_QUIET * day.max()
        and _apart_h(quietest_h, _QUIETEST_H) > _MOST_SPREAD_H
        and _apart_h(quietest_h + sun_h, _QUIETEST_H) <= _USUAL_SPREAD_H
    ):
        why = (
            f"The traffic is lowest at {quietest_h:02}:00, which is night at longitude "
            f"{place[1]:.0f}° only if the counters' times are in UTC."
        )
        return Question("time_zone", why, ["UTC", *_zones_near(*place)])
    return None


def _offset_h(zone: tzinfo, when: datetime) -> float:
    offset = zone.utcoffset(when)
    return offset.total_seconds() / 3600 if offset else 0.0


def _apart_h(hour: float, other: float) -> float:
    return abs((hour - other + 12) % 24 - 12)


def _zones_near(latitude_deg: float, longitude_deg: float) -> list[str]:
    """Return the zones of the nearest cities in the IANA's table, as choices for the user."""
    table = resources.files("tzdata").joinpath("zoneinfo/zone.tab").read_text("utf-8")
    rows = re.findall(r"^\w\w\t([-+]\d\d)(\d\d)\d*([-+]\d{3})(\d\d)\d*\t(\S+)", table, re.M)
    north, east = (
        np.radians([float(row[n]) + float(row[n][0] + row[n + 1]) / 60 for row in rows])
        for n in (0, 2)
    )
    own_north, own_east = np.radians([latitude_deg, longitude_deg])
    nearness = np.sin(north) * np.sin(own_north)
    nearness += np.cos(north) * np.cos(own_north) * np.cos(east - own_east)
    return [rows[n][4] for n in np.argsort(-nearness)[:_ZONES_OFFERED]]
