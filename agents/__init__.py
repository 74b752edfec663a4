"""Agents with Stable-Baselines3's `predict`: the baselines, the planners and learned policies."""

from .built_in.names import AGENT_NAMES
from .policies import pooled as pooled  # for the training loop, not for users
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
    "make_agent",
]
