"""Finding the simulators behind an environment."""

from typing import Any

from ..errors import InputError
from .simulator import Simulator


def simulators_of(env: Any) -> list[Simulator]:
    """Return the simulators behind an environment, however it is wrapped or vectorised."""
    core = getattr(env, "unwrapped", env)
    found = [core if isinstance(core, Simulator) else getattr(core, "simulator", None)]
    if found == [None] and hasattr(core, "get_attr"):
        found = list(core.get_attr("simulator"))
    if not all(isinstance(simulator, Simulator) for simulator in found):
        raise InputError(f'{env!r:.60} is not made by gym.make("GreenHetNet-v0") or its like.')
    return found  # type: ignore[return-value]
