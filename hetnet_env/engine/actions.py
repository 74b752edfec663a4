"""Converting between the actions of each mode and the settings that they stand for.

Settings are numbers: each cell's share (with on/off actions, 0 or 1), then any reserves.
"""

from typing import Any

import numpy as np
from gymnasium import spaces

from ..errors import InputError, suggest
from ..support.arrays import Array, Floats
from ..support.checking import detached

ACTION_MODES = ("share", "switch", "discrete")
MAX_DISCRETE_ENTRIES = 16  # 65,536 actions, and as many outputs of a Q-network
_FULL_RESERVE_FROM = 0.5  # where a reserve must be all or nothing


class Actions:
    """A network's action space in one mode. Of its `entries`, the first `cells` are shares."""

    def __init__(self, cells: int, entries: int, mode: str) -> None:
        if mode not in ACTION_MODES:
            raise InputError(
                f"action_mode = {mode!r} is unknown. {suggest(str(mode), ACTION_MODES)}"
            )
        self.mode, self.switched, self.cells = mode, mode != "share", cells
        self.entries = entries
        self._shape: tuple[int, ...] = (self.entries,)
        self.space: spaces.Space[Any] = spaces.Box(-1, 1, self._shape, np.float32)
        if mode == "switch":
            self.space = spaces.MultiBinary(self.entries)
        elif mode == "discrete":
            if self.entries > MAX_DISCRETE_ENTRIES:
                raise InputError(
                    f'action_mode = "discrete" takes up to {MAX_DISCRETE_ENTRIES} switches, and '
                    f'this network has {self.entries}. Use action_mode = "switch".'
                )
            self.space, self._shape = spaces.Discrete(2**self.entries), ()

    def read(self, given: Any, copies: int | None = None) -> Array:
        """Return the settings for one action or a batch of `copies`: perhaps `given` itself."""
        try:
            actions = given if type(given) is np.ndarray else np.asarray(detached(given))
            if actions.dtype.kind not in "fiub":
                actions = np.array(given, np.float64)
        except (TypeError, ValueError):
            raise InputError(f"The action must be an array of numbers: {given!r:.60}.") from None
        shape = self._shape if copies is None else (copies, *self._shape)
        if self.mode == "discrete":
            return self._bits_of(actions, shape)
        if actions.shape != shape:
            reserves = " and then one per reserve" if self.entries > self.cells else ""
            raise InputError(
                f"The action has shape {actions.shape}; give {shape}, one per cell{reserves}."
            )
        return actions

    def write(self, settings: Floats) -> Array:
        """Return the actions for a batch of settings. Those of shares alone keep no reserve."""
        if (missing := self.entries - settings.shape[1]) > 0:
            settings = np.hstack([settings, np.zeros((len(settings), missing))])
        if not self.switched:
            return np.where(settings > 0, settings, -1.0).astype(np.float32)
        switches = settings > 0
        switches[:, self.cells :] = settings[:, self.cells :] >= _FULL_RESERVE_FROM
        if self.mode == "discrete":
            return switches @ (1 << np.arange(self.entries))
        return switches.astype(np.int8)

    def usable(self, settings: Array) -> Array:
        """Return which entries of `settings` mean something in this mode."""
        return np.isin(settings, (0, 1)) if self.switched else np.isfinite(settings)

    def refusal(self, settings: Floats) -> InputError:
        """Return the error for a batch of settings that are not all usable."""
        copy, entry = np.argwhere(~self.usable(settings))[0]
        place = f"{copy}, {entry}" if len(settings) > 1 else entry
        wanted = "0 or 1" if self.switched else "a finite number"
        return InputError(
            f"action[{place}] is {settings[copy, entry]}; give {wanted}. Nothing was stepped."
        )

    def _bits_of(self, actions: Array, shape: tuple[int, ...]) -> Array:
        if actions.shape not in (shape, (*shape, 1)):
            raise InputError(
                f"The action has shape {actions.shape}; give {shape}, one whole number for each "
                'environment. For a switch per cell, use action_mode = "switch".'
            )
        numbers, count = actions.reshape(shape), 2**self.entries
        if not (fits := (numbers >= 0) & (numbers < count) & (numbers == np.floor(numbers))).all():
            raise InputError(
                f"The action is {numbers[~fits][0]}; give a whole number from 0 to {count - 1}. "
                "Nothing was stepped."
            )
        return numbers.astype(np.int64)[..., None] >> np.arange(self.entries) & 1
