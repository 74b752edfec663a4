"""What the report and the hourly record ask of a kind of network."""

import functools
from abc import ABC, abstractmethod
from typing import Any, ClassVar

from hetnet_env.env import GreenHetNetEnv
from hetnet_env.errors import InputError
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array

from ..benchmarking.comparison import Benchmark
from .week import Week, median_week


class Sections(ABC):
    """A benchmark's own sections of the page, and its own columns of the record."""

    template: ClassVar[str]  # which extends report.html

    def __init__(self, result: Benchmark) -> None:
        if "share" not in result.played["teato"].hourly:
            raise InputError(
                "This benchmark has no cell's hours. Run it again with keep_cells=True."
            )
        self.result, self.scenario = result, result.scenario
        self.env = GreenHetNetEnv(result.scenario, split=result.summary.get("split", "test"))

    @functools.cached_property
    def week(self) -> Week:
        """The episode that is shown hour by hour."""
        return median_week(self.result, self.env)

    @staticmethod
    @abstractmethod
    def count_stations(scenario: Scenario) -> int:
        """Return how many stations have hours of their own in the record."""

    @property
    @abstractmethod
    def inputs(self) -> tuple[str, ...]:
        """The keys of a trace that go into the record."""

    @abstractmethod
    def headings(self, key: str) -> list[str]:
        """Return the record's columns for a key that has a value for each station."""

    @abstractmethod
    def content(self, agents: list[str]) -> dict[str, Any]:
        """Return what `template` shows, for agents from the best to the worst."""

    @abstractmethod
    def week_of_inputs(self) -> str:
        """Return the image of what every agent met in the week."""

    @abstractmethod
    def week_of_agent(self, hours: dict[str, Array]) -> str:
        """Return the image of one agent's hours in the week."""


def means_of(result: Benchmark, agent: str) -> dict[str, float]:
    """Return the mean of each of the network's figures under an agent."""
    hourly = result.played[agent].hourly
    return {key: hours.mean() for key, hours in hourly.items() if hours.ndim == 2}
