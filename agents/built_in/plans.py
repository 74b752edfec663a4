"""The baselines of a site plan, as agents."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from hetnet_env.baselines import plans
from hetnet_env.errors import InputError
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.checking import checked

from ..protocol import Agent, ShareAgent
from .planners import OracleAgent, origins_of
from .schemes import GreedyAgent, RandomAgent

# The largest plans on which a benchmark plays these unasked.
_EXHAUSTIVE_SWITCHES = 10
_MPC_CELLS = 150
_SEARCH_CELLS = 300
_ORACLE_CELL_HOURS = 12_000


class TeatoAgent(ShareAgent):
    """The paper's scheme on the forecast, with no margin and no reserve."""

    def shares(self, observations: Array) -> Floats:
        hours = plans.expected_hours(self.network, self.layout.decode(observations))
        plans.teato(self.network, self.network.neighbours, hours)
        return plans.settings_of(self.network, hours)


class _TimedAgent(ShareAgent):
    """An agent whose reserves follow the tuned timers."""

    def __init__(self, env: Any) -> None:
        super().__init__(env)
        tuner = _tuner(self)
        self._baselines, self._basis = tuner.baselines(), tuner.basis
        self.notes: list[str] = []

    def _note(self, name: str, *clauses: str, balances: bool = True) -> None:
        if balances:
            clauses += (*plans.describe_balancing(self.network, self._baselines.balance_below),)
        reserves = plans.describe_reserves(self.network, self._baselines.reserves)
        self.notes = [f"{name} {'; '.join([*clauses, *reserves])}: {self._basis}."]


class ThresholdsAgent(_TimedAgent):
    """Puts cells to sleep at a low load, and wakes them when their neighbours' is high."""

    def __init__(self, env: Any) -> None:
        super().__init__(env)
        self.sleeping, self.waking = _tuner(self).thresholds()
        sleeps = plans.describe_thresholds(self.network, self.sleeping)
        self._note("thresholds", sleeps, *plans.describe_waking(self.network, self.waking))

    def shares(self, observations: Array) -> Floats:
        fields = self.layout.decode(observations)
        return self._baselines.thresholds(fields, self.sleeping, self.waking)


class TimetableAgent(_TimedAgent):
    """Plays `table`, which says for each hour of the day and each cell whether it is awake.

    It wakes more on load, outages and sun, unless it is `bare`. Given no table it finds one, with
    the `margin` that suits the way in which it is played. Set `table` to play another.
    """

    def __init__(self, env: Any, table: Any = None, bare: bool = False) -> None:
        if table is not None:  # before any tuning
            _checked_table(table, ShareAgent(env).network)
        super().__init__(env)
        tuner = _tuner(self)
        self.waking = None if bare else tuner.timetable()[1]
        self.margin: float | None = None
        if table is None:
            self.margin = tuner.bare_margin() if bare else tuner.timetable()[0]
            self._table: Array = tuner.table(self.margin)
            self._describe(f"is for {_traffic(self.margin)}")
        else:
            self.table = table

    @property
    def table(self) -> Array:
        """Whether each cell is awake in each hour of the day, as (24, cells)."""
        return self._table

    @table.setter
    def table(self, table: Any) -> None:
        self._table, self.margin = _checked_table(table, self.network), None
        self._describe("plays the table that it was given")

    def _describe(self, origin: str) -> None:
        if self.waking:
            self._note("timetable", origin, *plans.describe_waking(self.network, self.waking))
        else:
            self._note("timetable-bare", origin, balances=False)

    def shares(self, observations: Array) -> Floats:
        return self._baselines.timetable(self.layout.decode(observations), self.table, self.waking)


class SearchAgent(_TimedAgent):
    """Searches from last hour's set, on the forecast with `margin` more users."""

    def __init__(self, env: Any) -> None:
        super().__init__(env)
        self.margin = _tuner(self).search_margin()
        self._note("search", f"plans for {_traffic(self.margin, 'forecast')}")

    def shares(self, observations: Array) -> Floats:
        return self._baselines.search(self.layout.decode(observations), self.margin)


class ExhaustiveAgent(_TimedAgent):
    """Tries every set, on the traffic that `search` assumes."""

    def __init__(self, env: Any) -> None:
        plans.require_few_switches(ShareAgent(env).network)
        super().__init__(env)
        self.margin = _tuner(self).search_margin()
        self._note("exhaustive", f"plans for {_traffic(self.margin, 'forecast')}")

    def shares(self, observations: Array) -> Floats:
        return self._baselines.exhaustive(self.layout.decode(observations), self.margin)


class MpcAgent(ShareAgent):
    """Searches with each site's charge valued, on forecasts that it reads from its environment."""

    def __init__(self, env: Any) -> None:
        super().__init__(env)
        tuner = _tuner(self)
        self._day, self.margin = tuner.choices(), tuner.search_margin()
        self._baselines = tuner.baselines()
        clauses = [
            f"plans for {_traffic(self.margin, 'forecast')}, and counts a site's going dark at "
            f"{tuner.dark_weight():g} times what it costs alone",
            *plans.describe_balancing(self.network, self._baselines.balance_below),
        ]
        self.notes = [f"mpc {'; '.join(clauses)}: {tuner.basis}."]

    def shares(self, observations: Array) -> Floats:
        origins: list[Any] = origins_of(self, observations)
        forecasts = [plans.forecast_of(simulator, copy, self._day) for simulator, copy in origins]
        fields = self.layout.decode(observations)
        hours = plans.expected_hours(self.network, fields, self.margin)
        plans.mpc(self.network.constants, self.network.neighbours, hours, forecasts, self.switched)
        return self._baselines.balanced(hours, fields)


class PlanOracleAgent(OracleAgent):
    """Plays the best schedule that it finds for the episode. None comes with a bound."""

    def __init__(self, env: Any) -> None:
        super().__init__(env)
        plans.require_short_episodes(self.network, self.scenario.episode_hours)
        self._day = _tuner(self).choices()
        self.notes = ["oracle is the best schedule known for each episode, and not a bound."]

    def _find_schedule(self, simulator: Any, copy: int) -> plans.Schedule:
        clock_h = np.arange(simulator.hour, simulator.hours) % 24
        usual = plans.Choices(*(part[clock_h] for part in self._day))
        future = plans.future_of(simulator, copy)
        return plans.oracle(self.network, self.network.neighbours, future, usual, self.switched)


def _tuner(agent: ShareAgent) -> Any:
    """Return the tuner, which an agent doesn't keep: its episodes would swell every pickle."""
    return plans.tuner_for(agent.scenario, agent.network, agent.switched)


def _traffic(margin: float, kind: str = "usual") -> str:
    return f"{1 + margin:.0%} of the {kind} traffic"


def _checked_table(table: Any, network: Any) -> Array:
    cells = network.plan.cells
    values = checked("table", table, (24, len(cells)), 0, 1)
    for hour, n in np.argwhere(values < 1):
        if values[hour, n] or cells[n].always_on:
            wanted = "is always on, so give 1" if cells[n].always_on else "takes 0 or 1"
            raise InputError(
                f"table[{hour}, {n}] is {values[hour, n]:g}, but {cells[n].name!r} {wanted}."
            )
    return values > 0


PLAN_FACTORIES: dict[str, Callable[[Any], Agent]] = {
    "random": RandomAgent,
    "greedy": GreedyAgent,
    "teato": TeatoAgent,
    "thresholds": ThresholdsAgent,
    "timetable": TimetableAgent,
    "timetable-bare": partial(TimetableAgent, bare=True),
    "search": SearchAgent,
    "exhaustive": ExhaustiveAgent,
    "mpc": MpcAgent,
    "oracle": PlanOracleAgent,
}


def default_plan_agents(scenario: Scenario) -> list[str]:
    """Return the agents that a benchmark of the plan can afford to play unasked."""
    assert scenario.plan
    switches = sum(not cell.always_on for cell in scenario.plan.cells)
    affordable = {
        "exhaustive": switches <= _EXHAUSTIVE_SWITCHES,
        "search": scenario.cell_count <= _SEARCH_CELLS,
        "mpc": scenario.cell_count <= _MPC_CELLS,
        "oracle": scenario.cell_count * scenario.episode_hours <= _ORACLE_CELL_HOURS,
        "timetable-bare": False,
    }
    return [name for name in PLAN_FACTORIES if affordable.get(name, True)]
