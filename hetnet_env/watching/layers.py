"""The wrappers around an environment, and which of them are known to be harmless.

A harmless layer passes observations and actions on as they are. Rewards and `info` don't count.
"""

import re
from typing import Any

import gymnasium as gym

_LIBRARIES = ("gymnasium.", "stable_baselines3.")
_HARMLESS = {
    *("Wrapper", "OrderEnforcing", "PassiveEnvChecker", "TimeLimit", "RecordEpisodeStatistics"),
    *("RewardWrapper", "NormalizeReward", "RenderCollection", "RecordVideo", "HumanRendering"),
    *("VectorWrapper", "VectorRewardWrapper", "SyncVectorEnv", "AsyncVectorEnv", "DictInfoToList"),
    *("VecEnv", "VecEnvWrapper", "DummyVecEnv", "SubprocVecEnv"),
    *("Monitor", "VecMonitor", "VecCheckNan", "VecVideoRecorder"),
}
_OURS = {"GreenHetNetEnv", "RepairOverload"}


def is_sb3(env: Any) -> bool:
    """Return whether `env` is a Stable-Baselines3 `VecEnv`, without importing torch to see."""
    return any(base.__name__ == "VecEnv" for base in type(env).__mro__)


def stepping_methods(layer: Any) -> tuple[str, ...]:
    """Return the methods through which observations and actions pass."""
    names = ("reset", "step", "step_async", "step_wait")
    return tuple(name for name in names if hasattr(type(layer), name))


def layers_of(env: Any) -> list[Any]:
    """Return `env` and each environment that it wraps, down to a single or a vector one."""
    if isinstance(env, gym.Wrapper | gym.vector.VectorWrapper):
        return [env, *layers_of(env.env)]
    if is_sb3(env) and "venv" in vars(env):
        return [env, *layers_of(env.venv)]
    return [env] if isinstance(env, gym.Env | gym.vector.VectorEnv) or is_sb3(env) else []


def unknown_layers(env: Any) -> list[tuple[Any, str]]:
    """Return each layer that may change observations or actions, outermost first, with its name.

    For a layer around a copy, what is returned with its name is the vector environment.
    """
    layers = layers_of(env)
    found = [(layer, type(layer).__name__) for layer in layers if not _is_harmless(layer)]
    if layers:
        found += [(layers[-1], name) for name in dict.fromkeys(_unknown_around_copies(layers[-1]))]
    return found


def is_vec_normalize(layer: Any) -> bool:
    """Return whether `layer` is Stable-Baselines3's own `VecNormalize`."""
    return type(layer).__name__ == "VecNormalize" and type(layer).__module__.startswith(_LIBRARIES)


def _is_harmless(layer: Any) -> bool:
    if is_vec_normalize(layer):
        return not layer.norm_obs
    # What counts is whose code steps, so a subclass that leaves these methods alone is harmless.
    methods = (getattr(layer, name) for name in stepping_methods(layer))
    return all(_is_known(method) for method in methods)


def _is_known(method: Any) -> bool:
    module = getattr(method, "__module__", None) or ""
    owner = getattr(method, "__qualname__", "").partition(".")[0]
    if module.startswith("hetnet_env."):
        return owner != "Watch"  # which stands in for an unknown layer's own methods
    return module.startswith(_LIBRARIES) and owner in _HARMLESS


def _unknown_around_copies(envs: Any) -> list[str]:
    if "envs" in vars(envs):
        return [name for copy in envs.envs for _, name in unknown_layers(copy)]
    # Copies in other processes can only be asked for their names: "<Monitor<GreenHetNetEnv ...>>".
    if isinstance(envs, gym.vector.AsyncVectorEnv):
        descriptions = list(envs.call("__str__"))
    elif "remotes" in vars(envs) and not envs.closed:
        descriptions = envs.env_method("__str__")
    else:
        return []
    names = (name for text in descriptions for name in re.findall(r"<(\w+)(?![\w-]*>)", text))
    return [name for name in names if name not in _HARMLESS | _OURS]
