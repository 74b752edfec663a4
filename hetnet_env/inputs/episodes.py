"""The inputs of a batch of episodes, drawn from the generators and the scenario's data."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..errors import InputError, suggest
from ..scenario import Scenario
from ..support.arrays import Array, Floats
from ..support.compiling import compiled
from . import forecasts, generators, karachi, outages
from .loading import load_site_data
from .places import NOWHERE, places_of
from .profiles import SOLAR_PROFILE
from .site_data import FORECAST_DAYS, FORECAST_HOURS, HEADROOM, SPLITS, Feed, SiteData


@dataclass
class Episodes:
    """Inputs as (hours, copies, places) arrays.

    `Places` says what the columns are. What happens runs one hour past the end, for the last
    observation; forecasts, and the grid's state, run FORECAST_HOURS further still.
    """

    users_per_km2: Floats  # in a plan, each cell's number of users
    harvest_w: Floats
    forecast_sum_wh: Floats  # running total, so that any window's mean is one subtraction
    grid_up: Array
    users_forecast: Floats | None = None  # None stands for the daily profile
    tariffs: dict[str, Floats] = field(default_factory=dict)  # "price" and "carbon", per kWh
    tariff_forecasts: dict[str, Floats] = field(default_factory=dict)

    @property
    def hours(self) -> int:
        """The length of each episode."""
        return len(self.harvest_w) - 1


class EpisodeSource:
    """Draws a scenario's episodes. A copy's inputs depend on its own generator alone."""

    def __init__(self, scenario: Scenario, split: str) -> None:
        if split not in SPLITS:
            raise InputError(f"split = {split!r} is unknown. {suggest(str(split), SPLITS)}")
        self.scenario, self.split = scenario, split
        self.data: SiteData | None = load_site_data(scenario)
        self.places = places = places_of(scenario)
        self.peaks = self.data.peaks(places.peaks) if self.data else places.peaks
        self._rated_w = places.rated_w
        self._generated = {}
        for kind, rated_w in self._rated_w.items():
            given = places.columns[kind][[source is not None for source in places.sources[kind]]]
            self._generated[kind] = np.setdiff1d(np.flatnonzero(rated_w), given)
        in_season = np.isin(generators.MONTH_OF_DAY + 1, scenario.conditions.months)
        self.first_days = self.data.first_days(split) if self.data else np.flatnonzero(in_season)
        self._buffers: dict[str, Array] = {}

    @property
    def outage_rates(self) -> outages.OutageRates:
        """How the grid fails, in a network that has one feeder."""
        return self.all_outage_rates[0]

    @functools.cached_property
    def all_outage_rates(self) -> list[outages.OutageRates]:
        """How each column of `grid_up` fails: as set, or as in its record outside the test days."""
        rates = [self.places.feeders[feeder] for feeder in self.places.feeder_of]
        for feed in self.data.feeds if self.data else ():
            if feed.kind == "outage" and self.data:
                known = np.zeros(len(feed.values), bool)
                for day in np.r_[self.data.windows["train"], self.data.windows["validation"]]:
                    known[24 * day : 24 * day + self.scenario.episode_hours - 1] = True
                down, hours = feed.values > 0, np.flatnonzero(known)
                fitted = outages.OutageRates.fitted(down[hours], down[hours + 1])
                for column in self._columns_of(feed):
                    rates[column] = fitted
        return rates

    def draw(self, rngs: Sequence[np.random.Generator], seeds: Sequence[int | None]) -> Episodes:
        """Return an episode for each generator; `seeds` has the seed of any just seeded.

        The arrays are those of the last draw, written over.
        """
        days = len(self.first_days)
        picks = [int(rng.random() * days) for rng in rngs]
        if self.data and self.split != "train":
            # Consecutive seeds walk through the held-out windows, so that each counts alike.
            for copy, seed in enumerate(seeds):
                picks[copy] = picks[copy] if seed is None else seed % days
        first_days = self.first_days[picks]
        hours, stations = self.scenario.episode_hours + 1, len(self._rated_w["solar"])
        episodes = Episodes(
            self._traffic(rngs, hours),
            self._buffer("harvest", (hours, len(rngs), stations)),
            self._buffer("forecast", (hours + FORECAST_HOURS, len(rngs), stations)),
            np.ones((hours + FORECAST_HOURS, len(rngs), len(self.places.feeder_of)), bool),
        )
        episodes.harvest_w.fill(0.0)
        episodes.forecast_sum_wh.fill(0.0)
        days_of_year = self.data.day_of_year[first_days] if self.data else first_days
        for kind, receivers in self._generated.items():
            # A plan always draws its sun, so that a first panel leaves its outages as they were.
            if len(receivers) or (kind == "solar" and self.scenario.plan):
                weather = self._weather(kind, rngs, days_of_year, hours + FORECAST_HOURS)
                self._harvest(episodes, kind, receivers, *weather)
        for feeder, rates in enumerate(self.places.feeders):
            if rates.start_chance:
                up = outages.grid_up(rngs, rates, hours + FORECAST_HOURS)
                episodes.grid_up[:, :, self.places.feeder_of == feeder] = up[:, :, None]
        if self.data:
            self._add_data(episodes, self.data, first_days)
        return episodes

    def nominal_users(self, hours: Array) -> Floats:
        """Return the (hours, places) user densities of the daily profile, without noise."""
        return self.places.profiles[hours % 24] * self.peaks

    def day_ahead_users(self, episodes: Episodes) -> Floats:
        """Return the densities forecast a day ahead. The daily profile is one copy for all."""
        if episodes.users_forecast is None:
            return self.nominal_users(np.arange(episodes.hours + 1)[:, None])
        return episodes.users_forecast

    def expected(self, episodes: Episodes) -> tuple[Floats, Floats]:
        """Return each hour's densities and harvest as an agent sees them when it decides."""
        if self.scenario.hour_known:
            return episodes.users_per_km2, episodes.harvest_w
        day_ahead = self.day_ahead_users(episodes)
        rated_w = self._rated_w["solar"] + self._rated_w["wind"]
        return (
            forecasts.expected_users(episodes.users_per_km2, day_ahead, self.peaks),
            forecasts.expected_harvest_w(episodes.harvest_w, episodes.forecast_sum_wh, rated_w),
        )

    def _buffer(self, name: str, shape: tuple[int, ...]) -> Floats:
        """Return the same array at each draw: fresh memory takes a fifth of a large reset."""
        if name not in self._buffers or self._buffers[name].shape != shape:
            self._buffers[name] = np.empty(shape)
        return self._buffers[name]

    def _traffic(self, rngs: Sequence[np.random.Generator], hours: int) -> Floats:
        conditions, places = self.scenario.conditions, len(self.peaks)
        noise = generators.TrafficNoise(conditions.traffic_noise, conditions.common_traffic_noise)
        draws = _normal(rngs, hours, places + (noise.common > 0))
        users = self._buffer("users", (hours, len(rngs), places))
        generators.traffic(draws, self.places.profiles, self.peaks, noise, HEADROOM, users)
        return users

    def _weather(
        self, kind: str, rngs: Sequence[np.random.Generator], days_of_year: Array, hours: int
    ) -> tuple[Floats, Floats]:
        site = (days_of_year, self.scenario.site.latitude_deg, generators.fitted_weather()[kind])
        if kind == "wind":
            return generators.wind(_normal(rngs, 24 + hours, 1), *site)
        if self.scenario.conditions.sun == "paper":
            day = np.repeat(SOLAR_PROFILE[np.arange(hours) % 24, None], len(rngs), axis=1)
            return day, day
        if self.scenario.conditions.sun == "karachi":
            # Forecast as a user's file is, from days before the episode begins.
            past = 24 * FORECAST_DAYS
            first_days = (days_of_year - FORECAST_DAYS) % 365
            sun = karachi.sun(rngs, first_days, past + hours)
            if self.scenario.panels:
                from .panels import in_karachi  # pandas and pvlib are slow to import

                sun = in_karachi(sun, first_days, self.scenario.panels)
            return sun[past:], forecasts.from_earlier_days(sun, past + hours, 0.0)[past:]
        return generators.sun(_normal(rngs, -(-hours // 24), 2), *site)

    def _harvest(
        self, episodes: Episodes, kind: str, stations: Array, actual: Floats, forecast: Floats
    ) -> None:
        rated_w = self._rated_w[kind]
        _add_scaled(episodes.harvest_w, np.ascontiguousarray(actual), stations, rated_w)
        _add_running(episodes.forecast_sum_wh, np.ascontiguousarray(forecast), stations, rated_w)

    def _columns_of(self, feed: Feed) -> Array:
        columns = self.places.columns[feed.kind][feed.places]
        return columns[columns != NOWHERE]

    def _add_data(self, episodes: Episodes, data: SiteData, first_days: Array) -> None:
        hours = np.arange(len(episodes.forecast_sum_wh))
        rows = 24 * first_days + hours[:, None]
        shape = (*rows.shape, len(self.peaks))
        for feed in data.feeds:
            kind, places = feed.kind, self._columns_of(feed)
            actual, forecast = feed.values[rows[: episodes.hours + 1]], feed.forecast[rows]
            if kind == "outage":
                episodes.grid_up[:, :, places] = feed.values[rows, None] == 0
            elif kind in self._rated_w:
                self._harvest(episodes, kind, places, actual, forecast)
            elif kind == "traffic":
                if episodes.users_forecast is None:
                    nominal = self.nominal_users(hours)[:, None]
                    episodes.users_forecast = np.broadcast_to(nominal, shape).copy()
                _set_scaled(episodes.users_per_km2, actual, places, self.peaks)
                _set_scaled(episodes.users_forecast, forecast, places, self.peaks)
            else:
                unscaled = np.ones(len(self.places.columns[kind]))
                if kind not in episodes.tariffs:
                    episodes.tariffs[kind] = self._buffer(kind, (*actual.shape, len(unscaled)))
                    episodes.tariff_forecasts[kind] = self._buffer(
                        f"{kind} forecast", (*rows.shape, len(unscaled))
                    )
                _set_scaled(episodes.tariffs[kind], actual, places, unscaled)
                _set_scaled(episodes.tariff_forecasts[kind], forecast, places, unscaled)


def _normal(rngs: Sequence[np.random.Generator], steps: int, width: int) -> Array:
    draws = np.empty((len(rngs), steps, width), dtype=np.float32)
    for rng, row in zip(rngs, draws, strict=True):
        rng.standard_normal(dtype=np.float32, out=row)
    return draws


@compiled
def _add_scaled(total: Floats, series: Floats, places: Array, sizes: Floats) -> None:
    for hour in range(len(total)):
        for n in places:
            for copy in range(total.shape[1]):
                total[hour, copy, n] += series[hour, copy] * sizes[n]


@compiled
def _add_running(total: Floats, series: Floats, places: Array, sizes: Floats) -> None:
    so_far = np.zeros(total.shape[1])
    for hour in range(len(total)):
        for copy in range(len(so_far)):
            so_far[copy] += series[hour, copy]
        for n in places:
            for copy in range(len(so_far)):
                total[hour, copy, n] += so_far[copy] * sizes[n]


@compiled
def _set_scaled(total: Floats, series: Floats, places: Array, sizes: Floats) -> None:
    for hour in range(len(total)):
        for n in places:
            for copy in range(total.shape[1]):
                total[hour, copy, n] = series[hour, copy] * sizes[n]
