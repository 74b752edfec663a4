"""The keys of a sweep file."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from hetnet_env.engine.seeds import test_seeds
from hetnet_env.scenario.section import Section, only_format

from .costs import Costs

FORMAT_VERSION = 1
MAX_JOBS = 10_000


class Training(Section):
    """PPO, trained anew at every point of the grid, once for each seed."""

    seeds: tuple[Annotated[int, Field(ge=0, lt=2**32)], ...] = Field((0,), min_length=1)
    steps: int | None = Field(None, ge=1)
    architecture: Literal["flat", "shared", "pooled", "graph"] | None = None


class Spec(Section):
    """A sweep, as its file gives it."""

    version: Annotated[int, only_format(FORMAT_VERSION)] = FORMAT_VERSION
    scenario: tuple[str, ...] = ("default",)
    agents: tuple[str, ...] = ("teato",)
    episodes: int | None = None
    seed: int = 0
    grid: dict[str, list[Any]] = Field(default_factory=dict)
    training: Training | None = None
    costs: Costs | None = None

    @field_validator("scenario", "agents", mode="before")
    @classmethod
    def _one_is_a_list(cls, names: Any) -> Any:
        return [names] if isinstance(names, str) else names

    @field_validator("grid", mode="before")
    @classmethod
    def _flatten(cls, grid: Any) -> Any:
        if not isinstance(grid, Mapping):
            return grid
        pairs = list(_dotted(grid))
        _refuse_repeats("the table", [key for key, _ in pairs])
        return dict(pairs)

    @property
    def players(self) -> int:
        """The number of jobs that the file asks for at each point."""
        return len(self.agents) + len(self.training.seeds if self.training else ())

    @model_validator(mode="after")
    def _can_be_run(self) -> Self:
        test_seeds(self.seed, 1 if self.episodes is None else self.episodes)
        seeds = self.training.seeds if self.training else ()
        axes = {"scenario": self.scenario} | {f"grid.{k}": v for k, v in self.grid.items()}
        for place, values in axes.items():
            if not values:
                raise ValueError(f"{place} is empty. List at least one value.")
        count = math.prod(map(len, axes.values())) * self.players
        if count == 0:
            raise ValueError("agents is empty. List an agent, or add a [training] table.")
        if count > MAX_JOBS:
            raise ValueError(
                f"this makes {count:,} jobs, and the limit is {MAX_JOBS:,}. "
                "List fewer values, or split the sweep."
            )
        for place, listed in (axes | {"agents": self.agents, "training.seeds": seeds}).items():
            _refuse_repeats(place, list(listed))
        return self


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, list[Any]]]:
    """Yield each key in full, since TOML reads `macro.radius_m` as a table within a table."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value if isinstance(value, list) else [value]


def _refuse_repeats(place: str, values: list[Any]) -> None:
    for n, value in enumerate(values):
        if values.index(value) < n:
            raise ValueError(f"{place} lists {value!r:.60} twice. Remove one.")
