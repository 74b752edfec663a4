"""Models saved by Stable-Baselines3, as agents."""

from pathlib import Path
from typing import Any

from gymnasium import spaces

from hetnet_env.errors import InputError
from hetnet_env.support.arrays import Array, Floats

from .learned import _LearnedAgent


class ZipAgent(_LearnedAgent):
    """A model saved by Stable-Baselines3. Loading one runs code, so trust its source."""

    def __init__(self, path: Path, env: Any, repair: bool) -> None:
        super().__init__(env, repair)
        import stable_baselines3 as sb3
        from stable_baselines3.common.save_util import load_from_zip_file

        try:
            data = load_from_zip_file(path, device="cpu")[0] or {}
            family = data["policy_class"].__module__.split(".")[1]
            on_policy = sb3.PPO if "clip_range" in data else sb3.A2C
            algorithm: Any = {"sac": sb3.SAC, "td3": sb3.TD3}.get(family, on_policy)
            self._model = algorithm.load(path, device="cpu")
        except Exception as error:  # unpickling can fail in any way
            raise InputError(
                f"{path} can't be loaded as a Stable-Baselines3 PPO, A2C, SAC or TD3 model "
                f"({error}). Load it yourself in a function, and name that as module:factory."
            ) from error
        if (shape := self._model.observation_space.shape) != self.layout.space.shape:
            raise InputError(
                f"{path} was trained for another network: its observations have shape {shape}, "
                f"these {self.layout.space.shape}. Give the scenario that it was trained on."
            )

    def shares(self, observations: Array) -> Floats:
        actions, _ = self._model.predict(observations, deterministic=True)
        switches = isinstance(self._model.action_space, spaces.MultiBinary)
        return self._finish(observations, actions, switches)
