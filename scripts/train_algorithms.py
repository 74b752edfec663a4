"""Train four of Stable-Baselines3's algorithms as a user would, to see if the benchmark parts them.

    python scripts/train_algorithms.py

All get the same steps, action mode, copies, `VecNormalize` and two layers of 64 units, and no
tuning. Models are kept in runs/algorithms, and those already there are not trained again.
"""

import copy
from pathlib import Path
from typing import Any

from sb3_contrib import RecurrentPPO
from stable_baselines3 import A2C, PPO, SAC
from stable_baselines3.common.vec_env import VecNormalize

from hetnet_env.sb3 import GreenHetNetVecEnv

MODELS = Path(__file__).resolve().parents[1] / "runs/algorithms"
PRESETS = ("bad-grid", "default")
SEEDS = range(3)
STEPS = 200_000
COPIES = 16
_LAYERS = {"net_arch": [64, 64]}
# Short rollouts, as RecurrentPPO takes nine times as long on sequences of 128 hours.
_PPO = {"n_steps": 32, "batch_size": 256}
ALGORITHMS: dict[str, tuple[Any, str, dict[str, Any]]] = {
    "PPO": (PPO, "MlpPolicy", {"policy_kwargs": _LAYERS, **_PPO}),
    "A2C": (A2C, "MlpPolicy", {"policy_kwargs": _LAYERS}),
    "SAC": (SAC, "MlpPolicy", {"policy_kwargs": _LAYERS}),
    "RecurrentPPO": (
        RecurrentPPO,
        "MlpLstmPolicy",
        {"policy_kwargs": _LAYERS | {"lstm_hidden_size": 64}, **_PPO},
    ),
}


def model_path(preset: str, name: str, seed: int) -> Path:
    return MODELS / f"{preset}-{name}-{seed}" / "model.zip"


def train_one(preset: str, name: str, seed: int) -> None:
    path = model_path(preset, name, seed)
    if path.exists():
        return
    algorithm, policy, settings = ALGORITHMS[name]
    settings = copy.deepcopy(settings)  # A2C and SAC write their own into policy_kwargs
    envs = VecNormalize(GreenHetNetVecEnv(COPIES, preset, full_info=False, training_run=seed))
    model = algorithm(policy, envs, seed=seed, device="cpu", **settings).learn(STEPS)
    path.parent.mkdir(parents=True, exist_ok=True)
    envs.save(str(path.with_name("vecnormalize.pkl")))
    model.save(unfinished := path.with_suffix(".partial"))
    unfinished.replace(path)
    print(f"Trained {name} on {preset}, seed {seed}", flush=True)


if __name__ == "__main__":
    for seed in SEEDS:
        for preset in PRESETS:
            for name in ALGORITHMS:
                train_one(preset, name, seed)
