"""A scenario as an unfinished run began with it, so that all of the run has the same sun."""

import warnings
from collections.abc import Mapping
from datetime import datetime
from typing import Any, cast

from .schema import DEFAULT_LATITUDE_DEG, Scenario, Site
from .section import Section
from .source import Source


def as_begun(scenario: Scenario, stored: Mapping[str, Any]) -> Scenario:
    """Return `scenario` without the inferred keys that its run's `stored` keys began without.

    Earlier releases inferred neither a plan's latitude nor the name and minutes of a pandas Series.
    """
    return cast(Scenario, _as_begun(scenario, stored))


def _as_begun(value: Any, stored: Any) -> Any:
    if isinstance(value, tuple) and isinstance(stored, list) and len(value) == len(stored):
        return tuple(map(_as_begun, value, stored))
    if not (isinstance(value, Section) and isinstance(stored, Mapping)):
        return value
    if isinstance(value, Site):
        return _site_as_begun(value, stored)
    if isinstance(value, Source):
        return _source_as_begun(value, stored)
    changes = {key: new for key, old in value if (new := _as_begun(old, stored.get(key))) != old}
    if not changes:
        return value
    return value.model_copy(update=changes)


def _site_as_begun(site: Site, stored: Mapping[str, Any]) -> Site:
    is_inferred = "latitude_deg" not in site.model_fields_set
    if not (
        is_inferred and stored.get("latitude_deg") == DEFAULT_LATITUDE_DEG != site.latitude_deg
    ):
        return site
    warnings.warn(
        f"This run began with the sun of latitude {DEFAULT_LATITUDE_DEG:g}, and keeps it. Its "
        f"sites lie at {site.latitude_deg:g}: start it again in a new folder to get their own sun.",
        stacklevel=2,
    )
    return site.replace(latitude_deg=DEFAULT_LATITUDE_DEG)


def _source_as_begun(source: Source, stored: Mapping[str, Any]) -> Source:
    if not (source.values and source.start and stored.get("start")):
        return source
    hour = source.start.replace(minute=0, second=0)
    if datetime.fromisoformat(stored["start"]) != hour or {"column", "stamps"} & stored.keys():
        return source
    return source.model_copy(update={"start": hour, "column": None, "stamps": None})
