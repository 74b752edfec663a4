"""Solar-powered cellular networks as Gymnasium environments. Importing this registers the ids."""

import importlib
from typing import TYPE_CHECKING, Any

import gymnasium

from .errors import InputError

if TYPE_CHECKING:
    from .engine.observation import ObservationLayout
    from .env import GreenHetNetEnv
    from .scenario import (
        PRESETS,
        Cell,
        Conditions,
        Energy,
        Macro,
        Radio,
        Scenario,
        Site,
        Source,
        load_scenario,
        to_toml,
    )
    from .vector import GreenHetNetVectorEnv

__version__ = "0.1.0"
__all__ = [
    "PRESETS",
    "Cell",
    "Conditions",
    "Energy",
    "GreenHetNetEnv",
    "GreenHetNetVectorEnv",
    "InputError",
    "Macro",
    "ObservationLayout",
    "Radio",
    "Scenario",
    "Site",
    "Source",
    "load_scenario",
    "to_toml",
]

for _id, _scenario in (("GreenHetNet-v0", "default"), ("GreenHetNet-Paper-v0", "paper")):
    gymnasium.register(
        _id,
        entry_point="hetnet_env.env:GreenHetNetEnv",
        vector_entry_point="hetnet_env.vector:GreenHetNetVectorEnv",
        kwargs={"scenario": _scenario},
    )

_MODULES = {
    "GreenHetNetEnv": "env",
    "GreenHetNetVectorEnv": "vector",
    "ObservationLayout": "engine.observation",
}


def __getattr__(name: str) -> Any:
    # Numba and pydantic load on first use, so that `hetnet --help` needn't wait for them.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_MODULES.get(name, 'scenario')}", __name__), name)
