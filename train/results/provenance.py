"""What results record about how they were made, and how two such records differ."""

import importlib.metadata
import platform
from typing import Any

from hetnet_env import __version__
from hetnet_env.inputs.data.loading import load_site_data
from hetnet_env.inputs.data.site_data import sha256_of
from hetnet_env.scenario import Scenario

from ..benchmarking.kinds import network_of

_LIBRARIES = ("gymnasium", "numba", "numpy", "scipy", "stable-baselines3", "torch")


def versions() -> dict[str, str]:
    """Return the versions that a result can depend on."""
    libraries = {name: importlib.metadata.version(name) for name in _LIBRARIES}
    return {"green-hetnet": __version__, "python": platform.python_version(), **libraries}


def describe(scenario: Scenario) -> dict[str, Any]:
    """Return the scenario's keys and a hash of each of its data files, ready for JSON."""
    data = load_site_data(scenario)
    keys = scenario.model_dump(mode="json", exclude_none=True)
    hashes = dict(data.sha256) if data else {}
    hashes |= network_of(scenario).table_hashes
    hashes |= {str(path): sha256_of(path) for path in network_of(scenario).files}
    return {"scenario": keys, "data_sha256": hashes}


def first_difference(old: Any, new: Any, place: str = "") -> str | None:
    """Return where two JSON values first differ, in words, or None if they don't."""
    if isinstance(old, dict) and isinstance(new, dict):
        pairs = [(f"{place}.{key}".lstrip("."), old.get(key), new.get(key)) for key in old | new]
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        pairs = [(f"{place}[{i}]", *pair) for i, pair in enumerate(zip(old, new, strict=True))]
    else:
        return None if old == new else f"{place} was {old!r:.70}, now {new!r:.70}"
    return next(filter(None, (first_difference(a, b, at) for at, a, b in pairs)), None)
