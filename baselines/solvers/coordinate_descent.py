"""Coordinate descent over grids of settings, by which every rule is tuned."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

Settings = dict[Any, Any]  # each setting's value, by its name


class CoordinateDescent:
    """Changes one setting at a time, in the order of `grids`, until a whole round changes none.

    `grids` has the values that each setting may take, in order. A change must gain `least_gain`,
    as a part of the cost, since less would only fit the episodes' noise. No settings are costed
    twice.
    """

    def __init__(
        self,
        cost: Callable[[Settings], float],
        grids: Mapping[Any, Sequence[Any]],
        least_gain: float = 0.0,
    ) -> None:
        self._cost, self._grids, self._least_gain = cost, grids, least_gain
        self._known: dict[frozenset[Any], float] = {}

    def scan(self, *starts: Settings) -> Settings:
        """Return the best settings found from any start, trying every value of each setting.

        Without a least gain, the first of equally good values wins.
        """
        return min((self._descend(start, self._scan_grid) for start in starts), key=self._cost_of)

    def walk(self, start: Settings, most_trials: float = math.inf) -> Settings:
        """Return the best settings found by stepping along each grid until the cost rises.

        It takes far fewer trials than `scan`, for a cost that is slow to work out.
        """
        return self._descend(start, partial(self._walk_grid, most_trials=most_trials))

    def _descend(
        self, best: Settings, line_search: Callable[[Settings, Any], Settings]
    ) -> Settings:
        before = None
        while best != before:
            before = best
            for name in self._grids:
                best = line_search(best, name)
        return best

    def _scan_grid(self, best: Settings, name: Any) -> Settings:
        found = min((best | {name: value} for value in self._grids[name]), key=self._cost_of)
        if not self._least_gain or self._gain(best, found) > self._least_gain:
            return found
        return best

    def _walk_grid(self, best: Settings, name: Any, most_trials: float) -> Settings:
        values = self._grids[name]
        for step in (1, -1):
            place = values.index(best[name]) + step
            while 0 <= place < len(values) and len(self._known) < most_trials:
                tried = best | {name: values[place]}
                gain = self._gain(best, tried)
                if gain < -self._least_gain:  # a level stretch is walked across
                    break
                if gain > self._least_gain:
                    best = tried
                place += step
        return best

    def _gain(self, before: Settings, after: Settings) -> float:
        cost = self._cost_of(before)
        return (cost - self._cost_of(after)) / max(abs(cost), 1e-9)

    def _cost_of(self, settings: Settings) -> float:
        key = frozenset(settings.items())
        if key not in self._known:
            self._known[key] = self._cost(settings)
        return self._known[key]
