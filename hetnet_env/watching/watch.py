"""Noticing when wrappers change the observations or actions that our agents rely on.

A wrapper's class and spaces don't show whether it only logs or also rescales. So a `Watch`
intercepts the outermost unknown wrapper, and compares its observations and actions with those of
the simulators.
"""

from functools import partial
from typing import Any

import numpy as np

from ..engine.layout import Layout
from ..engine.lookup import simulators_of
from ..engine.simulator import Simulator
from ..errors import InputError
from ..support.arrays import Array
from .layers import is_vec_normalize, stepping_methods, unknown_layers

_ROUNDING = 1e-6  # a few steps of float32, as from rescaling to the same range
_CLOCK_ROUNDING = 1e-3


class Watch:
    """Intercepts the stepping methods of a layer, and passes everything on unchanged."""

    def __init__(self, layer: Any, names: str) -> None:
        self._layer, self._names = layer, names
        self._observations_may_differ = True
        self._advice: str | None = None  # set while the coming action must arrive unchanged
        self._sent: tuple[Any, list[tuple[int, int]]] | None = None
        self._in_step = False
        own = simulators_of(layer)[0].action_space
        outer = getattr(layer, "single_action_space", layer.action_space)
        self._same_kind_of_action = (type(outer), outer.shape) == (type(own), own.shape)
        self._methods: dict[str, Any] = {}
        # VecNormalize leaves actions alone, and its save() would store the watch.
        if not is_vec_normalize(layer):
            for name in stepping_methods(layer):
                of_the_class = partial(getattr(type(layer), name), layer)
                self._methods[name] = vars(layer).get(name) or of_the_class
                setattr(layer, name, getattr(self, name))

    def require_observation(self, observation: Any, advice: str) -> None:
        """Raise if the layer changed `observation`."""
        if self._observations_may_differ and not _is_current(
            observation, simulators_of(self._layer)
        ):
            raise self._refusal("observations", advice)

    def require_action(self, advice: str) -> None:
        """Raise, now or from the coming step, if the layer changes that step's action."""
        if not self._same_kind_of_action:
            raise self._refusal("actions", advice)
        self._advice = advice

    def reset(self, *args: Any, **kwargs: Any) -> Any:
        result = self._methods["reset"](*args, **kwargs)
        observation = result[0] if isinstance(result, tuple) else result
        self._observations_may_differ = not _is_current(observation, simulators_of(self._layer))
        self._advice = None
        return result

    def step(self, *args: Any, **kwargs: Any) -> Any:
        self._before_step(*args, *kwargs.values())
        self._in_step = True  # a vector environment's step calls the two below
        try:
            result = self._methods["step"](*args, **kwargs)
        finally:
            self._in_step = False
        return self._after_step(result)

    def step_async(self, actions: Any) -> None:
        if not self._in_step:
            self._before_step(actions)
        self._methods["step_async"](actions)

    def step_wait(self, *args: Any, **kwargs: Any) -> Any:
        result = self._methods["step_wait"](*args, **kwargs)
        return result if self._in_step else self._after_step(result)

    def _before_step(self, action: Any, *_: Any) -> None:
        self._sent = None
        if self._advice:
            # A copy, as a wrapper may change it in place.
            self._sent = np.asarray(action).copy(), _clocks(simulators_of(self._layer))

    def _after_step(self, result: Any) -> Any:
        simulators, advice = simulators_of(self._layer), self._advice
        self._observations_may_differ, self._advice = not _is_current(result[0], simulators), None
        ended = np.ravel(np.logical_or.reduce(result[2:-1]))
        if advice and self._sent and not _was_played(*self._sent, simulators, ended):
            raise self._refusal("actions", advice)
        return result

    def _refusal(self, what: str, advice: str) -> InputError:
        return InputError(f"The {what} are changed by {self._names}. {advice}")


def watches_on(env: Any) -> list[Watch]:
    """Return the watches on `env`'s wrappers: none, if all are known to be harmless."""
    unknown = unknown_layers(env)
    names = " or ".join(dict.fromkeys(name for _, name in unknown))
    watches = []
    for layer, _ in unknown:
        existing = getattr(vars(layer).get("step"), "__self__", None)
        watches.append(existing if isinstance(existing, Watch) else Watch(layer, names))
        if not is_vec_normalize(layer):
            break  # it sees what any layer beneath it does
    return watches


def has_unscaled_clock(layout: Layout, observations: Array) -> bool:
    """Return whether the first observation's clock is on its circle, which any scaling undoes."""
    sin = observations.item(layout.index["clock_sin"])
    cos = observations.item(layout.index["clock_cos"])
    return bool(abs(sin * sin + cos * cos - 1) < _CLOCK_ROUNDING)


def _clocks(simulators: list[Simulator]) -> list[tuple[int, int]]:
    return [(simulator.resets, simulator.hour) for simulator in simulators]


def _is_current(observation: Any, simulators: list[Simulator]) -> bool:
    if not all(simulator.resets for simulator in simulators):
        return True  # nothing has passed through the wrappers yet
    current = np.concatenate([simulator.observations() for simulator in simulators])
    try:
        given = np.asarray(observation, np.float32)
    except (TypeError, ValueError):
        return False
    return np.array_equal(given[None] if given.ndim == 1 else given, current)


def _was_played(
    action: Array, before: list[tuple[int, int]], simulators: list[Simulator], ended: Array
) -> bool:
    """Return whether each simulator played one hour, to the same effect as `action`."""
    actions, copies = simulators[0].actions, sum(simulator.copies for simulator in simulators)
    try:
        sent = actions.read(action.reshape(copies, *actions.space.shape or ()), copies)
    except ValueError:
        return False
    shares = np.split(sent.clip(0, 1), len(simulators))
    for n, (simulator, (resets, hour)) in enumerate(zip(simulators, before, strict=True)):
        if simulator.resets == resets and simulator.hour != hour + 1:
            return False
        if simulator.resets != resets and not ended[n]:
            continue  # a step that only restarts the episode ignores its action
        asked = simulator.state.settings.clip(0, 1)
        if ((asked > 0) != (shares[n] > 0)).any() or np.abs(asked - shares[n]).max() > _ROUNDING:
            return False
    return True
