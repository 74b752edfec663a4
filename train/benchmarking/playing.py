"""Playing an agent through seeded episodes, and keeping the hour-by-hour record."""

import inspect
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from hetnet_env.errors import InputError
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.support.checking import detached
from hetnet_env.watching.layers import is_sb3

from .players import Player
from .settlement import Settlement


class Episode(NamedTuple):
    """One episode of `Played`."""

    hourly: dict[str, Array]
    decision_s: float
    lower_bound_w: float | None
    settlement: Settlement


@dataclass(frozen=True)
class Played:
    """One agent's episodes.

    `hourly` has an (episodes, hours) array for each number in `info`, and for `switches` (cells
    that woke or fell asleep) and, but for a site plan, `small_cells_power_w`. If cells were kept,
    it also has an (episodes, hours, stations) array for each of the others. An agent of several
    training runs has each of them in `runs`, and their mean in `hourly`. `settlement` has
    (episodes, stations) arrays of what settling the batteries' charge adds to the hourly means.
    """

    hourly: dict[str, Array]
    decision_s: float  # the median episode's mean, so that compiling doesn't count
    lower_bounds_w: Floats | None  # the oracle's, for each episode, in weighted watts
    runs: "dict[str, Played] | None" = None
    settlement: Settlement = field(default_factory=dict)

    def settled(self, key: str) -> Floats:
        """Return each episode's mean of a key of `hourly`, with the batteries' charge settled."""
        means = self.hourly[key].mean(axis=1)
        return means + self.settlement[key].sum(axis=1) if key in self.settlement else means


def gather(episodes: Sequence[Episode]) -> Played:
    """Return the record of one run's episodes."""
    hours, decisions_s, bounds_w, settlements = zip(*episodes, strict=True)
    return Played(
        {key: np.array([hourly[key] for hourly in hours]) for key in hours[0]},
        float(np.median(decisions_s[1:] or decisions_s)),
        None if None in bounds_w else np.array(bounds_w),
        settlement={key: np.array([own[key] for own in settlements]) for key in settlements[0]},
    )


def mean_of(runs: dict[str, Played]) -> Played:
    """Return the record of an agent, given those of its training runs."""
    first, *others = played = list(runs.values())
    if not others:
        return first
    hourly = {key: np.mean([run.hourly[key] for run in played], axis=0) for key in first.hourly}
    settlement = {
        key: np.mean([run.settlement[key] for run in played], axis=0) for key in first.settlement
    }
    decision_s = float(np.median([run.decision_s for run in played]))
    return Played(hourly, decision_s, None, runs, settlement)


def play_episode(name: str, player: Player, seed: int, keep_cells: bool) -> Episode:
    """Play the episode of a seed, one observation at a time, as a user's own loop would."""
    tape = player.tape
    tape.infos, tape.awaited_seed = [], seed
    try:
        thinking_s = _play(player, seed)
    except InputError as error:
        raise InputError(f"{name}, in hour {len(tape.infos)} of seed {seed}: {error}") from None
    hourly = dict(tape.hourly)
    awake = hourly["share"] > 0
    hourly["switches"] = np.diff(awake, axis=0, prepend=awake[:1]).sum(axis=1)
    if "cell_power_w" in hourly:
        hourly["small_cells_power_w"] = hourly["cell_power_w"].sum(axis=1)
    return Episode(
        {key: values for key, values in hourly.items() if keep_cells or values.ndim == 1},
        thinking_s / len(tape.infos),
        _lower_bound_w(player.agent) if name == "oracle" else None,
        tape.settlement,
    )


def _lower_bound_w(oracle: Any) -> float | None:
    """Return the bound of the episode just played. None is known for a site plan."""
    return getattr(oracle.schedules[0], "lower_bound_w", None)


def _play(player: Player, seed: int) -> float:
    """Play until the tape has the whole episode, and return the time spent in `predict`."""
    env, predict = player.env, player.agent.predict
    if is_sb3(env):
        env.seed(seed)
        observation = env.reset()
    else:
        observation, _ = env.reset(seed=seed)
    masks = _masks_of(env)
    thinking_s, state, first, taken = 0.0, None, True, _keywords_of(predict, masks is not None)
    while player.tape.awaited_seed is not None:
        offered = {"state": state, "episode_start": np.array([first]), "deterministic": True}
        if masks and "action_masks" in taken:
            offered["action_masks"] = masks()
        keywords: dict[str, Any] = {key: offered[key] for key in taken}
        started = time.perf_counter()
        answer = predict(observation, **keywords)
        thinking_s += time.perf_counter() - started
        if not isinstance(answer, tuple) or len(answer) != 2:
            raise InputError(f"predict returned {answer!r:.60}. Return (action, None).")
        (action, state), first = answer, False
        observation, _, *ends, _ = env.step(detached(action))
        if player.tape.awaited_seed is not None and any(ends):
            raise InputError(
                "Its wrappers ended the episode before its last hour. Leave out any time limit, "
                "and wrap the environment that you are given."
            )
    return thinking_s


def _masks_of(env: Any) -> Callable[[], Any] | None:
    """Return what gives the hour's action masks, if a wrapper has them where sb3-contrib looks."""
    if is_sb3(env):
        has_masks = env.has_attr("action_masks")
        return (lambda: np.stack(env.env_method("action_masks"))) if has_masks else None
    return env.get_wrapper_attr("action_masks") if env.has_wrapper_attr("action_masks") else None


def _keywords_of(predict: Any, has_masks: bool) -> list[str]:
    """Return which of Stable-Baselines3's keywords `predict` takes, as a plain one needs none."""
    offered = ["state", "episode_start", "deterministic"]
    if has_masks:
        offered.append("action_masks")
    try:
        parameters = list(inspect.signature(predict).parameters.values())
    except ValueError:  # compiled code may have no signature
        return ["deterministic"]
    # The first takes the observation, even if it is called `state`.
    names = [parameter.name for parameter in parameters]
    if any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters):
        return [key for key in offered if key != names[0]]
    return [key for key in offered if key in names[1:]]
