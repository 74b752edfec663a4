"""The inputs of a batch of episodes, drawn from the generators and the scenario's data."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..errors import InputError, suggest
from ..scenario import Scenario
from ..support.arrays import Array, Floats
from ..support.compiling import compiled
from . import generators
from .loading import load_site_data
from .profiles import SOLAR_PROFILE, TRAFFIC_PROFILE
from .site_data import FORECAST_HOURS, HEADROOM, SPLITS, SiteData


@dataclass
class Episodes:
    """Inputs as (hours, copies, places) arrays. Where the macro is a place, it comes first.

    What happens runs one hour past the end, for the last observation; forecasts run
    FORECAST_HOURS further still.
    """

    users_per_km2: Floats
    harvest_w: Floats
    forecast_sum_wh: Floats  # running total, so that any window's mean is one subtraction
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
        peaks = [scenario.macro.peak_users_per_km2, *(c.peak_users_per_km2 for c in scenario.cells)]
        self.peaks: Floats = np.array(peaks, dtype=float)
        self._rated_w = {
            "solar": np.array([cell.panel_w for cell in scenario.cells], dtype=float),
            "wind": np.array([cell.turbine_w for cell in scenario.cells], dtype=float),
        }
        self._generated = {
            kind: np.flatnonzero([
                watts > 0 and not (getattr(cell, kind) or getattr(scenario, kind))
                for cell, watts in zip(scenario.cells, rated_w, strict=True)
            ])
            for kind, rated_w in self._rated_w.items()
        }  # fmt: skip
        in_season = np.isin(generators.MONTH_OF_DAY + 1, scenario.conditions.months)
        self.first_days = self.data.first_days(split) if self.data else np.flatnonzero(in_season)

    def draw(self, rngs: Sequence[np.random.Generator], seeds: Sequence[int | None]) -> Episodes:
        """Return an episode for each generator; `seeds` has the seed of any just seeded."""
        picks = np.array([int(rng.random() * len(self.first_days)) for rng in rngs])
        if self.data and self.split != "train":
            # Consecutive seeds walk through the held-out windows, so that each counts alike.
            for copy, seed in enumerate(seeds):
                picks[copy] = picks[copy] if seed is None else seed % len(self.first_days)
        first_days = self.first_days[picks]
        hours, cells = self.scenario.episode_hours + 1, len(self.scenario.cells)
        sigma = self.scenario.conditions.traffic_noise
        draws = _normal(rngs, hours, 1 + cells)
        episodes = Episodes(
            generators.traffic(draws, TRAFFIC_PROFILE, self.peaks, sigma, HEADROOM),
            np.zeros((hours, len(rngs), cells)),
            np.zeros((hours + FORECAST_HOURS, len(rngs), cells)),
        )
        days_of_year = self.data.day_of_year[first_days] if self.data else first_days
        for kind, receivers in self._generated.items():
            if len(receivers):
                weather = self._weather(kind, rngs, days_of_year, hours + FORECAST_HOURS)
                self._harvest(episodes, kind, receivers, *weather)
        if self.data:
            self._add_data(episodes, self.data, first_days)
        return episodes

    def nominal_users(self, hours: Array) -> Floats:
        """Return the (hours, places) user densities of the daily profile, without noise."""
        return TRAFFIC_PROFILE[hours % 24, None] * self.peaks

    def _weather(
        self, kind: str, rngs: Sequence[np.random.Generator], days_of_year: Array, hours: int
    ) -> tuple[Floats, Floats]:
        site = (days_of_year, self.scenario.site.latitude_deg, generators.fitted_weather()[kind])
        if kind == "wind":
            return generators.wind(_normal(rngs, 24 + hours, 1), *site)
        if self.scenario.conditions.sun == "paper":
            day = np.repeat(SOLAR_PROFILE[np.arange(hours) % 24, None], len(rngs), axis=1)
            return day, day
        return generators.sun(_normal(rngs, -(-hours // 24), 2), *site)

    def _harvest(
        self, episodes: Episodes, kind: str, cells: Array, actual: Floats, forecast: Floats
    ) -> None:
        rated_w = self._rated_w[kind]
        _add_scaled(episodes.harvest_w, np.ascontiguousarray(actual), cells, rated_w)
        total = np.ascontiguousarray(forecast.cumsum(axis=0))
        _add_scaled(episodes.forecast_sum_wh, total, cells, rated_w)

    def _add_data(self, episodes: Episodes, data: SiteData, first_days: Array) -> None:
        hours = np.arange(len(episodes.forecast_sum_wh))
        rows = 24 * first_days + hours[:, None]
        shape = (*rows.shape, len(self.peaks))
        for feed in data.feeds:
            kind, places = feed.kind, feed.places
            actual, forecast = feed.values[rows[: episodes.hours + 1]], feed.forecast[rows]
            if kind in self._rated_w:
                self._harvest(episodes, kind, places[places > 0] - 1, actual, forecast)
            elif kind == "traffic":
                if episodes.users_forecast is None:
                    nominal = self.nominal_users(hours)[:, None]
                    episodes.users_forecast = np.broadcast_to(nominal, shape).copy()
                episodes.users_per_km2[:, :, places] = actual[:, :, None] * self.peaks[places]
                episodes.users_forecast[:, :, places] = forecast[:, :, None] * self.peaks[places]
            else:
                if kind not in episodes.tariffs:
                    episodes.tariffs[kind] = np.empty_like(episodes.users_per_km2)
                    episodes.tariff_forecasts[kind] = np.empty(shape)
                episodes.tariffs[kind][:, :, places] = actual[:, :, None]
                episodes.tariff_forecasts[kind][:, :, places] = forecast[:, :, None]


def _normal(rngs: Sequence[np.random.Generator], steps: int, width: int) -> Array:
    draws = np.empty((len(rngs), steps, width), dtype=np.float32)
    for rng, row in zip(rngs, draws, strict=True):
        rng.standard_normal(dtype=np.float32, out=row)
    return draws


@compiled
def _add_scaled(total: Floats, series: Floats, cells: Array, rated_w: Floats) -> None:
    for hour in range(len(total)):
        for copy in range(total.shape[1]):
            for n in cells:
                total[hour, copy, n] += series[hour, copy] * rated_w[n]
