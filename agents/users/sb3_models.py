"""A Stable-Baselines3 model, live or from a zip, and what it shows of how it was trained."""

import copy
import gc
import inspect
import os
import sys
import warnings
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from hetnet_env.engine.layout import Layout
from hetnet_env.engine.lookup import simulators_of
from hetnet_env.errors import InputError
from hetnet_env.networks.station_order import first_moved, has_same_cells, station_order
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array, Floats
from hetnet_env.watching.layers import is_vec_normalize, unknown_layers
from hetnet_env.watching.watch import has_unscaled_clock

from .zips import load_statistics, load_zip, statistics_file

_ONLY_FOR_TRAINING = ("env", "_vec_normalize_env", "replay_buffer", "rollout_buffer", "_logger")
_IS_OUR_COPY = "_copied_to_play"
_BRING_MASKS = (
    "Wrapped(model, lambda env: ActionMasker(env, mask_fn)), and in a loop of your own pass "
    "action_masks= to predict."
)


def is_sb3_model(thing: Any) -> bool:
    """Return whether `thing` is a model or its policy, without importing torch to see."""
    if "stable_baselines3" not in sys.modules:
        return False
    from stable_baselines3.common.base_class import BaseAlgorithm
    from stable_baselines3.common.policies import BasePolicy

    return isinstance(thing, BaseAlgorithm | BasePolicy)


class _Statistics(NamedTuple):
    """What a `VecNormalize` had learnt of the observations."""

    mean: Floats
    deviation: Floats
    limit: float
    source: str


class Sb3Model:
    """A model with its `VecNormalize` statistics, frozen, and without its training environment.

    What is known to give a wrong figure is refused. What can't be checked plays with a `caution`.
    """

    def __init__(self, given: Any) -> None:
        self._path = Path(given) if isinstance(given, str | os.PathLike) else None
        model = load_zip(self._path) if self._path else _owner_of(given)
        self.name = str(self._path or f"This {type(model).__name__} model")
        self.takes_masks = "action_masks" in inspect.signature(model.predict).parameters
        self._trained_with_masks = _trained_with_masks(model) if self.takes_masks else False
        self.given_as_policy = not (self._path or hasattr(given, "policy"))
        self.observation_space, self.action_space = model.observation_space, model.action_space
        self.notes: list[str] = []
        self._pending_warnings: list[str] = []
        self._masks_checked = False
        self.statistics_file: Path | None = None
        # A policy alone has none of these.
        env, seed = getattr(model, "env", None), getattr(model, "seed", None)
        normaliser = getattr(model, "_vec_normalize_env", None)
        self._last, self._last_original = (
            getattr(model, name, None) for name in ("_last_obs", "_last_original_obs")
        )
        self._has_env, self._has_trained = env is not None, getattr(model, "num_timesteps", 1) > 0
        self._is_policy = not hasattr(model, "policy")
        self._off_policy = hasattr(model, "replay_buffer")

        layers = unknown_layers(env)
        self.wrappers = [n for at, n in layers if not (at is normaliser and n == "VecNormalize")]
        self._statistics = _frozen(normaliser, "its environment")
        # The environments mark their observation space, which a zip keeps.
        marks = vars(_own_space(env) or self.observation_space)
        self.action_mode: str | None = marks.get("action_mode")
        self._station_order = _station_order_of(model, marks)
        self.training_seeds = range(0)  # of its first episodes, unless they were kept apart
        if seed is not None and marks.get("training_run") is None:
            self.training_seeds = range(seed, seed + model.n_envs)

        self.model = copy.copy(model)
        vars(self.model).update({name: None for name in _ONLY_FOR_TRAINING if name in vars(model)})
        vars(self.model)[_IS_OUR_COPY] = True

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
        action_masks: Any = None,
    ) -> tuple[Array, Any]:
        """Return the model's action and state for an observation, normalised as in training."""
        masks = {"action_masks": action_masks} if self.takes_masks else {}
        if self.takes_masks and action_masks is None:
            self.check_without_masks()
        while self._pending_warnings:
            warnings.warn(self._pending_warnings.pop(0), stacklevel=2)
        if not isinstance(observation, dict) and not np.isfinite(observation).all():
            raise InputError("The observation holds NaN or infinity. Give finite numbers.")
        if self._statistics:
            mean, deviation, limit, _ = self._statistics
            observation = ((observation - mean) / deviation).clip(-limit, limit).astype(np.float32)
        keywords = {"state": state, "episode_start": episode_start, "deterministic": deterministic}
        action, state = self.model.predict(observation, **keywords, **masks)
        return action, state

    def caution(self, note: str) -> None:
        """Add a note to the benchmark's table, and warn with it when the model first plays."""
        self.notes.append(note)
        self._pending_warnings.append(f"{self.name}: {note}")

    def check_without_masks(self) -> None:
        """Raise if the model is known to need action masks, and warn once if it may."""
        if self._trained_with_masks:
            raise InputError(
                f"{self.name} was trained with action masks, and has none here. Bring them as in "
                f"training: {_BRING_MASKS}"
            )
        if self._trained_with_masks is None and not self._masks_checked:
            self.caution(
                "it plays without action masks, and can't show whether it was trained with any. "
                f"If it was, this is not its figure: give {_BRING_MASKS}"
            )
        self._masks_checked = True

    def check_station_order(self, scenario: Scenario, may_be_reordered: bool = False) -> None:
        """Raise if the cells or sites stand in another order than in training.

        `may_be_reordered` says that the user's wrappers could be putting that right.
        """
        trained, given = self._station_order, station_order(scenario)
        fix = "Put the cells and sites in the order of its training, or train it again."
        if trained and (moved := first_moved(trained, given)):
            problem = f"was trained with the stations in another order: {moved}."
            if not may_be_reordered:
                raise InputError(f"{self.name} {problem} {fix}")
            self.caution(
                f"it {problem} Unless its wrappers undo that, this is not its figure. {fix}"
            )
        elif scenario.plan and not trained:
            self.caution(
                "it doesn't record the order of the cells and sites that it was trained on. If "
                f"they have been sorted since, this is not its figure. {fix}"
            )
        elif scenario.plan and not has_same_cells(trained, given):
            self.caution(
                "it was trained on a plan with other cells, and takes these row by row in their "
                "place. For its own figure, give the scenario of its training."
            )

    def normalised(self, layout: Layout, declared: bool = False) -> Self:
        """Return the model with the statistics that it needs, or raise if they may be lost.

        `declared` says that the user has named its wrappers, and `VecNormalize` isn't among them.
        """
        statistics, needed, file = self._statistics, self._was_normalised(layout), None
        if self._path and needed is not False and (file := statistics_file(self._path, self._last)):
            saved = load_statistics(file)
            statistics, needed = _frozen(saved, str(file)), needed and saved.norm_obs
        if needed and not statistics:
            raise InputError(
                f"{self.name} was trained behind VecNormalize, and its statistics are missing. "
                'After training, call model.get_vec_normalize_env().save("vecnormalize.pkl"), '
                "keep that file beside the zip, and name the zip as the agent."
            )
        ready = self.with_statistics(statistics)
        ready.statistics_file = file if statistics else None
        if needed is None and self._has_trained and not statistics:
            cause = "is a policy without its model" if self._is_policy else "was loaded with env="
            unknown = f"it {cause}, so it can't show whether it was trained behind VecNormalize."
            if declared:
                ready.notes.append(f"{unknown} It plays without, as its Wrapped has none.")
            else:
                ready.caution(
                    f"{unknown} If it was, this is not its figure: give the path of its zip, or "
                    "the model that trained. If it was not, Wrapped(agent) says so."
                )
        return ready

    def with_statistics(self, statistics: _Statistics | None) -> Self:
        """Return a copy that normalises by `statistics`, or not at all."""
        ready = copy.copy(self)
        ready._statistics, ready.notes, ready._pending_warnings = statistics, [], []
        if statistics:
            if statistics.mean.shape != self.observation_space.shape:
                raise InputError(
                    f"{self.name} takes observations of shape {self.observation_space.shape}, but "
                    f"the statistics from {statistics.source} have {statistics.mean.shape}. Give "
                    "its own, or put VecNormalize in its place among the wrappers of a Wrapped."
                )
            ready.notes.append(f"VecNormalize statistics from {statistics.source}, frozen.")
        return ready

    def saw_other_observations(self, layout: Layout) -> bool:
        """Return whether its last observation was changed by something besides VecNormalize."""
        seen = self._last_original if self._statistics or self._last is None else self._last
        return seen is not None and not _is_plain(seen, layout)

    def _was_normalised(self, layout: Layout) -> bool | None:
        """Tell from the last observation that it kept, or return None if nothing tells."""
        last, original = self._last, self._last_original
        if last is not None and _is_plain(last, layout):
            return False
        if original is None:
            return None if self._is_policy or (last is None and not self._has_trained) else False
        if self._has_env and last is not None:
            return self._statistics is not None  # it still has the environment that it trained in
        if not self._off_policy:
            return True
        # An off-policy model keeps an original observation with VecNormalize or without.
        if last is None:
            return None if self._has_env else True
        if isinstance(last, dict):
            return False
        return _is_plain(original, layout) or not self.observation_space.contains(last[0])


def _owner_of(given: Any) -> Any:
    """Return the model whose policy is `given`, as it alone knows of the training; or `given`."""
    from stable_baselines3.common.base_class import BaseAlgorithm

    if isinstance(given, BaseAlgorithm):
        return given
    gc.collect()  # or a model that was let go would be found only at times
    models = (thing for thing in gc.get_objects() if BaseAlgorithm in type(thing).__mro__)
    owners = [m for m in models if vars(m).get("policy") is given and _IS_OUR_COPY not in vars(m)]
    return owners[0] if len(owners) == 1 else given


def _trained_with_masks(model: Any) -> bool | None:
    """Tell from the last rollout of a live model, or return None if nothing tells."""
    buffer = getattr(model, "rollout_buffer", None)
    if buffer is None or not hasattr(buffer, "action_masks"):
        return None
    if not buffer.action_masks.all():
        return True
    # A loaded model has an empty buffer, and masks may have barred an action in an earlier rollout.
    if buffer.full and _is_open(model.env) and not model.env.has_attr("action_masks"):
        return False
    return None


def _station_order_of(model: Any, marks: dict[str, Any]) -> Any:
    """Return the order in the model's own spaces, which `load(env=...)` keeps, or its env's."""
    places = (vars(model.observation_space), vars(model.action_space), marks)
    return next((place["station_order"] for place in places if "station_order" in place), None)


def _is_open(env: Any) -> bool:
    return env is not None and not vars(env.unwrapped).get("closed")


def _is_plain(observations: Any, layout: Layout) -> bool:
    """Return whether a batch could be as the environment gave it."""
    if np.shape(observations)[1:] != layout.scale.shape:
        return False
    return has_unscaled_clock(layout, observations) and bool(
        (observations >= layout.space.low).all()
    )


def _frozen(normaliser: Any, source: str) -> _Statistics | None:
    """Return the statistics of a `VecNormalize`, if it has seen observations and scales them."""
    if not (is_vec_normalize(normaliser) and normaliser.norm_obs):
        return None
    moments = normaliser.obs_rms
    if isinstance(moments, dict) or moments.count < 1:
        return None
    deviation = np.sqrt(moments.var + normaliser.epsilon)
    return _Statistics(moments.mean.copy(), deviation, normaliser.clip_obs, source)


def _own_space(env: Any) -> Any:
    """Return the observation space beneath a live model's wrappers, if it can be reached."""
    if not _is_open(env) or not env.has_attr("simulator"):
        return None
    return simulators_of(env)[0].layout.space
