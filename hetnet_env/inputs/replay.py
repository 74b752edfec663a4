"""An episode's inputs as a dict of arrays, and episodes from such a dict."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, suggest
from ..scenario import Scenario
from ..scenario.schema import MAX_EPISODE_HOURS
from ..support.arrays import Array, Floats
from ..support.checking import checked
from .data.site_data import FORECAST_HOURS
from .episodes import Episodes
from .forecasts import from_earlier_days

# For each kind of tariff: the key of its values, and of their forecast.
TARIFF_KEYS = {
    "price": ("price_per_kwh", "price_forecast_per_kwh"),
    "carbon": ("carbon_g_per_kwh", "carbon_forecast_g_per_kwh"),
}
_FIELD_KEYS = ("grid_up", "macro_harvest_w", "macro_forecast_w")
# The last day's observations look this far past the end of the episode.
_AFTER_END_H = 1 + FORECAST_HOURS
_AFTER_END = "after_end"


class Key(NamedTuple):
    """An entry of a trace: which columns of which series it holds, and their limits."""

    series: str  # "users", "harvest", "price" or "carbon", any of them with " forecast"; "grid_up"
    columns: int | slice
    most: Any  # for one column or each, which gives an hour's shape
    required: bool = False
    least: float = 0.0


def tariff_keys(scenario: Scenario, columns: int) -> dict[str, Key]:
    """Return the keys of the tariffs that the scenario has."""
    return {
        name: Key(series, slice(None), np.full(columns, np.inf), series == kind, -np.inf)
        for kind, names in TARIFF_KEYS.items()
        for name, series in zip(names, (kind, f"{kind} forecast"), strict=True)
        if getattr(scenario, kind)
    }


class Traces:
    """Writes and reads the traces of one scenario. Its kind of network says which keys they have.

    Every entry has a row for each hour, so that a trace can be cut like a table. "after_end"
    carries each series on for the last day's observations. Its first row holds each series' sum:
    one that has since been cut or edited is carried on by repeating its last day instead.
    """

    def __init__(self, keys: dict[str, Key], harvests: Array, hour_known: bool) -> None:
        """`harvests` marks the stations that can use a harvest."""
        self._keys, self._harvests, self._hour_known = keys, harvests, hour_known

    def write(self, episodes: Episodes, copy: int, users_forecast: Floats) -> dict[str, Array]:
        """Return one copy's inputs in the form that `read` takes."""
        hours = episodes.hours
        series = {
            "users": episodes.users_per_km2[:, copy],
            "users forecast": users_forecast,
            "harvest": episodes.harvest_w[:, copy],
            "harvest forecast": np.diff(episodes.forecast_sum_wh[:, copy], axis=0, prepend=0.0),
            "grid_up": episodes.grid_up[:, copy],
        }
        for kind, tariff in episodes.tariffs.items():
            series[kind] = tariff[:, copy]
            series[f"{kind} forecast"] = episodes.tariff_forecasts[kind][:, copy]
        whole = {name: series[key.series][:, key.columns] for name, key in self._keys.items()}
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
        whole = self._joined(series, hours + _AFTER_END_H)

        def copied(values: Array) -> Array:
            return np.ascontiguousarray(np.repeat(values[:, None], copies, axis=1))

        episodes = Episodes(
            copied(whole["users"][: hours + 1]),
            copied(whole["harvest"][: hours + 1] * self._harvests),
            copied((whole["harvest forecast"] * self._harvests).cumsum(axis=0)),
            copied(whole.get("grid_up", np.ones((hours + _AFTER_END_H, 1))) > 0),
        )
        if "users forecast" in whole:
            episodes.users_forecast = copied(whole["users forecast"])
        for kind in TARIFF_KEYS:
            if kind in whole:
                episodes.tariffs[kind] = copied(whole[kind][: hours + 1])
                episodes.tariff_forecasts[kind] = copied(whole[f"{kind} forecast"])
        return episodes

    def _length_of(self, trace: Any) -> int:
        if not isinstance(trace, Mapping):
            raise InputError(f"trace must be a dict of arrays, not {type(trace).__name__}.")
        for key in trace:
            if key not in self._keys and key != _AFTER_END:
                hint = suggest(str(key), self._keys)
                if key in _FIELD_KEYS and "grid_up" not in self._keys:
                    hint = "It needs a scenario with a [field] table."
                raise InputError(f"trace has the unknown key {key!r}. {hint}")
        required = [name for name, key in self._keys.items() if key.required]
        for key in required:
            if key not in trace:
                raise InputError(f"trace lacks {key!r}. It needs {', '.join(required)}.")
        hours = len(np.atleast_1d(np.asarray(trace[required[0]], dtype=object)))
        if not 1 <= hours <= MAX_EPISODE_HOURS:
            raise InputError(f"trace lasts {hours:,} hours; give 1 to {MAX_EPISODE_HOURS:,}.")
        return hours

    def _checked(self, name: str, given: Any, hours: int) -> Floats:
        key, place = self._keys[name], f"trace[{name!r}]"
        shape = (hours, *np.shape(key.most))
        if any(name in pair for pair in TARIFF_KEYS.values()) and np.ndim(given) != 2:
            same = checked(place, given, (hours,), key.least, np.inf)
            return np.broadcast_to(same[:, None], shape)
        values = checked(place, given, shape, key.least, key.most)
        if name == "grid_up" and len(odd := np.argwhere(values % 1)):
            at = odd[0].tolist()
            raise InputError(f"{place}{at} is {values[tuple(at)]:g}; give True or False.")
        return values

    def _after_end(self, trace: Mapping[str, Any], given: dict[str, Floats]) -> dict[str, Floats]:
        """Return how each series goes on, if it is still as `write` left it."""
        widths = [np.size(key.most) for key in self._keys.values()]
        table = np.asarray(trace.get(_AFTER_END, ()), dtype=float)
        if table.shape[1:] != (sum(widths),) or len(table) <= _AFTER_END_H:
            return {}
        parts = np.split(table[: 1 + _AFTER_END_H], np.cumsum(widths)[:-1], axis=1)
        return {
            name: self._checked(name, part[1:].reshape(-1, *np.shape(key.most)), _AFTER_END_H)
            for (name, key), part in zip(self._keys.items(), parts, strict=True)
            if name in given and np.allclose(given[name].sum(axis=0), part[0], 1e-9, 0)
        }

    def _joined(self, given: dict[str, Floats], hours: int) -> dict[str, Floats]:
        """Return each series with all its columns, filling in those that a trace may leave out."""
        widths: Counter[str] = Counter()
        for key in self._keys.values():
            widths[key.series] += np.size(key.most)
        whole = {series: np.zeros((hours, width)) for series, width in widths.items()}
        for name, (series, columns, *_) in self._keys.items():  # each forecast after its series
            if name in given:
                whole[series][:, columns] = given[name]
            elif series == "grid_up":
                whole[series][:, columns] = 1.0
            elif series == "users forecast":
                del whole[series]  # the daily profile stands in
            elif series == "harvest forecast":
                actual = whole["harvest"][:, columns]
                seen = actual if self._hour_known else from_earlier_days(actual, hours, 0.0)
                whole[series][:, columns] = seen
            elif series.endswith(" forecast"):
                actual = whole[series.removesuffix(" forecast")]
                whole[series] = from_earlier_days(actual, hours, actual[0])
        return whole


def _continued(values: Array, hours: int) -> Array:
    """Return `hours` rows, repeating the last day, or the last hour of a shorter series."""
    period = 24 if len(values) >= 24 else 1
    repeats = len(values) - period + np.arange(hours - len(values)) % period
    return values[np.r_[np.arange(len(values)), repeats]]
