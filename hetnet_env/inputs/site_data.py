"""A scenario's data on one hourly timeline, cut into train, validation and test windows."""

import functools
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._compile import Array, Floats
from ..errors import InputError
from ..scenario import Scenario, Source
from ..scenario.toml_files import KINDS

SPLITS = ("train", "validation", "test")
HEADROOM = 10.0  # observations have room for this many times the nominal peaks


@dataclass(frozen=True)
class Feed:
    """One series in the model's unit, and the places it is for: 0 the macro, 1 + n cell n."""

    kind: str
    places: Array
    values: Floats
    forecast: Floats


@dataclass(frozen=True)
class SiteData:
    """Series that share a timeline of whole local days."""

    feeds: list[Feed]
    day_of_year: Array  # from 0, with 29 February as the 28th
    windows: dict[str, Array]  # for each split, the days on which an episode may start
    typical_tariffs: dict[str, float]  # mean magnitude of the network's price and carbon
    currency: str | None
    sha256: dict[str, str]
    notes: list[str]

    def first_days(self, split: str) -> Array:
        """Return the days on which an episode of `split` may start."""
        if not len(self.windows[split]):
            raise InputError(
                f"The data leaves no {split} window: test, train and validation each need an "
                "unbroken stretch of one episode, from midnight, that every series covers. "
                "Reduce episode_hours or give more data.\n" + "\n".join(self.notes)
            )
        return self.windows[split]


def load_site_data(scenario: Scenario) -> SiteData | None:
    """Return the scenario's data lined up, or None if all its inputs are generated."""
    files = [source.file for _, source in sources_of(scenario) if source.file]
    for file in files:
        if not file.is_file():
            raise InputError(f"{file}: no such data file. Paths are relative to the scenario file.")
    if not sources_of(scenario):
        return None
    return _load(scenario, tuple((f.resolve(), f.stat().st_mtime_ns) for f in files))


def sources_of(scenario: Scenario) -> dict[tuple[str, Source], Array]:
    """Return each kind's distinct sources, with the places that use them."""
    places: dict[tuple[str, Source], list[int]] = {}
    for kind in KINDS:
        for place, owner in enumerate((scenario, *scenario.cells)):
            if source := getattr(owner, kind) or getattr(scenario, kind):
                places.setdefault((kind, source), []).append(place)
    return {key: np.array(users) for key, users in places.items()}


@functools.lru_cache(maxsize=4)
def _load(scenario: Scenario, _file_versions: tuple[tuple[Path, int], ...]) -> SiteData:
    from .alignment import line_up  # pandas is slow to import, and most scenarios need none

    return line_up(scenario)
