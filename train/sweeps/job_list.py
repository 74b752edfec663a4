"""From a sweep file to its jobs. Whatever can be refused is refused here, before any of them."""

import contextlib
import hashlib
import itertools
import json
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hetnet_env.agents import Agent, agent_names, make_agent
from hetnet_env.env import GreenHetNetEnv
from hetnet_env.errors import InputError, suggest
from hetnet_env.inputs.data.site_data import SPLITS, data_files, sources_of
from hetnet_env.inputs.places import generates_seasons
from hetnet_env.networks import make_simulator
from hetnet_env.scenario import PRESETS, Scenario, load_scenario
from hetnet_env.scenario.resuming import as_begun
from hetnet_env.scenario.toml_files import read_toml, with_files

from ..benchmarking.entries import unasked_rules
from ..benchmarking.kinds import network_of
from .job import TRAINED, Job, in_words
from .pairing import inputs_to_draw_last
from .sites.each_site import COLUMN, is_in_turn, turns
from .spec import MAX_JOBS, Spec
from .variation import vary

_Player = tuple[str, str, list[str], int | None]  # label, agent, its files, training seed
# Its jobs are numbered after all others, so that a sweep begun without them keeps its numbers.
_ADDED_LATER = "teato-timer"
_EPISODES_IN_RELEASE_0_1 = 20  # what it played, and recorded, where the file gave no number


@dataclass(frozen=True)
class JobList:
    """A sweep's jobs, with the content of every file that they read."""

    spec: Spec
    jobs: list[Job]
    inputs: dict[str, bytes]
    settings: dict[str, Any]  # what must stay the same for the sweep to be resumed


class _Inputs:
    """The user's files, each read once and given a path that means the same on any machine."""

    def __init__(self) -> None:
        self.contents: dict[str, bytes] = {}
        self._folders: dict[Path, int] = {}

    def add(self, file: Path, place: Path | None = None) -> Path:
        if not file.is_file():
            raise InputError(f"{file}: no such file. Paths are relative to the file they are in.")
        if place is None:
            number = self._folders.setdefault(file.parent, len(self._folders))
            place = Path("inputs", str(number), file.name)
        if place.as_posix() not in self.contents:
            self.contents[place.as_posix()] = file.read_bytes()
        return place


def list_jobs(file: Path, begun_with: Mapping[str, Any] | None = None) -> JobList:
    """Read and check a sweep file. `begun_with` has the settings of a sweep that is resumed."""
    if not file.is_file():
        raise InputError(f"{file}: no such sweep file. examples/sweeps has some to start from.")
    keys = read_toml(file)
    try:
        return _job_list(Spec(**keys), file.parent, begun_with or {})
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _job_list(spec: Spec, folder: Path, begun_with: Mapping[str, Any]) -> JobList:
    stored = begun_with.get("scenarios", {})
    bases = {name: as_begun(_load(name, folder), stored.get(name, {})) for name in spec.scenario}
    if spec.episodes is None and begun_with.get("episodes") == _EPISODES_IN_RELEASE_0_1:
        spec = spec.replace(episodes=_EPISODES_IN_RELEASE_0_1)
    points = _points(spec, bases, folder)
    inputs = _Inputs()
    players: list[_Player] = [
        (name, *_pack_agent(name, folder, [s for _, s in points], inputs), None)
        for name in spec.agents
    ]
    if spec.training:
        players += [(TRAINED, TRAINED, [], seed) for seed in spec.training.seeds]
    jobs: list[Job] = []
    # A ranking of sites compares each agent with itself, so it needs no rules beside it.
    rules = [[] if COLUMN in point else unasked_rules(s, spec.agents) for point, s in points]
    first_added = sum(len(players) + len(set(own) - {_ADDED_LATER}) for own in rules)
    numbers, later_numbers = itertools.count(), itertools.count(first_added)
    drawn_last = [
        own
        for name in bases
        for own in inputs_to_draw_last([s for point, s in points if point["scenario"] == name])
    ]
    seasonal = {point["scenario"] for point, scenario in points if generates_seasons(scenario)}
    for (point, scenario), unasked, last in zip(points, rules, drawn_last, strict=True):
        packed = with_files(scenario, inputs.add)
        data = [file.as_posix() for file in (*data_files(packed), *network_of(packed).files)]
        added: list[_Player] = [(rule, rule, [], None) for rule in unasked]
        for label, agent, files, training_seed in [*players, *added]:
            is_later = label == _ADDED_LATER and label in unasked
            job = Job(
                name=f"{next(later_numbers if is_later else numbers):04}",
                point=point,
                scenario=packed,
                label=label,
                agent=agent,
                inputs=(*data, *files),
                episodes=spec.episodes,
                seed=spec.seed,
                training=None if training_seed is None else spec.training,
                training_seed=training_seed,
                drawn_last=last,
                every_season=point["scenario"] in seasonal,
            )
            jobs.append(job)
    settings = {
        **spec.model_dump(exclude={"version", "costs"}),
        "order of the grid's keys": list(spec.grid),  # it decides the jobs' numbers
        "scenarios": {
            name: with_files(base, lambda f: Path(f.name)).model_dump(exclude_none=True)
            for name, base in bases.items()
        },
        "sha256": {
            k: hashlib.sha256(content).hexdigest() for k, content in inputs.contents.items()
        },
    }
    return JobList(spec, jobs, inputs.contents, json.loads(json.dumps(settings, default=str)))


def _load(name: str, folder: Path) -> Scenario:
    if name not in PRESETS and not _locate(name, folder).is_file():
        raise InputError(
            f"scenario = {name!r} is neither a preset nor a file beside the sweep file. "
            + suggest(name, PRESETS)
        )
    return load_scenario(name if name in PRESETS else _locate(name, folder))


def _locate(path: str | Path, folder: Path) -> Path:
    return (folder / Path(path).expanduser()).resolve()


def _points(
    spec: Spec, bases: dict[str, Scenario], folder: Path
) -> list[tuple[dict[str, Any], Scenario]]:
    """Return each point of the grid with its scenario, whose data is known to be usable."""
    points = []
    checked: set[Any] = set()
    in_turn = {key: values for key, values in spec.grid.items() if is_in_turn(key)}
    grid = {key: values for key, values in spec.grid.items() if key not in in_turn}
    for name, *values in itertools.product(bases, *grid.values()):
        changes = dict(zip(grid, values, strict=True))
        point = {"scenario": name} | changes
        try:
            for turn, varied in turns(vary(bases[name], changes), in_turn):
                scenario = with_files(varied, lambda f: _locate(f, folder))
                _check(spec, scenario, checked)
                points.append((point | turn, scenario))
                if in_turn and len(points) * spec.players > MAX_JOBS:
                    raise InputError(
                        f"each_site makes over {MAX_JOBS:,} jobs, which is the limit. List fewer "
                        'values, or choose sites as in "each_site[north-*].panel_w".'
                    )
        except InputError as error:
            raise InputError(f"with {in_words(point)}: {error}") from None
    return points


def _check(spec: Spec, scenario: Scenario, checked: set[Any]) -> None:
    # Reading data is slow, and most points share theirs.
    files = network_of(scenario).files
    data = (*sources_of(scenario), *files, scenario.site, scenario.episode_hours)
    if data not in checked:
        checked.add(data)
        splits = SPLITS if spec.training else ["test"]
        for split in splits:
            make_simulator(scenario, split=split)
    if spec.costs and spec.costs.grid_per_kwh is None and not scenario.price:
        raise InputError("costs.grid_per_kwh is missing. Give it, or a [price] series.")


def _pack_agent(
    name: str, folder: Path, scenarios: list[Scenario], inputs: _Inputs
) -> tuple[str, list[str]]:
    """Return what a job calls the agent, and the files it needs, having tried it on the first."""
    first, kinds = scenarios[0], {type(network_of(own)): own for own in scenarios}
    rosters = [agent_names(scenario) for scenario in kinds.values()]
    built_in = [own for own in rosters[0] if own in rosters[-1]]
    if name in built_in:
        return name, []
    module, colon, function = name.rpartition(":")
    readings = [(name, ""), (name.removesuffix("-raw"), "-raw")]
    if colon:
        readings.append((module.removesuffix(".py") + ".py", f":{function}"))
    found = [(_locate(p, folder), end) for p, end in readings if p and _locate(p, folder).exists()]
    if not found and not colon:
        raise InputError(
            f"agents: {name!r} is neither an agent nor a path beside the sweep file. "
            + suggest(name, built_in)
        )
    if not found:  # a module that is installed wherever the jobs run
        _try_agent(name, first)
        return name, []
    path, ending = found[0]
    agent = _try_agent(f"{path}{ending}", first)
    if path.is_dir() or path.suffix not in (".py", ".zip"):
        policy = path / "policy" if path.is_dir() else path
        files = [policy.with_suffix(".json"), policy.with_suffix(".safetensors")]
    else:
        files = [path]
    places = [inputs.add(file).as_posix() for file in files]
    if path.suffix == ".zip" and (statistics := getattr(agent, "statistics_file", None)):
        own = Path(places[0]).with_suffix("") / "vecnormalize.pkl"  # where only this zip looks
        places.append(inputs.add(statistics, own).as_posix())
    return places[0] + ending, places


def _try_agent(name: str, scenario: Scenario) -> Agent:
    """Make the agent where a job would: away from the user's folder and the modules in it."""
    env = GreenHetNetEnv(scenario, split="test")
    with tempfile.TemporaryDirectory() as elsewhere, contextlib.chdir(elsewhere):
        try:
            return make_agent(name, env)
        except InputError as error:
            advice = "Install it, or keep the agent in one .py file beside the sweep file."
            raise InputError(str(error).replace("Run from its folder.", advice)) from None
