"""Agents with Stable-Baselines3's `predict`: the baselines, the planners and learned policies."""

from .learned import PolicyAgent
from .policy import Policy
from .protocol import Agent
from .registry import AGENT_NAMES, make_agent
from .wrapped import Wrapped

__all__ = [
    "AGENT_NAMES",
    "Agent",
    "Policy",
    "PolicyAgent",
    "Wrapped",
    "make_agent",
]
