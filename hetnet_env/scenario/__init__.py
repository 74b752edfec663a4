"""Scenarios: validated, immutable descriptions of a network and its conditions."""

from .field import FieldConditions
from .presets import PRESETS
from .schema import Cell, Conditions, Energy, Macro, Radio, Scenario, Site
from .source import Source
from .toml_files import ScenarioLike, load_scenario, to_toml

__all__ = [
    "PRESETS",
    "Cell",
    "Conditions",
    "Energy",
    "FieldConditions",
    "Macro",
    "Radio",
    "Scenario",
    "ScenarioLike",
    "Site",
    "Source",
    "load_scenario",
    "to_toml",
]
