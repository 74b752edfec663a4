"""The sleep windows of `hetnet timetable`, as an agent."""

from typing import Any

from hetnet_env.baselines import plans
from hetnet_env.support.arrays import Array, Floats

from ..protocol import ShareAgent


class WindowsAgent(ShareAgent):
    """Gives each cell one daily window of sleep. Batteries keep the other rules' reserves.

    An observation has no weekday, so these windows are the ones that are safe on every day.
    `table` says for each hour of the day and each cell whether it is awake.
    """

    def __init__(self, env: Any) -> None:
        super().__init__(env)
        windows = plans.windows.find_windows(self.network, by_weekday=False)
        self.table: Array = windows.awake[:24]
        reserves = plans.Reserves()
        if len(self.network.holders):  # nothing else here needs the tuner's episodes
            tuner = plans.tuner_for(self.scenario, self.network, self.switched)
            reserves = tuner.baselines().reserves
        near = self.network.neighbours
        self._baselines = plans.TimedBaselines(self.network, near, reserves, self.switched)
        limit = f"keeps to a load of {windows.max_load:.0%} on days outside the test"
        clauses = [limit, *plans.describe_reserves(self.network, reserves)]
        self.notes = [f"windows {'; '.join(clauses)}."]

    def shares(self, observations: Array) -> Floats:
        return self._baselines.timetable(self.layout.decode(observations), self.table, None)
