"""The folder of one training run: its checkpoint, learning curve and finished policy."""

import hashlib
import json
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import safetensors.numpy
from safetensors import SafetensorError, safe_open

from hetnet_env.errors import InputError
from hetnet_env.support.arrays import Array
from hetnet_env.support.files import write_atomically

from ..results.provenance import first_difference

FORMAT_VERSION = 1
_NOT_CHOSEN = ("versions", "hyperparameters", "observation")


@dataclass
class Checkpoint:
    """Everything that a run needs to go on. It is one file, so it is never half replaced."""

    record: dict[str, Any]
    curve: list[dict[str, float]] = field(default_factory=list)
    model: dict[str, Array] = field(default_factory=dict)  # weights and the optimiser's state
    best: list[tuple[Array, Array]] = field(default_factory=list)


class RunFolder:
    """Reads and writes a run's files."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.checkpoint_path = path / "checkpoint.safetensors"

    def begin(
        self, record: dict[str, Any], resume: bool, chosen: Collection[str] = ()
    ) -> Checkpoint:
        """Return the checkpoint to train from, refusing to disturb another run.

        Of the hyperparameters only the `chosen` must agree, as the defaults may have changed.
        """
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file. Give a folder for the run.")
        if resume and self.checkpoint_path.exists():
            checkpoint = self.load()
            old, new = (
                _settings(run) | {name: run["hyperparameters"].get(name) for name in chosen}
                for run in (checkpoint.record, record)
            )
            if difference := first_difference(old, new):
                raise InputError(
                    f"{self.path} can't be resumed with other settings: {difference}. "
                    "Use the earlier setting, or train into a new folder."
                )
            for leftover in self.path.glob(".*.partial"):
                leftover.unlink()
            return checkpoint
        for name in (self.checkpoint_path.name, "policy.json", "policy.safetensors", "curve.csv"):
            if (self.path / name).exists():
                advice = "It has no checkpoint to resume" if resume else "Continue it with --resume"
                raise InputError(
                    f"{self.path} already holds a run. {advice}; or give another --out."
                )
        checkpoint = Checkpoint(record)
        self.save(checkpoint)  # claims the folder, and finds out now if it can't be written
        return checkpoint

    def save(self, checkpoint: Checkpoint) -> None:
        """Write the checkpoint and the learning curve."""
        tensors = dict(checkpoint.model)
        for i, (weight, bias) in enumerate(checkpoint.best):
            tensors |= {f"best.{i}.weight": weight, f"best.{i}.bias": bias}
        run = {"version": FORMAT_VERSION, "record": checkpoint.record, "curve": checkpoint.curve}
        metadata = {"run": json.dumps(run | {"sha256": _digest(tensors)})}
        write_atomically(self.checkpoint_path, safetensors.numpy.save(tensors, metadata))
        if curve := checkpoint.curve:
            rows = [curve[0].keys(), *(map(str, row.values()) for row in curve)]
            write_atomically(self.path / "curve.csv", "".join(",".join(r) + "\n" for r in rows))

    def load(self) -> Checkpoint:
        """Read the checkpoint. No code in it is run."""
        try:
            with safe_open(self.checkpoint_path, "numpy") as file:
                run = json.loads((file.metadata() or {})["run"])
                tensors = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
            if run["version"] == FORMAT_VERSION and run["sha256"] != _digest(tensors):
                raise ValueError("its checksum is wrong")
        except (SafetensorError, ValueError, KeyError) as error:
            raise InputError(
                f"{self.checkpoint_path} is truncated or damaged ({error}). The run's other files "
                "are untouched. Restore it from a copy, or train into a new folder."
            ) from None
        if run["version"] != FORMAT_VERSION:
            raise InputError(f"{self.checkpoint_path} is of a newer format. Upgrade green-hetnet.")
        layers = range(sum(name.startswith("best.") for name in tensors) // 2)
        best = [(tensors.pop(f"best.{i}.weight"), tensors.pop(f"best.{i}.bias")) for i in layers]
        return Checkpoint(run["record"], run["curve"], tensors, best)


def _settings(record: Any) -> Any:
    """Return what the user chose, less where the data lies. The rest a run keeps from its start."""
    if isinstance(record, list):
        return [_settings(item) for item in record]
    if not isinstance(record, dict):
        return record
    kept = {key: _settings(record[key]) for key in record if key not in _NOT_CHOSEN}
    for key in {"file", "losses_file"} & kept.keys():
        kept[key] = Path(kept[key]).name
    if "data_sha256" in kept:
        kept["data_sha256"] = {Path(file).name: sha for file, sha in kept["data_sha256"].items()}
    return kept


def _digest(tensors: dict[str, Array]) -> str:
    return hashlib.sha256(b"".join(tensors[name].tobytes() for name in sorted(tensors))).hexdigest()
