"""One job of a sweep: an agent on a scenario. The same code runs it here and on a cluster."""

import contextlib
import traceback
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hetnet_env.errors import InputError
from hetnet_env.scenario import Scenario

from ..benchmarking.comparison import benchmark
from ..benchmarking.entries import sources_by_name
from ..benchmarking.episodes import select_episodes
from ..benchmarking.kinds import network_of
from ..learning.training import train
from ..report.limits import check_size
from .costs import CYCLES, cycles_per_year
from .sites.results import summary_by_site
from .spec import Training

TRAINED = "ppo-trained"
ATTEMPTS = 3  # for a job whose worker dies; one that raises would only raise again


@dataclass(frozen=True)
class Job:
    """What to run. Its paths are relative to the sweep's folder, or to a copy on another node."""

    name: str
    point: dict[str, Any]  # the scenario's name, and the value of each key of the grid
    scenario: Scenario
    label: str  # the agent as the sweep file names it
    agent: str  # as `make_agent` takes it
    inputs: tuple[str, ...]
    episodes: int | None  # None leaves it to `benchmark`
    seed: int
    training: Training | None = None
    training_seed: int | None = None
    drawn_last: tuple[str, ...] = ()  # the random inputs that only some points have
    every_season: bool = False  # whether any point harvests generated weather

    @property
    def paired_scenario(self) -> Scenario:
        """The scenario as it is tested, on the same episodes as the other points."""
        if not self.drawn_last:
            return self.scenario
        conditions = self.scenario.conditions.replace(drawn_last=self.drawn_last)
        return self.scenario.replace(conditions=conditions)

    @property
    def folder(self) -> Path:
        return Path("jobs", self.name)

    @property
    def columns(self) -> dict[str, Any]:
        """What a table's row says of the job."""
        plain = int | float | str | None
        point = {key: v if isinstance(v, plain) else str(v) for key, v in self.point.items()}
        player = {"agent": self.label, "training_seed": self.training_seed}
        return {"job": int(self.name), **point, **player}

    def __str__(self) -> str:
        seed = "" if self.training_seed is None else f", seed {self.training_seed}"
        return f"{self.name} ({self.label}{seed}; {in_words(self.point)})"


@dataclass(frozen=True)
class Outcome:
    """A benchmark's summary, or why there is none."""

    summary: dict[str, Any] | None = None
    error: str = ""
    files: dict[str, bytes] = field(default_factory=dict)  # to keep in the job's folder


DIED = Outcome(error=f"Its worker died {ATTEMPTS} times. If memory ran out, give fewer --jobs.")


def run_job(job: Job, root: Path) -> Outcome:
    """Run `job` with `root` as the sweep's folder, going on from a checkpoint if there is one."""
    try:
        with contextlib.chdir(root):
            agent = job.agent
            if job.training and job.training_seed is not None:
                agent = job.folder.as_posix()
                train(
                    job.scenario,
                    agent,
                    steps=job.training.steps,
                    seed=job.training_seed,
                    architecture=job.training.architecture,
                    resume=True,
                )
            summary = _summary(job, agent)
    except InputError as error:
        return Outcome(error=str(error))
    except (Exception, SystemExit) as error:  # a user's agent can fail in any way
        files = {"traceback.txt": traceback.format_exc().encode(errors="replace")}
        return Outcome(error=f"{type(error).__name__}: {error}", files=files)
    labels = {agent: job.label} | ({f"{agent}-raw": f"{TRAINED}-raw"} if job.training else {})
    rows = {
        label: summary["agents"][name]
        for name, label in labels.items()
        if name in summary["agents"]
    }
    return Outcome(summary | {"agents": rows})


def _summary(job: Job, agent: str) -> dict[str, Any]:
    scenario = job.paired_scenario
    count = len(select_episodes(scenario, job.seed, job.episodes, "test", job.every_season).seeds)
    network = network_of(scenario)
    has_battery = any(station.battery_wh for station in network.stations)
    try:
        check_size(scenario, len(sources_by_name(scenario, [agent])), count)
        keep_cells = has_battery or bool(network.sites)
    except InputError:
        keep_cells = False
    result = benchmark(scenario, [agent], episodes=count, seed=job.seed, keep_cells=keep_cells)
    if has_battery and keep_cells:
        for name, row in result.summary["agents"].items():
            row[CYCLES] = cycles_per_year(network.stations, result.played[name].hourly)
    if not network.sites:
        return result.summary
    groups = select_episodes(scenario, job.seed, count).groups
    return summary_by_site(result, agent, groups, keep_cells)


def in_words(point: dict[str, Any]) -> str:
    """Return a point of the grid as `key = value, ...`."""
    return ", ".join(f"{key} = {value!s:.60}" for key, value in point.items() if value is not None)
