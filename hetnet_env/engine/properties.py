"""What every environment shows of its simulator."""

from operator import attrgetter
from typing import Any

from ..errors import InputError
from .simulator import Simulator


def _fixed(name: str, path: str) -> Any:
    """Return a property that refuses a new value, which the simulator would never see."""

    def refuse(env: "EnvProperties", value: Any) -> None:
        raise InputError(
            f"{name} is fixed when the environment is made, and can't become {value!r:.60}. "
            "Make a new environment."
        )

    return property(attrgetter(f"simulator.{path}"), refuse)


class EnvProperties:
    """The settings of an environment. Only the overload penalty can change once it is made."""

    simulator: Simulator

    scenario = _fixed("scenario", "scenario")
    layout = _fixed("layout", "layout")
    action_mode = _fixed("action_mode", "actions.mode")
    split = _fixed("split", "source.split")
    training_run = _fixed("training_run", "streams.training_run")

    @property
    def graph(self) -> Any:
        """Which cells of a site plan take each other's users, interfere, and share a site."""
        return self.simulator.graph

    @property
    def overload_penalty(self) -> float:
        """The weight of `info["cost"]` in the reward. A new value counts from the next step."""
        return self.simulator.overload_penalty

    @overload_penalty.setter
    def overload_penalty(self, penalty: float) -> None:
        self.simulator.overload_penalty = penalty
