"""From an export of counters to each cell's users, on the timeline of the other data."""

import dataclasses
from datetime import tzinfo

import numpy as np
import pandas as pd

from ..errors import InputError
from ..readers import HourlySeries
from ..readers.counters.export import CounterOptions, read_export
from ..readers.options import Options
from ..scenario import Plan, Scenario
from ..scenario.source import COUNTER_KEYS
from .counted import Counted
from .site_data import HEADROOM

_BLOCKS_PER_HZ = 5e-6  # LTE has 100 resource blocks in 20 MHz
_MOST_USERS = 1e6  # the limit of peak_users


def read_counters(plan: Plan) -> tuple[HourlySeries, pd.DataFrame]:
    """Return the export as one series, and beside it "users n" and "load n" for each cell n."""
    source, names = plan.counters, [cell.name for cell in plan.cells]
    assert source
    assert source.file
    own = CounterOptions(**{key: getattr(source, key) for key in CounterOptions._fields})
    options = Options("traffic", **source.model_dump(include=COUNTER_KEYS - {"file", *own._fields}))
    export = read_export(source.file, names, options, own)
    rate_bps = sum(service.share * service.rate_bps for service in plan.services)
    users = export.traffic / (1 if export.counts_users else rate_bps)
    notes = [f"each user needs {rate_bps / 1e6:.3g} Mbit/s (see plan.services)"]
    if overruled := [n for n in users if plan.cells[n].traffic]:
        notes.append(f"{len(overruled)} cells keep their own traffic and peak_users instead")
    if (most := users.max().max()) > _MOST_USERS:
        raise InputError(f"{source.file}: a cell comes to {most:.3g} users. Correct unit.")
    parts = [users.drop(columns=overruled).add_prefix("users ")]
    if (load := export.load) is not None:
        if export.load_in_blocks:
            hz = {carrier.name: carrier.bandwidth_hz for carrier in plan.carriers}
            load = load / [_BLOCKS_PER_HZ * hz[plan.cells[n].carrier] for n in load]
        parts.append(load.add_prefix("load "))
    total = dataclasses.replace(export.total, notes=(*export.total.notes, *notes))
    return total, pd.concat(parts, axis=1)


def with_gaps_filled(table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Give a cell its usual users in the hours that it lacks and others have.

    Among hundreds of cells one is always down, so no episode could avoid such hours.
    """
    users = table.filter(like="users ")
    gaps = users.isna().to_numpy() & table["values"].notna().to_numpy()[:, None]
    if not gaps.any():
        return table, []
    usual = users.groupby(users.index.hour).transform("mean").fillna(0.0)
    note = (
        f"{gaps.any(axis=0).sum():,} cells lack {gaps.sum():,} hours in all, which got the cell's "
        "mean for that hour of the day"
    )
    return table.drop(columns=users.columns).join(users.mask(gaps, usual)), [note]


def describe(label: str, span: str, clock: str, said: list[str]) -> str:
    """Return the note on the counters."""
    return f"{label}: {'; '.join([f'{span}, clock {clock}', *said])}."


def counted_in(
    table: pd.DataFrame, scenario: Scenario | int, zone: tzinfo | None = None
) -> tuple[Counted, dict[int, pd.Series], list[str]]:
    """Return the cells' sizes and loads, each counted cell's users over its peak, and any note."""
    cells = scenario if isinstance(scenario, int) else scenario.cell_count
    users, load = (
        table.filter(like=part).rename(columns=lambda name: int(name.split()[1]))
        for part in ("users ", "load ")
    )
    peaks = users.groupby(users.index.hour).mean().max()
    shapes = users / peaks.where(peaks > 0, 1.0)
    spikes = int((shapes > HEADROOM).sum().sum())
    note = f"{spikes} counted hours were cut to {HEADROOM:g} times their cell's usual daily peak."
    counted = Counted(
        peaks.reindex(range(cells)).to_numpy(float),
        load.reindex(columns=range(cells)).to_numpy(np.float64)
        if load.notna().any(axis=None)
        else None,
        zone=str(zone) if zone else None,
    )
    return counted, dict(shapes.clip(upper=HEADROOM).items()), [note] * bool(spikes)
