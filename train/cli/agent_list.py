"""Reading `--agents`."""

import glob
from pathlib import Path

from hetnet_env.errors import InputError


def read_agents(text: str) -> dict[str, list[str]]:
    """Return the runs of each agent in `a,b,NAME=run+run`. A * stands for all it matches."""
    agents: dict[str, list[str]] = {}
    for item in filter(None, map(str.strip, text.split(","))):
        name, runs = item, [item]
        if "=" in item and not _is_path(item):
            name, _, listed = map(str.strip, item.partition("="))
            parts = [listed] if _is_path(listed) else map(str.strip, listed.split("+"))
            runs = [run for part in parts if part for run in _matches(part)]
        if agents.setdefault(name, runs) != runs:
            raise InputError(f"--agents names {name} twice. Join its runs with +: {name}=a+b.")
    return agents


def _is_path(text: str) -> bool:
    """Return whether `text` names a file as it stands, as a folder may be called lr=0.1."""
    readings = (text, text.removesuffix("-raw"), text.rpartition(":")[0])
    return any(reading and Path(reading).exists() for reading in readings)


def _matches(run: str) -> list[str]:
    if "*" not in run or _is_path(run):
        return [run]
    if not (found := sorted(glob.glob(run))):  # noqa: PTH207, as Path.glob takes no absolute path
        raise InputError(f"--agents: nothing matches {run}.")
    return found
