"""Scenarios: validated, immutable descriptions of a network and its conditions."""

from .field import FieldConditions
from .panels import Panels
from .plans.keys import Carrier, Feeder, Plan, PlanCell, PlanSite, Service
from .presets import PRESETS
from .schema import Cell, Conditions, Energy, Macro, Radio, Scenario, Site
from .source import Counters, Meters, Source
from .toml_files import ScenarioLike, load_scenario, to_toml

__all__ = [
    "PRESETS",
    "Carrier",
    "Cell",
    "Conditions",
    "Counters",
    "Energy",
    "Feeder",
    "FieldConditions",
    "Macro",
    "Meters",
    "Panels",
    "Plan",
    "PlanCell",
    "PlanSite",
    "Radio",
    "Scenario",
    "ScenarioLike",
    "Service",
    "Site",
    "Source",
    "load_scenario",
    "to_toml",
]
