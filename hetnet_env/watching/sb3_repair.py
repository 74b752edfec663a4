"""`RepairOverload` for Stable-Baselines3. Importing this module imports torch."""

from typing import Any

from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from ..support.arrays import Array
from .repair import Repair


class VecRepair(VecEnvWrapper):
    """What `RepairOverload` makes of a `GreenHetNetVecEnv`."""

    def __init__(self, venv: VecEnv) -> None:
        self._repair = Repair(venv)
        super().__init__(venv)

    def reset(self) -> Any:
        """Start every copy's episode."""
        return self.venv.reset()

    def step_async(self, actions: Array) -> None:
        """Pass the actions on, raised as far as each macro needs."""
        self.venv.step_async(self._repair.before_step(actions))

    def step_wait(self) -> VecEnvStepReturn:
        """Play one hour, and say in each `info` whether its action was repaired."""
        observations, rewards, dones, infos = self.venv.step_wait()
        self._repair.after_step()
        for info, changed in zip(infos, self._repair.changed.tolist(), strict=True):
            info["repaired"] = changed
        return observations, rewards, dones, infos
