"""When the rows behind each hourly value were measured, which decides where the sun was."""

from typing import Literal, NamedTuple

import pandas as pd

_ON_TIME_MIN = 2.0  # a logger's stamps may be this far from the time that they stand for


class Sampling(NamedTuple):
    """The timing of a series' rows.

    Attributes:
        offset_min: For each hour, the minutes from its label to the start of the rows behind it.
        step_min: The minutes from one row to the next.
        stamps: Whether rows are means from a `"start"` or samples at an `"instant"`, if known.
        solar_time: Whether the clock is that of the nearest 15th `"meridian"`, or `"true"` solar
            time. None for a civil clock.
    """

    offset_min: pd.Series
    step_min: float = 60.0
    stamps: Literal["start", "instant"] | None = None
    solar_time: Literal["meridian", "true"] | None = None

    def are_instants(self, *clocks: pd.DatetimeIndex) -> bool:
        """Say whether the rows are samples, given the hours' labels on each clock that matters.

        Means start on the hour of some clock, or at a whole step after it. So rows at 10 past, or
        at half past in Paris, are instants or the middles of their intervals.
        """
        if self.stamps:
            return self.stamps == "instant"
        step_min = min(self.step_min, 60.0)
        for hours in clocks:
            past_min = (self.offset_min + hours.minute.to_numpy()) % step_min
            if (step_min / 2 - (past_min - step_min / 2).abs()).median() <= _ON_TIME_MIN:
                return False
        return True

    def window_min(self, are_instants: bool) -> tuple[pd.Series, float]:
        """Return the minutes from each hour's label to what its value covers, and their length."""
        if not are_instants:
            return self.offset_min, max(self.step_min, 60.0)
        if self.step_min < 60:
            return self.offset_min - self.step_min / 2, 60.0
        return self.offset_min, 0.0
