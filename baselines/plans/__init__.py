"""The baselines of a site plan. `agents/built_in/plans.py` turns them into agents."""

from . import windows
from .deciding import TimedBaselines
from .observations import expected_hours, settings_of
from .planners.choices import Choices
from .planners.exhaustive import MAX_EXHAUSTIVE_SWITCHES, require_few_switches
from .planners.mpc import forecast_of, mpc
from .planners.oracle import Schedule, future_of, oracle, require_short_episodes
from .rules.balancing import describe_balancing
from .rules.reserves import Reserves, describe_reserves
from .rules.teato import teato
from .rules.thresholds import describe_thresholds
from .rules.waking import describe_waking
from .tuning import tuner_for

__all__ = [
    "MAX_EXHAUSTIVE_SWITCHES",
    "Choices",
    "Reserves",
    "Schedule",
    "TimedBaselines",
    "describe_balancing",
    "describe_reserves",
    "describe_thresholds",
    "describe_waking",
    "expected_hours",
    "forecast_of",
    "future_of",
    "mpc",
    "oracle",
    "require_few_switches",
    "require_short_episodes",
    "settings_of",
    "teato",
    "tuner_for",
    "windows",
]
