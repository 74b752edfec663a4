"""A trained policy as plain arrays: saved as safetensors plus JSON, and run without torch."""

import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
import safetensors.numpy

from hetnet_env.errors import InputError
from hetnet_env.model import Network
from hetnet_env.networks.paper.layout import ObservationLayout
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array
from hetnet_env.support.files import write_atomically

from .shared.features import CELL_FEATURES
from .shared.turns import Turns, take_turns

FORMAT_VERSION = 1
_CELL_KEYS = ("supply", "size", "distance_m", "radius_m", "station")
_PLAN_KEYS = {
    "carriers": ("frequency_mhz", "bandwidth_hz"),
    "sites": ("supply", "generator", "x_m", "y_m", "latitude_deg", "longitude_deg"),
    "cells": ("site", "carrier", "always_on", "azimuth_deg", "station"),
}


@dataclass(frozen=True)
class Policy:
    """A small network that decides, and the record of how it was made.

    A "flat" policy maps the whole observation to every cell's switch. A "shared" one maps each
    cell's features to that cell's switch, with the same weights for all. A "pooled" one does so for
    the switches and reserves of a field scenario, and a "graph" one for those of a site plan.
    Trained on random networks, the last three fit any of their kind.
    """

    CELL_FEATURES: ClassVar[tuple[str, ...]] = CELL_FEATURES

    layers: list[tuple[Array, Array]]  # weight and bias
    record: dict[str, Any]  # architecture, scenario, observation, hyperparameters, seed, versions

    def wakes(self, network: Network, layout: ObservationLayout, observations: Array) -> Array:
        """Return (copies, cells) switches for (copies, entries) observations."""
        if self.record["architecture"] in ("pooled", "graph") or network.macro["in_field"]:
            raise InputError("In the field a policy sets reserves too. Play it with PolicyAgent.")
        if self.record["architecture"] == "shared":
            return self.turns(network, layout, observations).wakes
        # The scale differs where this network's traffic or batteries differ from training.
        rescaled = observations * (layout.scale / self.record["observation"]["scale"])
        signal = rescaled.astype(np.float32)
        for weight, bias in self.layers[:-1]:
            signal = np.tanh(signal @ weight.T + bias)
        weight, bias = self.layers[-1]
        return signal @ weight.T + bias > 0

    def turns(self, network: Network, layout: ObservationLayout, observations: Array) -> Turns:
        """Return what each cell sees and decides under a shared policy."""
        weighted = self.record["scenario"].get("objective", "energy") != "energy"
        return take_turns(self.layers, network, layout, observations, weighted)

    def misfit(self, scenario: Scenario) -> str | None:
        """Return how `scenario` differs from the network that this policy needs, if it does.

        Weather, traffic, outages, panels and batteries may differ: such a shift is a fair test.
        """
        architecture = self.record["architecture"]
        if (architecture == "graph") != (scenario.plan is not None):
            return "it had no [plan] table" if scenario.plan else "it had a [plan] table"
        if (architecture in ("pooled", "graph")) != (scenario.field is not None):
            return "it had no [field] table" if scenario.field else "it had a [field] table"
        if self.record["scenario"].keys() == {"name"}:  # trained on random networks
            return None
        own = Scenario(**self.record["scenario"])
        pairs: list[tuple[str, Any, Any]] = [
            ("the number of cells", own.cell_count, scenario.cell_count),
            ("objective", own.objective, scenario.objective),
            ("macro.radius_m", own.macro.radius_m, scenario.macro.radius_m),
        ]
        pairs += [(f"radio.{k}", value, getattr(scenario.radio, k)) for k, value in own.radio]
        pairs += _paired("cells", own.cells, scenario.cells, _CELL_KEYS)
        for table, keys in _PLAN_KEYS.items() if scenario.plan else ():
            mine, theirs = getattr(own.plan, table), getattr(scenario.plan, table)
            pairs.append((f"the number of {table}", len(mine), len(theirs)))
            pairs += _paired(f"plan.{table}", mine, theirs, keys)
        return next((f"{key} was {old}, here {new}" for key, old, new in pairs if old != new), None)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write policy.safetensors and policy.json into `folder`, replacing any there."""
        tensors = {
            f"{i}.{name}": np.ascontiguousarray(array)
            for i, layer in enumerate(self.layers)
            for name, array in zip(("weight", "bias"), layer, strict=True)
        }
        weights = safetensors.numpy.save(tensors)
        record = {"version": FORMAT_VERSION, **self.record, "weights_sha256": _digest(weights)}
        write_atomically(Path(folder, "policy.safetensors"), weights)
        write_atomically(Path(folder, "policy.json"), json.dumps(record, indent=1) + "\n")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a policy, given its folder or either of its files. No code in them is run."""
        path = Path(path)
        record_file = path / "policy.json" if path.is_dir() else path.with_suffix(".json")
        try:
            record = json.loads(record_file.read_bytes())
            weights = record_file.with_suffix(".safetensors").read_bytes()
            version, digest = record.pop("version"), record.pop("weights_sha256", None)
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(
                f"{path} holds no readable policy ({error}). Give the --out folder of a finished "
                "`hetnet train`; if that run was cut short, finish it with --resume."
            ) from None
        if version != FORMAT_VERSION:
            raise InputError(
                f"{record_file} has format {version}. Upgrade green-hetnet to read it."
            )
        if digest != _digest(weights):
            raise InputError(
                f"{path}: the weights are damaged or belong to another policy. "
                "Copy both files again, or write them anew with `hetnet train --resume`."
            )
        tensors = safetensors.numpy.load(weights)
        layers = [(tensors[f"{i}.weight"], tensors[f"{i}.bias"]) for i in range(len(tensors) // 2)]
        return cls(layers, record)


def _paired(
    place: str, mine: Any, theirs: Any, keys: tuple[str, ...]
) -> list[tuple[str, Any, Any]]:
    rows = enumerate(zip(mine, theirs, strict=False))
    return [(f"{place}[{n}].{k}", getattr(a, k), getattr(b, k)) for n, (a, b) in rows for k in keys]


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
