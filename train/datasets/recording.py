"""Recording an agent's episodes as a Minari dataset, for offline RL."""

import dataclasses
import os
import re
import shutil
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np

from hetnet_env.engine.seeds import first_training_seed
from hetnet_env.env import GreenHetNetEnv
from hetnet_env.errors import InputError, require_extra
from hetnet_env.scenario import ScenarioLike, load_scenario
from hetnet_env.scenario.toml_files import with_files
from hetnet_env.support.arrays import Array
from hetnet_env.support.files import refuse_existing

from ..benchmarking.players import AgentLike, make_player
from ..benchmarking.playing import gather, play_episode
from ..benchmarking.scoring.scores import FIELD_KEYS
from ..results.provenance import describe, versions

require_extra("minari")

import minari  # noqa: E402
from minari.data_collector import EpisodeBuffer  # noqa: E402
from minari.dataset.minari_storage import MinariStorage  # noqa: E402
from minari.namespace import create_namespace, list_local_namespaces  # noqa: E402
from minari.storage import get_dataset_path  # noqa: E402

_FORMAT_VERSION = 1
_MAX_SEED = 10**9  # so that the episodes' seeds fit HDF5's 64-bit integers
# Minari's own rule, less a namespace called "data", which it would take for a dataset's files.
_DATASET_ID = re.compile(r"((?!data/)[\w-]{2,}/)*[\w-]+-v\d+")


def record_dataset(
    dataset_id: str,
    agent: AgentLike,
    scenario: ScenarioLike = "default",
    *,
    episodes: int = 100,
    seed: int = 0,
    action_mode: str = "share",
    overwrite: bool = False,
    on_progress: Callable[[int, int], None] | None = None,
) -> minari.MinariDataset:
    """Record an agent's episodes as a Minari dataset, for offline RL.

    The episodes are training episodes, never the benchmark's. The dataset goes into the folder
    that MINARI_DATASETS_PATH names, or else ~/.minari/datasets.

    Args:
        dataset_id: Minari's name for the dataset, such as "hetnet/oracle-v0".
        agent: Anything that `make_agent` takes, or a `Wrapped`.
        scenario: A preset's name, a TOML file or a `Scenario`.
        episodes: How many episodes to record.
        seed: Chooses the episodes. No two seeds share one.
        action_mode: "share", "switch" or "discrete".
        overwrite: Whether to replace a dataset of that name.
        on_progress: Called with the number of episodes done and the number wanted.

    Returns:
        The dataset, opened.
    """
    seeds = _episode_seeds(seed, episodes)
    folder = _destination(dataset_id, overwrite)
    # Absolute paths let the environment be recovered from any working folder.
    env = _Recorder(with_files(load_scenario(scenario), Path.resolve), action_mode=action_mode)
    name = os.fspath(agent) if isinstance(agent, str | os.PathLike) else type(agent).__name__
    # The dataset has one action mode, so an agent that asks for another is refused.
    player = make_player(agent, lambda **_: env)
    for note in player.notes:
        warnings.warn(note, stacklevel=2)
    record = describe(env.scenario)
    settings = {"scenario": record["scenario"], "action_mode": action_mode}
    spec, test_spec = (
        dataclasses.replace(gym.spec("GreenHetNet-v0"), kwargs=settings | {"split": split})
        for split in ("train", "test")
    )
    # Minari ignores hidden folders, so it sees the dataset only once that is whole.
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=get_dataset_path()) as scratch:
        new = Path(scratch, "new").resolve()
        new.mkdir()
        storage = MinariStorage.new(new / "data", env.observation_space, env.action_space, spec)

        played = []
        for episode_seed in seeds:
            played.append(play_episode(name, player, episode_seed, keep_cells=False))
            episode = env.finished
            _require_disk_space(new, episode)
            storage.update_episodes([episode])
            if on_progress:
                on_progress(storage.total_episodes, episodes)

        hourly = gather(played).hourly
        storage.update_metadata(
            {
                "dataset_id": dataset_id,
                "algorithm_name": name,
                "description": f"{name} on the green-hetnet scenario {env.scenario.name!r}",
                "minari_version": minari.__version__,
                "eval_env_spec": test_spec.to_json(),
                "green_hetnet": {
                    "version": _FORMAT_VERSION,
                    "seed": seed,
                    "grid_power_w": hourly["grid_power_w"].mean(),
                    **{key: hourly[key].mean() for key in FIELD_KEYS if key in hourly},
                    "overloaded_share": hourly["overloaded"].mean(),
                    "data_sha256": record["data_sha256"],
                    "versions": versions(),
                },
            }
        )
        namespace = dataset_id.rpartition("/")[0]
        if namespace and namespace not in list_local_namespaces():
            create_namespace(namespace)
        # Checked again, as another run may have taken the name in the meantime.
        if _destination(dataset_id, overwrite).exists():
            folder.rename(Path(scratch, "replaced"))
        new.rename(folder)
    return minari.load_dataset(dataset_id)


class _Recorder(GreenHetNetEnv):
    """Keeps its latest whole episode, which a wrapper may follow at once with a reset."""

    finished: EpisodeBuffer

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        observation, info = super().reset(seed=seed, options=options)
        self._seed, self._first_observation, self._first_info = seed, observation.copy(), info
        self._steps: list[tuple[Any, ...]] = []
        return observation, info

    def step(self, action: Any) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        actions = self.simulator.actions
        settings = actions.read(action)
        # Play what will be stored, so that a replay is exact. The rest is refused below.
        if actions.usable(settings).all():
            stored = actions.write(settings[None])[0] if actions.switched else settings.clip(-1, 1)
            action = stored.astype(self.action_space.dtype)
        outcome = super().step(action)
        # A copy, as an agent may change its observation in place.
        self._steps.append((action, outcome[0].copy(), *outcome[1:]))
        if outcome[3]:
            self.finished = self._episode()
        return outcome

    def _episode(self) -> EpisodeBuffer:
        actions, observations, rewards, terminations, truncations, infos = zip(
            *self._steps, strict=True
        )
        # Minari's infos line up with the observations, so the reset needs a row of every key.
        first = {key: np.zeros_like(value) for key, value in infos[0].items()} | self._first_info
        return EpisodeBuffer(
            seed=self._seed,
            observations=np.array([self._first_observation, *observations]),
            actions=np.array(actions),
            rewards=np.array(rewards),
            terminations=np.array(terminations),
            truncations=np.array(truncations),
            infos={key: np.array([info[key] for info in (first, *infos)]) for key in first},
        )


def _episode_seeds(seed: int, episodes: int) -> range:
    if episodes < 1:
        raise InputError(f"episodes = {episodes}: give at least 1.")
    if not 0 <= seed <= _MAX_SEED:
        raise InputError(f"seed = {seed}: give 0 to {_MAX_SEED:,}.")
    first = first_training_seed(0, seed)
    return range(first, first + episodes)


def _require_disk_space(folder: Path, episode: EpisodeBuffer) -> None:
    """Raise unless the episode is sure to fit, as HDF5 crashes the process on a full disk."""
    # With its infos and HDF5's own tables, an episode takes up to five times its observations.
    if shutil.disk_usage(folder).free < 8 * episode.observations.nbytes + 2**20:
        raise InputError(
            f"{get_dataset_path()}: the disk is full, so nothing was saved. Free some space, "
            "record fewer episodes, or set MINARI_DATASETS_PATH to another place."
        )


def _destination(dataset_id: str, overwrite: bool) -> Path:
    """Return the dataset's folder, or raise if writing there would destroy something unasked."""
    if not _DATASET_ID.fullmatch(dataset_id):
        raise InputError(
            f"{dataset_id!r} is not a Minari id. Give one like hetnet/oracle-v0: letters, digits, "
            "- and _, ending in a version, after any namespaces of two characters or more."
        )
    folder: Path = get_dataset_path(dataset_id)
    if folder.exists() and not (folder / "data" / "metadata.json").is_file():
        raise InputError(f"{folder} exists and is not a dataset. Choose another id.")
    if not overwrite:
        refuse_existing(folder)
    return folder
