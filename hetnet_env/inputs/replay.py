"""An episode's inputs as a dict of arrays, and episodes from such a dict."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, suggest
from ..scenario import Scenario
from ..scenario.schema import MAX_EPISODE_HOURS
from ..support.arrays import Array, Floats
from ..support.checking import checked
from .episodes import Episodes
from .forecasts import from_earlier_days
from .site_data import FORECAST_HOURS

# For each kind of tariff: the key of its values, and of their forecast.
TARIFF_KEYS = {
    "price": ("price_per_kwh", "price_forecast_per_kwh"),
    "carbon": ("carbon_g_per_kwh", "carbon_forecast_g_per_kwh"),
}
_HARVEST_KEYS = (("harvest_w", "harvest_forecast_w"), ("macro_harvest_w", "macro_forecast_w"))
# The last day's observations look this far past the end of the episode.
_AFTER_END_H = 1 + FORECAST_HOURS
_AFTER_END = "after_end"


class _Key(NamedTuple):
    """What one hour of a series holds."""

    shape: tuple[int, ...]
    most: Any
    required: bool = False
    least: float = 0.0


class Traces:
    """Writes and reads the traces of one scenario, whose values may reach those in `most`.

    Every entry has a row for each hour, so that a trace can be cut like a table. "after_end"
    carries each series on for the last day's observations. Its first row holds each series' sum:
    one that has since been cut or edited is carried on by repeating its last day instead.
    """

    def __init__(self, scenario: Scenario, most: Mapping[str, Floats]) -> None:
        self._scenario, cells = scenario, len(scenario.cells)
        self._harvests = np.array([cell.supply != "grid" for cell in scenario.cells])
        most_w = np.where(self._harvests, most["harvest_w"], np.inf)  # a grid cell ignores it
        most_users = np.r_[most["macro_users_per_km2"], most["cell_users_per_km2"]]
        self._keys = {
            "macro_users_per_km2": _Key((), most_users[0], required=True),
            "cell_users_per_km2": _Key((cells,), most_users[1:], required=True),
            "harvest_w": _Key((cells,), most_w, required=True),
            "harvest_forecast_w": _Key((cells,), most_w),
        }
        if scenario.traffic or any(cell.traffic for cell in scenario.cells):
            self._keys["users_forecast_per_km2"] = _Key((1 + cells,), most_users)
        for kind, (key, forecast_key) in TARIFF_KEYS.items():
            if getattr(scenario, kind):
                self._keys[key] = _Key((1 + cells,), np.inf, required=True, least=-np.inf)
                self._keys[forecast_key] = _Key((1 + cells,), np.inf, least=-np.inf)
        if scenario.field:
            harvests = scenario.macro.panel_w + scenario.macro.turbine_w > 0
            fails = scenario.field.outage_share > 0 or scenario.outage is not None
            self._keys["macro_harvest_w"] = _Key((), most["macro_harvest_w"], required=harvests)
            self._keys["macro_forecast_w"] = _Key((), most["macro_harvest_w"])
            self._keys["grid_up"] = _Key((), 1.0, required=fails)

    def write(self, episodes: Episodes, copy: int, users_forecast: Floats) -> dict[str, Array]:
        """Return one copy's inputs in the form that `read` takes."""
        cells, hours = len(self._harvests), episodes.hours
        users, harvest_w = episodes.users_per_km2[:, copy], episodes.harvest_w[:, copy]
        forecast_w = np.diff(episodes.forecast_sum_wh[:, copy], axis=0, prepend=0.0)
        whole = {
            "macro_users_per_km2": users[:, 0],
            "cell_users_per_km2": users[:, 1:],
            "users_forecast_per_km2": users_forecast,
            "harvest_w": harvest_w[:, :cells],
            "harvest_forecast_w": forecast_w[:, :cells],
            "macro_harvest_w": harvest_w[:, -1],
            "macro_forecast_w": forecast_w[:, -1],
            "grid_up": episodes.grid_up[:, copy],
        }
        for kind, tariff in episodes.tariffs.items():
            series = (tariff[:, copy], episodes.tariff_forecasts[kind][:, copy])
            whole.update(zip(TARIFF_KEYS[kind], series, strict=True))
        trace = {key: whole[key][:hours].copy() for key in self._keys}
        later = [_continued(whole[key], hours + _AFTER_END_H)[hours:] for key in self._keys]
        sums = np.hstack([values.sum(axis=0) for values in trace.values()])
        after_end = np.zeros((max(hours, 1 + _AFTER_END_H), len(sums)))
        after_end[0], after_end[1 : 1 + _AFTER_END_H] = sums, np.column_stack(later)
        return trace | {_AFTER_END: after_end}

    def read(self, trace: Any, copies: int) -> Episodes:
        """Return `copies` of the episode in `trace`."""
        hours = self._length_of(trace)
        given = {key: self._checked(key, trace[key], hours) for key in self._keys if key in trace}
        series = {key: _continued(values, hours + _AFTER_END_H) for key, values in given.items()}
        for key, later in self._after_end(trace, given).items():
            series[key][hours:] = later
        self._fill_in(series, hours + _AFTER_END_H)

        def copied(values: Array) -> Array:
            return np.ascontiguousarray(np.repeat(values[:, None], copies, axis=1))

        def stations(which: int) -> Floats:
            cells_w, macro_w = (series[keys[which]] for keys in _HARVEST_KEYS)
            cells_w = cells_w * self._harvests
            return np.column_stack([cells_w, macro_w]) if self._scenario.field else cells_w

        users = np.column_stack([series["macro_users_per_km2"], series["cell_users_per_km2"]])
        episodes = Episodes(
            copied(users[: hours + 1]),
            copied(stations(0)[: hours + 1]),
            copied(stations(1).cumsum(axis=0)),
            copied(series["grid_up"] > 0),
        )
        if "users_forecast_per_km2" in series:
            episodes.users_forecast = copied(series["users_forecast_per_km2"])
        for kind, (key, forecast_key) in TARIFF_KEYS.items():
            if key in series:
                episodes.tariffs[kind] = copied(series[key][: hours + 1])
                episodes.tariff_forecasts[kind] = copied(series[forecast_key])
        return episodes

    def _length_of(self, trace: Any) -> int:
        if not isinstance(trace, Mapping):
            raise InputError(f"trace must be a dict of arrays, not {type(trace).__name__}.")
        for key in trace:
            if key not in self._keys and key != _AFTER_END:
                hint = suggest(str(key), self._keys)
                if key in ("grid_up", *_HARVEST_KEYS[1]):
                    hint = "It needs a scenario with a [field] table."
                raise InputError(f"trace has the unknown key {key!r}. {hint}")
        required = [name for name, key in self._keys.items() if key.required]
        for key in required:
            if key not in trace:
                raise InputError(f"trace lacks {key!r}. It needs {', '.join(required)}.")
        hours = len(np.atleast_1d(np.asarray(trace["macro_users_per_km2"], dtype=object)))
        if not 1 <= hours <= MAX_EPISODE_HOURS:
            raise InputError(f"trace lasts {hours:,} hours; give 1 to {MAX_EPISODE_HOURS:,}.")
        return hours

    def _checked(self, name: str, given: Any, hours: int) -> Floats:
        key, place = self._keys[name], f"trace[{name!r}]"
        if any(name in pair for pair in TARIFF_KEYS.values()) and np.ndim(given) != 2:
            same = checked(place, given, (hours,), key.least, key.most)
            return np.broadcast_to(same[:, None], (hours, *key.shape))
        values = checked(place, given, (hours, *key.shape), key.least, key.most)
        if name == "grid_up" and len(odd := np.flatnonzero(values % 1)):
            raise InputError(f"{place}[{odd[0]}] is {values[odd[0]]:g}; give True or False.")
        return values

    def _after_end(self, trace: Mapping[str, Any], given: dict[str, Floats]) -> dict[str, Floats]:
        """Return how each series goes on, if it is still as `write` left it."""
        widths = [int(np.prod(key.shape)) for key in self._keys.values()]
        table = np.asarray(trace.get(_AFTER_END, ()), dtype=float)
        if table.shape[1:] != (sum(widths),) or len(table) <= _AFTER_END_H:
            return {}
        parts = np.split(table[: 1 + _AFTER_END_H], np.cumsum(widths)[:-1], axis=1)
        return {
            name: self._checked(name, part[1:].reshape(-1, *key.shape), _AFTER_END_H)
            for (name, key), part in zip(self._keys.items(), parts, strict=True)
            if name in given and np.allclose(given[name].sum(axis=0), part[0], 1e-9, 0)
        }

    def _fill_in(self, series: dict[str, Floats], hours: int) -> None:
        """Add the series that a trace may leave out."""
        series.setdefault("macro_harvest_w", np.zeros(hours))
        series.setdefault("grid_up", np.ones(hours))
        for key, forecast_key in _HARVEST_KEYS:
            if forecast_key not in series:
                exact, actual = self._scenario.hour_known, series[key]
                series[forecast_key] = actual if exact else from_earlier_days(actual, hours, 0.0)
        for key, forecast_key in TARIFF_KEYS.values():
            if key in series and forecast_key not in series:
                series[forecast_key] = from_earlier_days(series[key], hours, series[key][0])


def _continued(values: Array, hours: int) -> Array:
    """Return `hours` rows, repeating the last day, or the last hour of a shorter series."""
    period = 24 if len(values) >= 24 else 1
    repeats = len(values) - period + np.arange(hours - len(values)) % period
    return values[np.r_[np.arange(len(values)), repeats]]
