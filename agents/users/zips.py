"""Opening what Stable-Baselines3 saves. A zip or a pickle runs code, so trust its source."""

import importlib
import json
import pickle
import re
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from hetnet_env.errors import InputError

# A zip doesn't name its algorithm. Its policy's package narrows that down, and a setting that
# only one of them stores decides. Each row: that package, that setting, and the algorithm.
_ALGORITHMS = (
    ("sb3_contrib.common.recurrent", None, "sb3_contrib.RecurrentPPO"),
    ("sb3_contrib.common.maskable", None, "sb3_contrib.MaskablePPO"),
    ("sb3_contrib.qrdqn", None, "sb3_contrib.QRDQN"),
    ("sb3_contrib.tqc", None, "sb3_contrib.TQC"),
    ("sb3_contrib.crossq", None, "sb3_contrib.CrossQ"),
    ("sb3_contrib.ars", None, "sb3_contrib.ARS"),
    ("stable_baselines3.dqn", None, "stable_baselines3.DQN"),
    ("stable_baselines3.sac", None, "stable_baselines3.SAC"),
    ("stable_baselines3.td3", None, "stable_baselines3.TD3"),
    ("stable_baselines3.common", "cg_damping", "sb3_contrib.TRPO"),
    ("stable_baselines3.common", "clip_range", "stable_baselines3.PPO"),
    ("stable_baselines3.common", "gae_lambda", "stable_baselines3.A2C"),
)
_STATISTICS = "vecnormalize.pkl"


def load_zip(path: Path) -> Any:
    """Return the model in a zip, as the algorithm that saved it."""
    from stable_baselines3.common.save_util import load_from_zip_file

    try:
        data = load_from_zip_file(path, device="cpu")[0] or {}
        package, _, name = _algorithm_of(data).partition(".")
        algorithm = getattr(importlib.import_module(package), name)
        # It won't train, so it needs no replay buffer, and mustn't reseed the caller's generators.
        model = algorithm.load(path, device="cpu", custom_objects={"buffer_size": 1, "seed": None})
    except Exception as error:  # unpickling can fail in any way
        advice = "Load it yourself in a function, and name that as module:factory."
        if "sb3_contrib" in str(error):
            advice = "Install sb3-contrib."
        raise InputError(
            f"{path} can't be loaded as a Stable-Baselines3 model ({error}). {advice}"
        ) from error
    model.seed = data.get("seed")
    return model


def statistics_file(path: Path, last_observation: Any) -> Path | None:
    """Return the `VecNormalize` statistics of a zip, if any. Raise if they may be another run's."""
    folder, own = path.parent, path.with_name(f"{path.stem}_{_STATISTICS}")
    # CheckpointCallback saves rl_model_vecnormalize_50_steps.pkl with rl_model_50_steps.zip.
    checkpoint = re.sub(r"_(\d+_steps)$", r"_vecnormalize_\1", path.stem)
    named_for_it = [own, folder / path.stem / _STATISTICS]
    if checkpoint != path.stem:
        named_for_it.insert(0, folder / f"{checkpoint}.pkl")
    # RL Zoo keeps them in a folder named for the environment, beside best_model.zip.
    in_zoo = list(folder.glob(f"*GreenHetNet*-v[0-9]/{_STATISTICS}"))
    of_the_folder = [
        folder / _STATISTICS,
        folder / "vec_normalize.pkl",  # as Stable-Baselines3's own example names it
    ]
    if len(in_zoo) == 1:
        of_the_folder += in_zoo
    file = next((place for place in named_for_it + of_the_folder if place.is_file()), None)
    if file in of_the_folder and file and _holds_several_runs(folder):
        saved = load_statistics(file)
        seen = None if saved.old_obs is None else saved.normalize_obs(saved.old_obs)
        if not np.array_equal(seen, last_observation):  # type: ignore[arg-type]
            raise InputError(
                f"{path} lies among zips of other training runs, and {file} was not saved with "
                f"it. Save its own statistics as {own}, or give each run a folder."
            )
    return file


def _holds_several_runs(folder: Path) -> bool:
    """Return whether the folder's models began to learn at different times. No code is run."""
    starts = set()
    for path in folder.glob("*.zip"):
        try:
            with zipfile.ZipFile(path) as archive:
                starts.add(json.loads(archive.read("data"))["start_time"])
        except (OSError, zipfile.BadZipFile, KeyError, TypeError, ValueError):
            continue  # it is no model
    return len(starts) > 1


def load_statistics(file: Path) -> Any:
    """Return the `VecNormalize` in a file, attached to no environment."""
    from stable_baselines3.common.vec_env import VecNormalize

    advice = f'Save it again with model.get_vec_normalize_env().save("{_STATISTICS}").'
    try:
        statistics = pickle.loads(file.read_bytes())
    except Exception as error:  # unpickling can fail in any way
        raise InputError(f"{file} can't be loaded ({error}). {advice}") from error
    if not isinstance(statistics, VecNormalize):
        raise InputError(f"{file} holds a {type(statistics).__name__}, no VecNormalize. {advice}")
    return statistics


def _algorithm_of(data: dict[str, Any]) -> str:
    if data.get("policy_delay") == 1 and data.get("target_noise_clip") == 0:
        return "stable_baselines3.DDPG"  # TD3 without its tricks
    # A user's own policy is of the algorithm whose policy it extends.
    for policy in data["policy_class"].__mro__:
        for package, setting, algorithm in _ALGORITHMS:
            if policy.__module__.startswith(package) and (setting is None or setting in data):
                return algorithm
    raise ValueError(f"its policy, {data['policy_class'].__name__}, is of no known algorithm")
