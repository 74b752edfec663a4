"""A plan's sun, wind, outages and tariffs over whole years, whatever days its files cover.

Episodes play only the days that every series has. Here each series is taken on its own, so three
weeks of counters don't cut a year of sun down to three weeks.
"""

import math
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...scenario import Scenario, Source
from ...support.arrays import Array, Floats
from .. import outages
from ..episodes import generated_weather
from ..places import places_of
from ..seasons import DAYS_A_YEAR
from .loading import load_site_data

HOURS_A_YEAR = 24 * DAYS_A_YEAR
MOST_YEARS = 30
_WORDS = {
    "solar": "sun",
    "wind": "wind",
    "outage": "outages",
    "price": "prices",
    "carbon": "carbon intensity",
}
_WEATHER = ("solar", "wind")
_SPARE_DAYS = 30  # so few past whole years don't make another, and so few missing are only noted
_USUAL_START = np.datetime64("2001-01-01")


class Days(NamedTuple):
    """The whole days of a series."""

    dates: Array
    values: Floats  # (days, 24, ...)

    def rows_for(self, dates: Array) -> tuple[Array, Array]:
        """Return a row for each date, and whether that row is of the same day of the year.

        It is the date itself, or else that day in another year, or else the next of the series'
        days in turn. Those are whole weeks, so that weekends keep their share.
        """
        own, wanted = _day_of_year(self.dates), _day_of_year(dates)
        counts = np.bincount(own, minlength=DAYS_A_YEAR)
        is_known, turn = counts[wanted] > 0, np.arange(len(dates))
        rows = turn % (len(own) // 7 * 7 or len(own))
        day, year = wanted[is_known], turn[is_known] // DAYS_A_YEAR
        by_day = np.argsort(own, kind="stable")
        rows[is_known] = by_day[(counts.cumsum() - counts)[day] + year % counts[day]]
        is_same = np.isin(dates, self.dates)
        rows[is_same] = np.searchsorted(self.dates, dates[is_same])
        return rows, is_known


class SiteYears(NamedTuple):
    """A site's hourly series. Sites that have a series in common share its array."""

    solar: Floats  # capacity factors, as is the next
    wind: Floats
    grid_up: Array
    price: Floats | None
    carbon: Floats | None

    @property
    def years(self) -> int:
        """How many years the series last."""
        return len(self.solar) // HOURS_A_YEAR


class Years:
    """Draws whole years for each site of a plan. A year has 365 days, from the first of `dates`.

    Args:
        scenario: A scenario with a plan.
    """

    def __init__(self, scenario: Scenario) -> None:
        assert scenario.plan
        self._scenario, self._sites = scenario, scenario.plan.sites
        self._places, data = places_of(scenario), load_site_data(scenario)
        self._sources = {kind: self._places.sources[kind][1:] for kind in _WORDS}
        self._own = {
            (kind, source): _whole_days(kind, source, scenario, data.time_zone)
            for kind, sources in self._sources.items()
            for source in dict.fromkeys(sources)
            if source and data
        }
        # The longest record sets the dates. Of equals it is the sun, which is listed first.
        longest = max(self._own.values(), key=_years_in, default=None)
        self.own_years = _years_in(longest) if longest else 1
        first = longest.dates[0] if longest else _USUAL_START
        dates = first + np.arange((DAYS_A_YEAR + 1) * self.own_years)
        is_leap_day = _day_of_year(dates) == _day_of_year(dates - 1)
        self.dates = dates[~is_leap_day][: DAYS_A_YEAR * self.own_years]

    @property
    def has_generated_sun(self) -> bool:
        """Whether any site lacks sun of its own."""
        return None in self._sources["solar"]

    @property
    def is_random(self) -> bool:
        """Whether another seed gives other years."""
        places, records = self._places, self._sources["outage"]
        feeders = {f for f, own in zip(places.feeder_of, records, strict=True) if not own}
        return (
            self.has_generated_sun
            or len(places.generated("wind")) > 0
            or any(0 < places.feeders[feeder].share < 1 for feeder in feeders)
            or any(kind in _WEATHER for kind, _ in self._parts_of_a_year())
        )

    @property
    def caveats(self) -> list[str]:
        """What must be said beside a yearly figure, where a series covers only part of a year."""
        caveats = []
        for (kind, source), days in self._parts_of_a_year().items():
            name = f" in {source.file.name}" if source.file else ""
            rest = "Those days are repeated over the rest."
            if kind in _WEATHER:
                rest = (
                    f"The rest is generated for latitude {self._scenario.site.latitude_deg:g}, "
                    "and scaled to match those days."
                )
            caveats.append(
                f"This is not a whole year. Only {days} of 365 days have your own {_WORDS[kind]}"
                f"{name}. {rest}"
            )
        return caveats

    def draw(self, seed: int, least_years: int) -> list[SiteYears]:
        """Return each site's years: at least so many, with each of the user's own equally often."""
        dates = np.tile(self.dates, math.ceil(least_years / self.own_years))
        hours, places = 24 * len(dates), self._places

        def rng(stream: int) -> list[np.random.Generator]:
            return [np.random.default_rng([seed, stream])]

        weather = {
            kind: generated_weather(self._scenario, kind, rng(n), _day_of_year(dates[:1]), hours)
            for n, kind in enumerate(_WEATHER)
        }
        generated = {kind: actual[:hours, 0].copy() for kind, (actual, _) in weather.items()}
        feeders = [
            outages.grid_up(rng(len(_WEATHER) + n), rates, hours)[:, 0]
            for n, rates in enumerate(places.feeders)
        ]
        own = {
            (kind, source): _laid_out(days, source, dates, generated.get(kind))
            for (kind, source), days in self._own.items()
        }
        own |= {key: down == 0 for key, down in own.items() if key[0] == "outage"}
        sites = []
        for n, feeder in enumerate(places.feeder_of):
            usual = generated | {"outage": feeders[feeder]}
            series = (own.get((k, self._sources[k][n]), usual.get(k)) for k in _WORDS)  # type: ignore[arg-type]
            sites.append(SiteYears(*series))  # type: ignore[arg-type]
        return sites

    def _parts_of_a_year(self) -> dict[tuple[str, Source], int]:
        """Return the days of the year that each series covers, if it lacks many."""
        covered = {key: len(set(_day_of_year(own.dates))) for key, own in self._own.items()}
        return {
            (kind, source): days
            for (kind, source), days in covered.items()
            if days < DAYS_A_YEAR - _SPARE_DAYS and not source.repeat_days
        }


def _whole_days(kind: str, source: Source, scenario: Scenario, zone: str | None) -> Days:
    from .alignment import on_its_own  # pandas is slow to import

    series = on_its_own(kind, source, scenario, zone)
    hours = series.index.to_numpy().astype("datetime64[h]")
    dates = np.arange(hours[0].astype("datetime64[D]"), hours[-1].astype("datetime64[D]") + 1)
    values, into_h = np.full(24 * len(dates), np.nan), (hours - dates[0]).astype(int)
    if source.repeat_days:  # its cycle may start at any hour
        into_h %= 24 * source.repeat_days
    values[into_h] = series.to_numpy()
    by_day = values.reshape(-1, 24)
    if not (is_whole := ~np.isnan(by_day).any(axis=1)).any():
        raise InputError(
            f"{source.file or kind}: no day has a value for all its 24 hours. Give whole days of "
            f"{_WORDS[kind]}, and a year of them if you can."
        )
    return Days(dates[is_whole], by_day[is_whole])


def _years_in(days: Days) -> int:
    return min(MOST_YEARS, max(1, math.ceil((len(days.dates) - _SPARE_DAYS) / DAYS_A_YEAR)))


def _laid_out(days: Days, source: Source, dates: Array, generated: Floats | None) -> Floats:
    """Return a value for each hour of those dates."""
    if source.repeat_days:
        return days.values[(dates - days.dates[0]).astype(int) % source.repeat_days].ravel()
    rows, is_known = days.rows_for(dates)
    values = days.values[rows]
    if generated is not None and not is_known.all():
        # July's sun is no guide to January's. The generator gives the seasons, the user the level.
        generated = generated.reshape(-1, 24)
        level = values[is_known].sum() / (generated[is_known].sum() or np.inf) or 1.0
        values[~is_known] = np.minimum(level * generated[~is_known], 1.0)
    return values.ravel()


def _day_of_year(dates: Array) -> Array:
    """Return days from 0, with 29 February as the 28th."""
    years = dates.astype("datetime64[Y]")
    day = (dates - years).astype(int)
    is_leap = ((years + 1).astype("datetime64[D]") - years).astype(int) > DAYS_A_YEAR
    return np.asarray(day - (is_leap & (day >= 59)))
