"""What users' programs rely on. Add to interface.txt and trajectories.json; never change them."""

import importlib
import inspect
import json
from pathlib import Path

import gymnasium as gym
import numpy as np
import pydantic
import pytest
import typer.main

from hetnet_env import PRESETS
from hetnet_env.agents import AGENT_NAMES
from hetnet_env.train.cli import app

HERE = Path(__file__).parent
PINNED = {
    env_id: pinned
    for path in HERE.glob("*trajectories.json")
    for env_id, pinned in json.loads(path.read_text()).items()
}
MODULES = [
    "",
    ".agents",
    ".baselines",
    ".baselines.paper",
    ".model",
    ".multi_agent",
    ".readers",
    ".sb3",
    ".train",
    ".wrappers",
]


def parameters(member):
    if isinstance(member, type) and issubclass(member, pydantic.BaseModel):
        return list(member.model_fields)
    try:
        found = inspect.signature(getattr(member, "py_func", member)).parameters.values()
    except (TypeError, ValueError):
        return []
    return [p.name if p.kind == p.KEYWORD_ONLY else f"{i}:{p.name}" for i, p in enumerate(found)]


def interface():
    """Return each public thing with its parameters, flags or members."""
    things = {"presets": list(PRESETS), "agents": list(AGENT_NAMES)}
    for module in (importlib.import_module(f"hetnet_env{suffix}") for suffix in MODULES):
        things |= {f"{module.__name__}.{n}": parameters(getattr(module, n)) for n in module.__all__}
    for name, command in typer.main.get_command(app).commands.items():
        things[f"hetnet-{name}"] = [flag for option in command.params for flag in option.opts]
    return things


def trajectory(env_id):
    env = gym.make(env_id)
    observation, _ = env.reset(seed=2016)
    steps = [
        env.step(np.cos(hour * np.arange(1, 1 + env.action_space.shape[0]))) for hour in range(24)
    ]
    return {
        "first_observation": observation.tolist(),
        "last_observation": steps[-1][0].tolist(),
        "reward": [step[1] for step in steps],
        **{key: np.array(value, float).tolist() for key, value in steps[15][-1].items()},
    }


def test_the_public_interface_is_the_pinned_one():
    lines = map(str.split, (HERE / "interface.txt").read_text().splitlines())
    assert interface() == {name: rest for name, *rest in lines}


@pytest.mark.parametrize("env_id", [name for name in gym.registry if "GreenHetNet" in name])
def test_a_seeded_trajectory_is_the_pinned_one(env_id):
    played = trajectory(env_id)
    # A plan's loads are promised to 0.002, so that its solver may stop sooner or later.
    error = 2e-3 if "cell_load" in played else 1e-6
    for key, pinned in PINNED[env_id].items():
        assert played[key] == pytest.approx(pinned, rel=error, abs=error), key
