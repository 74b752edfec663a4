"""Agents with Stable-Baselines3's `predict`: the baselines, the planners and learned policies."""

from .built_in import names as names  # for the benchmark, not for users
from .built_in.names import AGENT_NAMES, agent_names
from .policies import families as families  # these three are for the training loop, not for users
from .policies import graph as graph
from .policies import pooled as pooled
from .policies.policy import Policy
from .policies.policy_agent import PolicyAgent
from .protocol import Agent
from .registry import make_agent
from .users.wrapped import Wrapped

__all__ = [
    "AGENT_NAMES",
    "Agent",
    "Policy",
    "PolicyAgent",
    "Wrapped",
    "agent_names",
    "make_agent",
]
