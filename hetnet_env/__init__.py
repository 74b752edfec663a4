"""Solar-powered cellular networks as Gymnasium environments. Importing this registers the ids."""

import importlib
from typing import TYPE_CHECKING, Any

import gymnasium

from .errors import InputError

if TYPE_CHECKING:
    from .env import GreenHetNetEnv
    from .networks.paper.layout import ObservationLayout
    from .scenario import (
        PRESETS,
        Carrier,
        Cell,
        Conditions,
        Energy,
        Feeder,
        FieldConditions,
        Macro,
        Plan,
        PlanCell,
        PlanSite,
        Radio,
        Scenario,
        Service,
        Site,
        Source,
        load_scenario,
        to_toml,
    )
    from .vector import GreenHetNetVectorEnv

__version__ = "0.1.0"
__all__ = [
    "PRESETS",
    "Carrier",
    "Cell",
    "Conditions",
    "Energy",
    "Feeder",
    "FieldConditions",
    "GreenHetNetEnv",
    "GreenHetNetVectorEnv",
    "InputError",
    "Macro",
    "ObservationLayout",
    "Plan",
    "PlanCell",
    "PlanSite",
    "Radio",
    "Scenario",
    "Service",
    "Site",
    "Source",
    "load_scenario",
    "to_toml",
]

# Never a -v1: Gymnasium would then warn every user of -v0 that it is out of date.
_IDS = {
    "GreenHetNet-v0": "default",
    "GreenHetNet-Paper-v0": "paper",
    "GreenHetNet-Field-v0": "field",
    "GreenHetNet-BadGrid-v0": "bad-grid",
    "GreenHetNet-LoadShedding-v0": "load-shedding",
    "GreenHetNet-Overlap-v0": "overlap",
    "GreenHetNet-Town-v0": "town",
    "GreenHetNet-TownBadGrid-v0": "town-bad-grid",
    "GreenHetNet-City-v0": "city",
    "GreenHetNet-Operator-v0": "operator",
    "GreenHetNet-OperatorBadGrid-v0": "operator-bad-grid",
}
for _id, _scenario in _IDS.items():
    gymnasium.register(
        _id,
        entry_point="hetnet_env.env:GreenHetNetEnv",
        vector_entry_point="hetnet_env.vector:GreenHetNetVectorEnv",
        kwargs={"scenario": _scenario},
    )

_MODULES = {
    "GreenHetNetEnv": "env",
    "GreenHetNetVectorEnv": "vector",
    "ObservationLayout": "networks.paper.layout",
}


def __getattr__(name: str) -> Any:
    # Numba and pydantic load on first use, so that `hetnet --help` needn't wait for them.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_MODULES.get(name, 'scenario')}", __name__), name)
