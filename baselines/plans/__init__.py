"""The baselines of a site plan. `agents/built_in/plans.py` turns them into agents."""

from .choices import Choices
from .exhaustive import MAX_EXHAUSTIVE_SWITCHES, require_few_switches
from .mpc import forecast_of, mpc
from .neighbours import neighbours_of
from .oracle import Schedule, future_of, oracle, require_short_episodes
from .reserves import describe_reserves
from .sight import expected_hours, settings_of
from .teato import teato
from .thresholds import describe_thresholds
from .tuning import tuner_for
from .waking import describe_waking

__all__ = [
    "MAX_EXHAUSTIVE_SWITCHES",
    "Choices",
    "Schedule",
    "describe_reserves",
    "describe_thresholds",
    "describe_waking",
    "expected_hours",
    "forecast_of",
    "future_of",
    "mpc",
    "neighbours_of",
    "oracle",
    "require_few_switches",
    "require_short_episodes",
    "settings_of",
    "teato",
    "tuner_for",
]
