"""From an export of counters to each cell's users, on the timeline of the other data.

The hourly tables travel to the timeline as one frame, whose columns are named `(table, cell)`.
"""

import dataclasses
import functools
import warnings
from collections import Counter
from datetime import tzinfo

import numpy as np
import pandas as pd

from ...errors import InputError
from ...readers import HourlySeries, parse_zone
from ...readers.counters.export import Export, read_export
from ...readers.counters.readings import Request
from ...readers.counters.roles import CounterOptions
from ...readers.counters.sleep import MOSTLY, WHOLE_HOUR, Sleep, find_sleep
from ...readers.options import Options
from ...scenario import Plan, Scenario
from ...scenario.source import TABLE_KEYS, CounterFile, Counters
from ...support.arrays import Array, Floats
from ...support.file_version import file_version
from .counted import Counted
from .local_time import place_of, zone_question
from .meters import metered, read_meters
from .site_data import HEADROOM

_MOST_USERS = 1e6  # the limit of peak_users
_USUAL_BPS_PER_HZ = 1.5  # what a full LTE cell carries. Calibration then corrects it
_TOPICS = (
    *("file", "times", "cells", "traffic", "PRB use", "capacity", "throughput", "availability"),
    *("sleep", "energy", "meters", "gaps", "rows", "left out", "also"),
)
_TOPIC_WIDTH = 16


def read_counters(scenario: Scenario) -> tuple[HourlySeries, pd.DataFrame]:
    """Read a plan's counters and meters.

    Args:
        scenario: A scenario whose plan has counters.

    Returns:
        The users of all counted cells as one series with the notes, and each cell's tables.
    """
    plan, zone = scenario.plan, scenario.site.time_zone
    assert plan
    assert plan.counters
    hz = {carrier.name: carrier.bandwidth_hz for carrier in plan.carriers}
    bandwidths_hz = np.array([hz[cell.carrier] for cell in plan.cells])
    names = tuple(cell.name for cell in plan.cells)
    versions = tuple(file_version(part.file) for part in plan.counters.parts if part.file)
    export = _export(plan.counters, zone, names, tuple(bandwidths_hz), versions)
    notes = [*export.notes]
    if plan.counters.more_files:
        notes.append(f"file: {len(versions)} files were read")
    users = _users(plan, export, bandwidths_hz, notes)
    sleep = _sleep(plan, export, users.columns, notes)
    awake_users = _without_sleep(users, sleep, MOSTLY)
    if plan.counters.sleep_traffic == "none":
        users = awake_users
    elif _filled(users).gt(awake_users).any(axis=None):
        notes.append(
            "sleep: hours that are blank while a cell slept get its usual traffic, which its "
            'neighbours already count. Set sleep_traffic = "none"'
        )
    if overruled := [n for n in users if plan.cells[n].traffic]:
        notes.append(f"cells: {len(overruled)} keep their own traffic and peak_users instead")
    tables = {"users": users.drop(columns=overruled), "asleep": sleep.asleep, "down": sleep.down}
    tables |= {
        role: export.tables[role] for role in ("load", "throughput") if role in export.tables
    }
    if "traffic" in export.tables and not export.counts_users:
        tables["served"] = _without_sleep(export.tables["traffic"], sleep, WHOLE_HOUR)
    if not export.typical_year:
        tables["start"] = _local_starts(users.index, zone) + export.minutes_past
    if plan.meters:
        power_w, meters, said = read_meters(plan, users.index)
        tables["power"] = power_w.set_axis(pd.Index(meters, tupleize_cols=False), axis=1)
        notes = [note for note in notes if not note.startswith("energy:")] + said
    total = HourlySeries(
        values=users.sum(axis=1, min_count=1),
        forecast=None,
        column=export.column,
        unit="users",
        quantity="traffic",
        to_standard=1.0,
        currency=None,
        rated_w=None,
        typical_year=export.typical_year,
        clock=export.clock,
        notes=tuple(notes),
    )
    return total, pd.concat([_labelled(name, table) for name, table in tables.items()], axis=1)


@functools.lru_cache(maxsize=1)
def _export(
    counters: Counters,
    zone: str | None,
    names: tuple[str, ...],
    bandwidths_hz: tuple[float, ...],
    _file_versions: tuple[object, ...],
) -> Export:
    """Read the files once for all the plans that calibration or a sweep makes of one."""
    requests = [_request(part, parse_zone(zone) if zone else None) for part in counters.parts]
    return read_export(requests, [*names], np.array(bandwidths_hz))


def _local_starts(times: pd.DatetimeIndex, zone: str | None) -> pd.DataFrame:
    """Return when each hour starts on the local clock, in minutes since 1970."""
    local = times.tz_convert(parse_zone(zone)) if zone and times.tz else times
    minutes = local.tz_localize(None).to_numpy().astype("datetime64[m]").astype(float)
    return pd.DataFrame(minutes, times)


def _calendar(starts: pd.DataFrame) -> tuple[Array | None, int]:
    """Return the date of each day of the timeline, and the usual minute of an hour's start."""
    if starts.empty or starts.isna().all(axis=None):
        return None, 0
    minutes = starts.iloc[:, 0]
    midnights = (minutes - 60 * minutes.index.hour).groupby(minutes.index.floor("D")).median()
    dates = pd.to_datetime((midnights / (24 * 60)).round(), unit="D")
    past = (midnights + 12 * 60) % (24 * 60) - 12 * 60
    return dates.to_numpy().astype("datetime64[D]"), int(np.fmod(past.median(), 60))


def _request(part: CounterFile, local_zone: tzinfo | None) -> Request:
    assert part.file
    own = {field.name: getattr(part, field.name) for field in dataclasses.fields(CounterOptions)}
    options = Options("traffic", **part.model_dump(include=TABLE_KEYS - {"file", "column"}))
    return Request(
        part.file, options, part.cell_column, CounterOptions(**own), local_zone=local_zone
    )


def _users(plan: Plan, export: Export, bandwidths_hz: Floats, notes: list[str]) -> pd.DataFrame:
    rate_bps = sum(service.share * service.rate_bps for service in plan.services)
    if "traffic" in export.tables:
        users = export.tables["traffic"] / (1 if export.counts_users else rate_bps)
    else:
        load = export.tables["load"]
        users = load * bandwidths_hz[load.columns] * _USUAL_BPS_PER_HZ / rate_bps
        notes.append(
            f"traffic: none is counted, so it follows PRB use, at {_USUAL_BPS_PER_HZ:g} bit/s/Hz"
        )
    notes.append(f"traffic: each user needs {rate_bps / 1e6:.3g} Mbit/s (plan.services)")
    if (most := users.max().max()) > _MOST_USERS:
        assert plan.counters
        raise InputError(f"{plan.counters.file}: a cell comes to {most:.3g} users. Correct unit.")
    return users


def _sleep(plan: Plan, export: Export, counted: pd.Index, notes: list[str]) -> Sleep:
    carriers_at = Counter(site for site, _ in {(cell.site, cell.carrier) for cell in plan.cells})
    partly_counted = {cell.site for n, cell in enumerate(plan.cells) if n not in counted}
    sites = [plan.cells[n].site for n in counted]
    is_shared = [carriers_at[site] > 1 and site not in partly_counted for site in sites]
    sleep = find_sleep(export.tables, np.array(sites), np.array(is_shared))
    known = sleep.asleep.count().sum()
    for topic, shares, what in (
        ("sleep", sleep.asleep, "slept"),
        ("gaps", sleep.down, "were off for other reasons"),
    ):
        if cells := int(shares.gt(0).any().sum()):
            share = shares.sum().sum() / known
            notes.append(f"{topic}: {cells:,} cells {what}, in {share:.1%} of all cell-hours")
    return sleep


def _without_sleep(traffic: pd.DataFrame, sleep: Sleep, least_asleep: float) -> pd.DataFrame:
    """Return the traffic with 0 for the hours, or parts of one, that are blank through sleep."""
    traffic = traffic * (1 - sleep.blank_asleep)
    return traffic.mask(traffic.isna() & (sleep.asleep >= least_asleep), 0.0)


def _labelled(name: str, table: pd.DataFrame) -> pd.DataFrame:
    return table.set_axis(pd.Index([(name, own) for own in table], tupleize_cols=False), axis=1)


def _part(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """Return one of the tables that `_labelled` named."""
    own = [n for n, label in enumerate(table.columns) if label[0] == name]
    labels = pd.Index([table.columns[n][1] for n in own], tupleize_cols=False)
    return table.iloc[:, own].set_axis(labels, axis=1)


def _filled(users: pd.DataFrame) -> pd.DataFrame:
    return users.where(users.notna(), users.groupby(users.index.hour).transform("mean"))


def with_gaps_filled(table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Give a cell its usual users in the hours that it lacks and others have.

    Among hundreds of cells one is always down, so no episode could avoid such hours.

    Args:
        table: The tables of `read_counters` on the local clock, with their total in "values".

    Returns:
        The tables with the users' gaps filled, and a note if there were any.
    """
    users = _part(table, "users")
    gaps = users.isna().to_numpy() & table["values"].notna().to_numpy()[:, None]
    if not gaps.any():
        return table, []
    note = (
        f"gaps: {gaps.any(axis=0).sum():,} cells lack {gaps.sum():,} hours in all, which got the "
        "cell's mean for that hour of the day"
    )
    filled = _labelled("users", users.mask(gaps, _filled(users).fillna(0.0)))
    return pd.concat([table.loc[:, ~table.columns.isin(filled.columns)], filled], axis=1), [note]


def describe(label: str, span: str, clock: str, said: list[str]) -> str:
    """Return the note on the counters, as a table with a row for each topic.

    Args:
        label: The heading, which names the file.
        span: The days that the counters cover.
        clock: Their clock.
        said: What was read, mostly as "topic: text".

    Returns:
        The heading and the rows, each on its own line.
    """
    rows: dict[str, list[str]] = {"times": [f"{span}, clock {clock}"]}
    for note in said:
        topic, _, text = note.partition(": ")
        topic, text = (topic, text) if topic in _TOPICS else ("also", note)
        rows.setdefault(topic, []).append(text.rstrip("."))
    lines = [f"{label}:"]
    for topic in _TOPICS:
        for n, text in enumerate(rows.get(topic, ())):
            heading = f"  {'' if n else topic}".ljust(_TOPIC_WIDTH)
            lines.append(heading + text)
    return "\n".join(lines)


def counted_in(
    table: pd.DataFrame, scenario: Scenario, zone: tzinfo | None
) -> tuple[Counted, dict[int, pd.Series], list[str]]:
    """Take apart the tables of `read_counters`, once they are on the timeline.

    Args:
        table: Those tables, with their total in "values".
        scenario: The scenario that they belong to.
        zone: The zone of the timeline, if it is known.

    Returns:
        What was measured, each counted cell's users over its peak, and any notes.
    """
    cells, notes = range(scenario.cell_count), []
    users, power_w = _part(table, "users"), _part(table, "power")
    peaks = users.groupby(users.index.hour).mean().max()
    shapes = users / peaks.where(peaks > 0, 1.0)
    if spikes := int((shapes > HEADROOM).sum().sum()):
        notes.append(
            f"{spikes} counted hours are played at {HEADROOM:g} times their cell's usual daily "
            "peak, which they pass."
        )

    def measured(name: str) -> Floats | None:
        own = _part(table, name)
        return own.reindex(columns=cells).to_numpy(float) if own.notna().any(axis=None) else None

    question = zone_question(scenario, zone, table["values"])
    warning = str(question or "")
    if str(zone) == "UTC" and not (scenario.site.time_zone or place_of(scenario)):
        warning = "UTC is taken as local time, with no longitude to check it. Set site.time_zone."
    if warning:
        notes.append(f"Check the counters' clock. {warning}")
        warnings.warn(notes[-1], stacklevel=2)
    dates, minutes_past = _calendar(_part(table, "start"))
    counted = Counted(
        peak_users=peaks.reindex(cells).to_numpy(float),
        load=measured("load"),
        served_bps=measured("served"),
        throughput_bps=measured("throughput"),
        asleep=measured("asleep"),
        down=measured("down"),
        meters=None if power_w.empty else metered([*power_w.columns], power_w),
        zone=str(zone) if zone else None,
        zone_question=question,
        dates=dates,
        minutes_past=minutes_past,
    )
    return counted, dict(shapes.clip(upper=HEADROOM).items()), notes
