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

from . import compatibility
from .families import FEATURES, PAPER, family_of, knows_operator_keys
from .shared.turns import Turns, take_turns

# Format 2 is a graph policy that knows the operator's keys. Any other is still written as format 1,
# which earlier releases can play.
FORMAT_VERSIONS = (1, 2)


@dataclass(frozen=True)
class Policy:
    """A small network that decides, and the record of how it was made.

    A "flat" policy maps the whole observation to every cell's switch. A "shared" one maps each
    cell's features to that cell's switch, with the same weights for all. A "pooled" one does so for
    the switches and reserves of a field scenario, and a "graph" one for those of a site plan.
    Trained on random networks, the last three fit any of their kind.

    `train` returns a policy, `Policy.load` reads one, and `PolicyAgent` plays it.

    Args:
        layers: Each layer's weights, as (outputs, inputs), and its biases.
        record: The architecture, scenario, observation layout, hyperparameters, seed and library
            versions of the training run.
    """

    CELL_FEATURES: ClassVar[tuple[str, ...]] = FEATURES["shared"]["cell_features"]

    layers: list[tuple[Array, Array]]
    record: dict[str, Any]

    def wakes(self, network: Network, layout: ObservationLayout, observations: Array) -> Array:
        """Return the cells that a flat or a shared policy wakes, before any repair.

        Args:
            network: The constants of the network, as an agent's `network` has them.
            layout: The environment's `layout`.
            observations: A batch of observations, as (copies, entries).

        Returns:
            True for each cell that wakes, as (copies, cells).
        """
        if family_of(self.record["architecture"]) is not PAPER or network.macro["in_field"]:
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
        """Return what each cell sees and decides under a shared policy.

        Args:
            network: The constants of the network, as an agent's `network` has them.
            layout: The environment's `layout`.
            observations: A batch of observations, as (copies, entries).

        Returns:
            Three arrays of (copies, cells, ...): `features`, in the order of `CELL_FEATURES`;
            `wakes`; and `rewards`, which training gives for sleeping and for waking.
        """
        weighted = self.record["scenario"].get("objective", "energy") != "energy"
        return take_turns(self.layers, network, layout, observations, weighted)

    def misfit(self, scenario: Scenario) -> str | None:
        """Return how a scenario differs from the network that this policy needs.

        Weather, traffic, outages, panels and batteries may differ: such a shift is a fair test.

        Args:
            scenario: The scenario to be played.

        Returns:
            The first difference in words, or None if the policy can play the scenario.
        """
        return compatibility.misfit(self.record, scenario)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the policy as policy.safetensors and policy.json.

        Args:
            folder: Where to write the two files. Any that are there are replaced.
        """
        tensors = {
            f"{i}.{name}": np.ascontiguousarray(array)
            for i, layer in enumerate(self.layers)
            for name, array in zip(("weight", "bias"), layer, strict=True)
        }
        weights = safetensors.numpy.save(tensors)
        version = 2 if knows_operator_keys(self.record) else 1
        record = {"version": version, **self.record, "weights_sha256": _digest(weights)}
        write_atomically(Path(folder, "policy.safetensors"), weights)
        write_atomically(Path(folder, "policy.json"), json.dumps(record, indent=1) + "\n")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a saved policy. No code in its files is run.

        Args:
            path: The policy's folder, or either of its two files.

        Returns:
            The policy.

        Raises:
            InputError: If a file is missing, damaged, or of a newer format.
        """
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
        if version not in FORMAT_VERSIONS:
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


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
