"""A scenario's data on one hourly timeline, cut into train, validation and test windows."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...scenario import Scenario, Source
from ...support.arrays import Array, Floats
from ..places import places_of
from .counted import Counted

SPLITS = ("train", "validation", "test")
FORECAST_HOURS = 24
FORECAST_DAYS = 3  # a forecast from the past is the mean of the same hour on this many days
HEADROOM = 10.0  # observations have room for this many times the nominal peaks


@dataclass(frozen=True)
class Feed:
    """One series in the model's unit, and its places among the sources of `Places`."""

    kind: str
    places: Array
    values: Floats
    forecast: Floats


@dataclass(frozen=True)
class SiteData:
    """Series that share a timeline of whole local days."""

    feeds: list[Feed]
    dates: Array  # of the timeline's days
    day_of_year: Array  # from 0, with 29 February as the 28th
    windows: dict[str, Array]  # for each split, the days on which an episode may start
    typical_tariffs: dict[str, float]  # mean magnitude of the network's price and carbon
    currency: str | None
    sha256: dict[str, str]
    notes: list[str]
    counted: Counted | None = None
    time_zone: str | None = None  # of the timeline, unless no series or key names one

    def __post_init__(self) -> None:
        # One copy is cached for every environment and thread, so none of them may change it.
        series = [part for feed in self.feeds for part in (feed.values, feed.forecast, feed.places)]
        for array in (*series, self.dates, self.day_of_year, *self.windows.values()):
            array.setflags(write=False)

    @property
    def seasonal_kinds(self) -> set[str]:
        """The kinds of weather and tariff that may change with the season. A flat tariff can't."""
        return {
            feed.kind
            for feed in self.feeds
            if feed.kind in ("solar", "wind")
            or (feed.kind in ("price", "carbon") and not np.allclose(feed.values, feed.values[0]))
        }

    def peaks(self, given: Floats) -> Floats:
        """Return each place's peak users: those counted, or else those given."""
        counted = self.counted.peak_users if self.counted else given
        return np.where(np.isnan(counted), given, counted)

    def first_days(self, split: str) -> Array:
        """Return the days on which an episode of `split` may start."""
        if not len(self.windows[split]):
            other = ', or play split="test"' if len(self.windows["test"]) else ""
            raise InputError(
                f"The data leaves no {split} window: test, train and validation each need an "
                "unbroken stretch of one episode, from midnight, that every series covers. "
                f"Reduce episode_hours or give more data{other}.\n" + "\n".join(self.notes)
            )
        return self.windows[split]


def data_files(scenario: Scenario) -> list[Path]:
    """Return each file of time series that the scenario reads, once."""
    sources = [source for _, source in sources_of(scenario)]
    if (plan := scenario.plan) and plan.counters:
        sources += plan.counters.parts
    if plan and plan.meters:
        sources.append(plan.meters)
    return list(dict.fromkeys(source.file for source in sources if source.file))


def sha256_of(path: Path) -> str:
    """Return a file's hash, without holding all of it in memory."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def sources_of(scenario: Scenario) -> dict[tuple[str, Source], Array]:
    """Return each kind's distinct sources, with the places that use them."""
    places: dict[tuple[str, Source], list[int]] = {}
    for kind, sources in places_of(scenario).sources.items():
        for place, source in enumerate(sources):
            if source:
                places.setdefault((kind, source), []).append(place)
    if scenario.plan and scenario.plan.counters:  # whose places only the file can tell
        places["traffic", scenario.plan.counters] = []
    return {key: np.array(users) for key, users in places.items()}
