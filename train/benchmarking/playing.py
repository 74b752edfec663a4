"""Playing an agent through seeded episodes, and keeping the hour-by-hour record."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hetnet_env.agents import Agent
from hetnet_env.engine.step import PER_CELL
from hetnet_env.env import GreenHetNetEnv
from hetnet_env.errors import InputError
from hetnet_env.support.arrays import Array, Floats


@dataclass(frozen=True)
class Played:
    """One agent's episodes.

    `hourly` has an (episodes, hours) array for each number in `info`, and for `switches` (cells
    that woke or fell asleep) and `small_cells_power_w`. If cells were kept, it also has an
    (episodes, hours, cells) array for each of the others.
    """

    hourly: dict[str, Array]
    decision_s: float  # the median episode's mean, so that compiling doesn't count
    lower_bounds_w: Floats | None  # the oracle's, for each episode, in weighted watts


def play(
    name: str,
    agent: Agent,
    env: GreenHetNetEnv,
    seeds: Sequence[int],
    keep_cells: bool,
    on_episode: Callable[[], None],
) -> Played:
    """Play the episode of each seed, one observation at a time, as a user's own loop would."""
    episodes, decisions_s, bounds_w = [], [], []
    for seed in seeds:
        try:
            infos, decision_s = _play_episode(agent, env, seed)
        except InputError as error:
            raise InputError(
                f"{name}, in hour {env.simulator.hour} of seed {seed}: {error}"
            ) from None
        hourly = {key: np.array([info[key] for info in infos]) for key in infos[0]}
        awake = hourly["share"] > 0
        hourly["switches"] = np.diff(awake, axis=0, prepend=awake[:1]).sum(axis=1)
        hourly["small_cells_power_w"] = hourly["cell_power_w"].sum(axis=1)
        episodes.append({k: v for k, v in hourly.items() if keep_cells or k not in PER_CELL})
        decisions_s.append(decision_s)
        if name == "oracle":
            bounds_w.append(agent.schedules[0].lower_bound_w)  # type: ignore[attr-defined]
        on_episode()
    return Played(
        {key: np.array([episode[key] for episode in episodes]) for key in episodes[0]},
        float(np.median(decisions_s[1:] or decisions_s)),
        np.array(bounds_w) if bounds_w else None,
    )


def _play_episode(
    agent: Agent, env: GreenHetNetEnv, seed: int
) -> tuple[list[dict[str, Any]], float]:
    observation, _ = env.reset(seed=seed)
    infos: list[dict[str, Any]] = []
    thinking_s, state, truncated = 0.0, None, False
    while not truncated:
        # Only a recurrent agent is handed its state, so a plain one may take fewer arguments.
        memory: dict[str, Any] = (
            {} if state is None else {"state": state, "episode_start": np.array([False])}
        )
        started = time.perf_counter()
        answer = agent.predict(observation, deterministic=True, **memory)
        thinking_s += time.perf_counter() - started
        if not isinstance(answer, tuple) or len(answer) != 2:
            raise InputError(f"predict returned {answer!r:.60}. Return (action, None).")
        action, state = answer
        observation, _, _, truncated, info = env.step(action)
        infos.append(info)
    return infos, thinking_s / len(infos)
