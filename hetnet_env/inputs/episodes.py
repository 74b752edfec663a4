"""The inputs of a batch of episodes, drawn from the generators and the scenario's data."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..errors import InputError, suggest
from ..scenario import Scenario
from ..support.arrays import Array, Floats
from ..support.compiling import compiled
from . import forecasts, generators, karachi, outages, seasons
from .data.loading import load_site_data
from .data.site_data import FORECAST_DAYS, FORECAST_HOURS, HEADROOM, SPLITS, Feed, SiteData
from .places import NOWHERE, Places, places_of
from .profiles import SOLAR_PROFILE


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
        self._generated = {kind: places.generated(kind) for kind in self._rated_w}
        self._random_inputs = _in_order(places, scenario.conditions.drawn_last)
        self._in_season = seasons.days_in(scenario.conditions.months)
        self.first_days = self.data.first_days(split) if self.data else self._in_season
        self.weather_has_own_dates = self._weather_needs_own_dates()
        self._buffers: dict[str, Array] = {}

    @property
    def outage_rates(self) -> outages.OutageRates:
        """How the grid fails, in a network that has one feeder."""
        return self.all_outage_rates[0]

    @functools.cached_property
    def all_outage_rates(self) -> list[outages.OutageRates]:
        """How each column of `grid_up` fails: as set, or as in its record outside the test days."""
        rates = [self.places.feeders[feeder] for feeder in self.places.feeder_of]
        if not self.data:
            return rates
        for feed in self.data.feeds:
            if feed.kind == "outage":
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
        return self.draw_from(rngs, *self.start_days(rngs, seeds))

    def draw_from(
        self, rngs: Sequence[np.random.Generator], first_days: Array, weather_days: Array
    ) -> Episodes:
        """Return episodes that start on those days, which are as `start_days` gives them."""
        hours, stations = self.scenario.episode_hours + 1, len(self._rated_w["solar"])
        episodes = Episodes(
            self._traffic(rngs, hours),
            self._buffer("harvest", (hours, len(rngs), stations)),
            self._buffer("forecast", (hours + FORECAST_HOURS, len(rngs), stations)),
            np.ones((hours + FORECAST_HOURS, len(rngs), len(self.places.feeder_of)), bool),
        )
        episodes.harvest_w.fill(0.0)
        episodes.forecast_sum_wh.fill(0.0)
        for name in self._random_inputs:
            self._add_random(episodes, name, rngs, weather_days)
        if self.data:
            self._add_data(episodes, self.data, first_days)
        return episodes

    def start_days(
        self, rngs: Sequence[np.random.Generator], seeds: Sequence[int | None]
    ) -> tuple[Array, Array]:
        """Draw each episode's first day in the data, and its weather's first day of the year."""
        count = len(self.first_days)
        # One number gives both days, so that the season shifts none of the later draws.
        in_year, whole = np.modf([rng.random() * count for rng in rngs])
        picks = whole.astype(int)
        if self.data and self.split != "train":
            # Consecutive seeds walk through the held-out windows and the seasons, so that each
            # counts alike.
            for copy, seed in enumerate(seeds):
                if seed is not None:
                    picks[copy], in_year[copy] = seed % count, seasons.place_in_year(seed)
        first_days = self.first_days[picks]
        if self.weather_has_own_dates:
            return first_days, self._in_season[(in_year * len(self._in_season)).astype(int)]
        return first_days, self.data.day_of_year[first_days] if self.data else first_days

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
        correlation = self.scenario.conditions.traffic_correlation
        return (
            forecasts.expected_users(episodes.users_per_km2, day_ahead, self.peaks, correlation),
            forecasts.expected_harvest_w(episodes.harvest_w, episodes.forecast_sum_wh, rated_w),
        )

    def _weather_needs_own_dates(self) -> bool:
        """Return whether following the data's dates would give generated weather uneven seasons.

        It follows them all the same if the user's weather or tariffs set them, and not traffic:
        January's prices belong with January's sun.
        """
        if not self.data:
            return False
        if self.data.seasonal_kinds and all(feed.kind != "traffic" for feed in self.data.feeds):
            return False
        starts = (self.data.day_of_year[self.first_days], self._in_season)
        played, wanted = (seasons.days_played(d, self.scenario.episode_hours) for d in starts)
        return not seasons.weigh_seasons_alike(played, wanted)

    def _add_random(
        self, episodes: Episodes, name: str, rngs: Sequence[np.random.Generator], days: Array
    ) -> None:
        hours, places = len(episodes.grid_up), self.places
        if name in self._generated:
            weather = generated_weather(self.scenario, name, rngs, days, hours)
            self._harvest(episodes, name, self._generated[name], *weather)
            return
        feeder = places.outage_names.index(name)
        up = outages.grid_up(rngs, places.feeders[feeder], hours)
        episodes.grid_up[:, :, places.feeder_of == feeder] = up[:, :, None]

    def _buffer(self, name: str, shape: tuple[int, ...]) -> Floats:
        """Return the same array at each draw: fresh memory takes a fifth of a large reset."""
        if name not in self._buffers or self._buffers[name].shape != shape:
            self._buffers[name] = np.empty(shape)
        return self._buffers[name]

    def _traffic(self, rngs: Sequence[np.random.Generator], hours: int) -> Floats:
        conditions, places = self.scenario.conditions, len(self.peaks)
        noise = generators.TrafficNoise(
            conditions.traffic_noise,
            conditions.common_traffic_noise,
            conditions.traffic_correlation,
        )
        draws = _normal(rngs, hours, places + 1 if noise.common > 0 else places)
        users = self._buffer("users", (hours, len(rngs), places))
        generators.traffic(draws, self.places.profiles, self.peaks, noise, HEADROOM, users)
        return users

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


def generated_weather(
    scenario: Scenario,
    kind: str,
    rngs: Sequence[np.random.Generator],
    days_of_year: Array,
    hours: int,
) -> tuple[Floats, Floats]:
    """Return the (hours, copies) capacity factors of "solar" or "wind", and their forecast."""
    site = (days_of_year, scenario.site.latitude_deg, generators.fitted_weather()[kind])
    if kind == "wind":
        return generators.wind(_normal(rngs, 24 + hours, 1), *site)
    if scenario.conditions.sun == "paper":
        day = np.repeat(SOLAR_PROFILE[np.arange(hours) % 24, None], len(rngs), axis=1)
        return day, day
    if scenario.conditions.sun == "karachi":
        # Forecast as a user's file is, from days before the episode begins.
        past = 24 * FORECAST_DAYS
        first_days = (days_of_year - FORECAST_DAYS) % 365
        sun = karachi.sun(rngs, first_days, past + hours)
        if scenario.panels:
            from .data.panels import in_karachi  # pandas and pvlib are slow to import

            sun = in_karachi(sun, first_days, scenario.panels)
        return sun[past:], forecasts.from_earlier_days(sun, past + hours, 0.0)[past:]
    return generators.sun(_normal(rngs, -(-hours // 24), 2), *site)


def _in_order(places: Places, last: tuple[str, ...]) -> list[str]:
    """Return the random inputs in the order of their draws, with those of `last` at the end."""
    known = [*places.rated_w, *places.outage_names]
    for name in last:
        if name not in known:
            raise InputError(
                f"conditions.drawn_last has {name!r}, which is no random input. "
                + suggest(name, known)
            )
    return [name for name in places.random_inputs if name not in last] + [*dict.fromkeys(last)]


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
