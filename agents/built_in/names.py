"""The built-in agents by name."""

from collections.abc import Callable
from functools import partial
from typing import Any

from hetnet_env import baselines
from hetnet_env.engine.lookup import simulators_of

from ..policies.policy_agent import PolicyAgent, policy_for_any_network, shipped_policy
from ..protocol import Agent, ShareAgent
from .planners import MilpAgent, MpcAgent, OracleAgent
from .schemes import RandomAgent, SchemeAgent, TimerTeatoAgent, TunedTeatoAgent


def _ppo(env: Any, repair: bool) -> Agent:
    return PolicyAgent(shipped_policy(simulators_of(env)[0].scenario), env, repair)


def _ppo_shared(env: Any, repair: bool) -> Agent:
    return PolicyAgent(policy_for_any_network(simulators_of(env)[0].scenario), env, repair)


def _blind(factory: Callable[[Any], ShareAgent], env: Any) -> Agent:
    agent = factory(env)
    agent.reads_observations = False
    return agent


FACTORIES: dict[str, Callable[[Any], Agent]] = {
    "random": partial(_blind, RandomAgent),
    "greedy": partial(_blind, partial(SchemeAgent, baselines.greedy)),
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
AGENT_NAMES = tuple(FACTORIES)
