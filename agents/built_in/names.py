"""The built-in agents by name."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from hetnet_env import baselines
from hetnet_env.engine.lookup import simulators_of
from hetnet_env.scenario import Scenario, ScenarioLike, load_scenario

from ..policies.policy_agent import PolicyAgent, policy_for_any_network, shipped_policy
from ..protocol import Agent
from .planners import MilpAgent, MpcAgent, OracleAgent
from .plans import PLAN_FACTORIES, default_plan_agents
from .schemes import GreedyAgent, RandomAgent, SchemeAgent, TimerTeatoAgent, TunedTeatoAgent
from .windows import WindowsAgent


def _ppo(env: Any, repair: bool) -> Agent:
    return PolicyAgent(shipped_policy(simulators_of(env)[0].scenario), env, repair)


def _ppo_shared(env: Any, repair: bool) -> Agent:
    return PolicyAgent(policy_for_any_network(simulators_of(env)[0].scenario), env, repair)


_PAPER_FACTORIES: dict[str, Callable[[Any], Agent]] = {
    "random": RandomAgent,
    "greedy": GreedyAgent,
    "greedy-sleep": partial(SchemeAgent, baselines.greedy_sleep),
    "teato": partial(SchemeAgent, baselines.teato),
    "on-demand": partial(SchemeAgent, baselines.on_demand),
    "teato-battery": partial(SchemeAgent, baselines.teato_battery),
    "teato-tuned": TunedTeatoAgent,
    "teato-timer": TimerTeatoAgent,
    "exhaustive": partial(SchemeAgent, baselines.exhaustive),
    "milp": MilpAgent,
    "ppo": partial(_ppo, repair=True),
    "ppo-raw": partial(_ppo, repair=False),
    "ppo-shared": partial(_ppo_shared, repair=True),
    "ppo-shared-raw": partial(_ppo_shared, repair=False),
    "mpc": MpcAgent,
    "oracle": OracleAgent,
}
_PLAN_FACTORIES = PLAN_FACTORIES | {
    "windows": WindowsAgent,
    "ppo": partial(_ppo, repair=False),
    "ppo-shared": partial(_ppo_shared, repair=False),
}
AGENT_NAMES = tuple(_PAPER_FACTORIES)
"""The built-in agents for the paper's network. `agent_names` has those for any scenario."""
ALL_NAMES = tuple(_PAPER_FACTORIES | _PLAN_FACTORIES)


class Roster(NamedTuple):
    """The built-in agents for a scenario."""

    factories: dict[str, Callable[[Any], Agent]]
    defaults: list[str]  # those that suit its size and conditions
    rules: tuple[str, ...]  # which every table shows beside teato
    best_rule: str  # the one that a learned policy has to beat
    need_no_rival: frozenset[str] = frozenset()  # not worth tuning the rules to stand beside


def roster_of(scenario: Scenario) -> Roster:
    """Return the built-in agents for a scenario's kind of network."""
    if scenario.plan:
        defaults = [*default_plan_agents(scenario), "windows", "ppo"]
        rules = ("thresholds", "timetable")
        not_learned = frozenset([*PLAN_FACTORIES, "windows"])
        return Roster(_PLAN_FACTORIES, defaults, rules, "timetable", not_learned)
    cells, rules = scenario.cell_count, ("teato-tuned", "teato-timer")
    unfit = dict.fromkeys(rules, not scenario.field) | {
        "exhaustive": cells > baselines.MAX_EXHAUSTIVE_CELLS,
        "oracle": cells * scenario.episode_hours > baselines.MAX_ORACLE_CELL_HOURS,
    }
    defaults = [name for name in AGENT_NAMES if not unfit.get(name)]
    if scenario.field:
        return Roster(_PAPER_FACTORIES, defaults, rules, "teato-timer")
    return Roster(_PAPER_FACTORIES, defaults, (), "teato-battery")


def agent_names(scenario: ScenarioLike = "default") -> tuple[str, ...]:
    """Return the names that `make_agent` takes for a scenario. A site plan has its own.

    Args:
        scenario: A `Scenario`, a preset's name or the path of a scenario file.

    Returns:
        The names of the built-in agents for that kind of network.

    Examples:
        >>> "timetable" in agent_names("town"), "timetable" in agent_names("default")
        (True, False)
    """
    return tuple(roster_of(load_scenario(scenario)).factories)
