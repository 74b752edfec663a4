"""From `[plan.meters]` to hourly watts, and the cells that each meter covers."""

import functools
from collections import Counter
from typing import NamedTuple

import pandas as pd

from ...errors import InputError
from ...readers.counters.energy import EnergyColumn, read_power_w
from ...readers.counters.readings import Request
from ...readers.options import Options
from ...scenario import Plan
from ...scenario.source import TABLE_KEYS, Counters, Meters
from ...support.file_version import file_version
from .counted import Metered

_LEVELS = ("cell", "radio", "site")
_OWN_KEYS = {"column", "unit", "meter"}  # which a column of the counters doesn't share with them


class Meter(NamedTuple):
    """What one column of readings measures."""

    name: str
    cells: tuple[int, ...]
    is_site: bool


def read_meters(plan: Plan, hours: pd.DatetimeIndex) -> tuple[pd.DataFrame, list[Meter], list[str]]:
    """Read a plan's meters.

    Args:
        plan: A plan with counters and meters.
        hours: The hours of its counters.

    Returns:
        The power in W in those hours with a column for each meter, the meters, and notes.
    """
    assert plan.meters
    assert plan.counters
    levels = {level: _cells_by_name(plan, level) for level in _LEVELS}
    if plan.meters.per:
        levels = {plan.meters.per: levels[plan.meters.per]}
    names = [*dict.fromkeys(name for named in levels.values() for name in named)]
    requests = _requests(plan.meters, plan.counters)
    versions = tuple(file_version(request.path) for request in requests)
    power_w, said = _power_w(plan.meters, plan.counters, tuple(names), versions)
    power_w, notes = power_w.rename(columns=names.__getitem__), [*said]
    level = max(levels, key=lambda level: power_w.columns.isin([*levels[level]]).sum())
    if others := [name for name in power_w if name not in levels[level]]:
        notes.append(f"left out: {len(others):,} meters that are not those of a {level} (per)")
    power_w = _on_the_clock_of(hours, power_w.drop(columns=others))
    if power_w.isna().all(axis=None):
        raise InputError(
            f"{requests[0].path}: no reading falls within the counters' times, {hours[0]:%Y-%m-%d} "
            f"to {hours[-1]:%Y-%m-%d}. Export the same days."
        )
    power_w = power_w.dropna(axis=1, how="all")
    meters = [Meter(name, levels[level][name], level == "site") for name in power_w]
    if level == "cell" and not plan.meters.per:
        meters = _merge_copies(plan, meters, power_w, notes)
    covered = len({cell for meter in meters for cell in meter.cells})
    notes.append(f"meters: {len(meters):,}, named by {level} (per), cover {covered:,} cells")
    return power_w[[meter.name for meter in meters]], meters, notes


def metered(meters: list[Meter], power_w: pd.DataFrame) -> Metered:
    """Return the meters with their power on the timeline."""
    return Metered(
        names=tuple(meter.name for meter in meters),
        cells=tuple(meter.cells for meter in meters),
        power_w=power_w.to_numpy(float),
        whole_sites=all(meter.is_site for meter in meters),
    )


@functools.lru_cache(maxsize=1)
def _power_w(
    meters: Meters, counters: Counters, names: tuple[str, ...], _file_versions: tuple[object, ...]
) -> tuple[pd.DataFrame, list[str]]:
    return read_power_w(_requests(meters, counters), [*names])


def _requests(meters: Meters, counters: Counters) -> list[Request]:
    own = meters.model_dump(include=TABLE_KEYS | {"meter"}, exclude_none=True)
    parts = [part for part in counters.parts if meters.file in (None, part.file)]
    keys = [part.model_dump(include=TABLE_KEYS - _OWN_KEYS) | own for part in parts] or [own]
    # Cells may be named in two columns, but a site's meter has a column of its own.
    name_column = meters.name_column
    if parts and meters.per in (None, "cell"):
        name_column = name_column or counters.cell_column
    choose = EnergyColumn(meters.column)
    return [
        Request(key.pop("file"), Options("traffic", **key), name_column, choose, "name_column")
        for key in keys
    ]


def _cells_by_name(plan: Plan, level: str) -> dict[str, tuple[int, ...]]:
    """Return the cells of each cell, radio or site, under the names that a file may use."""
    radios = {(cell.site, cell.radio) for cell in plan.cells}
    sites_with = Counter(radio for _, radio in radios)
    named: dict[str, list[int]] = {}
    for n, cell in enumerate(plan.cells):
        if level == "site":
            names = [cell.site]
        elif level == "cell" or not cell.radio:
            names = [cell.name]
        elif sites_with[cell.radio] == 1:
            names = [cell.radio, f"{cell.site}-{cell.radio}"]
        else:
            names = [f"{cell.site}-{cell.radio}"]
        for name in names:
            named.setdefault(name, []).append(n)
    return {name: tuple(cells) for name, cells in named.items()}


def _on_the_clock_of(hours: pd.DatetimeIndex, power_w: pd.DataFrame) -> pd.DataFrame:
    """Return the power in the counters' hours. Times without a zone share the counters' clock."""
    if power_w.index.tz is None:
        return power_w.reindex(hours.tz_localize(None)).set_axis(hours)
    if hours.tz is None:
        raise InputError(
            f"The meters' times are in {power_w.index.tz}, and the counters don't state their "
            "zone. Set time_zone under [plan.counters]."
        )
    half_an_hour = pd.Timedelta(minutes=30)  # by which two zones' hours may differ
    return power_w.tz_convert(hours.tz).reindex(hours, method="nearest", tolerance=half_an_hour)


def _merge_copies(
    plan: Plan, meters: list[Meter], power_w: pd.DataFrame, notes: list[str]
) -> list[Meter]:
    """Count once a radio's or a site's reading that the export repeats for each of its cells."""
    copies: dict[tuple[str, bytes], list[Meter]] = {}
    for meter in meters:
        own = power_w[meter.name]
        readings = own.fillna(0).to_numpy().tobytes() if own.nunique() > 1 else meter.name.encode()
        copies.setdefault((plan.cells[meter.cells[0]].site, readings), []).append(meter)
    if len(copies) == len(meters):
        return meters
    notes.append("meters: cells of one site with the very same readings share one meter")
    cells_at = Counter(cell.site for cell in plan.cells)
    return [
        Meter(same[0].name, tuple(m.cells[0] for m in same), len(same) == cells_at[site])
        for (site, _), same in copies.items()
    ]
