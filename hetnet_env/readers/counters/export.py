"""Read every cell's hourly counters at once. docs/counters.md has the rules."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.arrays import Floats
from ..publishers import search
from ..questions import OpenQuestions, Question
from ..series import describe_clock
from ..tables.columns import listing
from ..values.meters import is_meter
from .agreement import check_capacity, check_not_a_speed, why_not_cell_sleep
from .files import read_files
from .hours import Hours, side_by_side
from .measures import DOWNTIME, UNITS, Measure, has, measure_in, seconds_in, time_unit_in
from .readings import NoCountersError, Readings, Request
from .roles import A_SHARE, SPEED, VOLUME, CounterOptions, unknown_words

_TRIED_AS_METERS = 5
_PART_OF_A_PERCENT = re.compile(r"(?<![\d.])(0\.0*1) ?%|‰")
_MOST_ROUNDED = 1.002  # of the band
_BLOCKS_PER_HZ = 5e-6  # LTE has 100 resource blocks in 20 MHz
_MOST_BLOCKS = 1.1  # of LTE's, as NR has up to 106 in 20 MHz
_MOST_OF_A_PERIOD = 1.02  # a timer may run a little over
_USUAL_CELL_BPS = 5e6  # by which the likeliest unit is offered first


@dataclass(frozen=True)
class Export:
    """An export's counters, in tables of the same hours with a column for each matched cell.

    Attributes:
        tables: Those that the export has, of "traffic" (bit/s or users), "load" (the share of
            the band), "throughput" (bit/s), and the shares of each hour that a cell was
            "unavailable", in "sleep", counting "zero" or "blank".
        counts_users: Whether the traffic is a number of users.
        column: The column of traffic, or else of PRB use.
        clock: The clock of the hours, and how it is known.
        typical_year: Whether the times have no year.
        minutes_past: How long after the start of its hour an hourly row really starts.
        notes: What was read, each as "topic: text".
    """

    tables: dict[str, pd.DataFrame]
    counts_users: bool
    column: str
    clock: str
    typical_year: bool
    minutes_past: int
    notes: list[str]


def read_export(requests: Sequence[Request], names: list[str], bandwidths_hz: Floats) -> Export:
    """Read the counters of a plan's cells, and check them against physics.

    Args:
        requests: The files, each with its `CounterOptions` as the way to choose columns.
        names: The cells' names.
        bandwidths_hz: The cells' bandwidths, in Hz.

    Returns:
        The hourly counters, with each cell under its index among the names.
    """
    found = read_files(requests, names, _check_sheet)
    parts: dict[str, list[pd.DataFrame]] = {}
    minutes_past = 0
    for readings in found:
        try:
            hours = Hours(readings)
            minutes_past = minutes_past or hours.minutes_past
            for role, table in _hourly(hours, bandwidths_hz).items():
                parts.setdefault(role, []).append(table)
        except InputError as error:
            raise readings.located(error) from None
    notes = [note for own in found for note in own.notes]
    notes += [f"rows: {own.notes.account_for(own.rows)}" for own in found]
    role = "traffic" if "traffic" in parts else "load"
    leading = [own for own in found if role in own.columns]
    try:
        if not leading:
            raise InputError("no column holds the traffic or the PRB use. Set column.")
        tables = _joined(parts, role, names)
        quantities = {_measure(own).quantity for own in leading if role == "traffic"}
        if "users" in quantities and len(quantities) > 1:
            raise InputError("some files count users, and others data. Set column to one kind.")
        if quantities - {"users"}:
            notes += _check_traffic(tables, found, names, bandwidths_hz)
    except InputError as error:
        raise found[0].located(error) from None
    is_named = any(_options(own).sleep_column for own in found)
    if "sleep" in tables and not is_named and (reason := why_not_cell_sleep(tables)):
        del tables["sleep"]
        notes = [note for note in notes if not note.startswith("sleep:")]
        notes.append(f"left out: the time asleep, as {reason}. To read it, set sleep_column")
    strangers = [*dict.fromkeys(name for own in found for name in own.strangers)]
    notes += _unmatched(names, tables[role], strangers)
    return Export(
        tables,
        counts_users="users" in quantities,
        column=leading[0].columns[role].name,
        clock=describe_clock(tables[role].index, leading[0].clock),
        typical_year=leading[0].typical_year,
        minutes_past=minutes_past,
        notes=[*dict.fromkeys(notes)],
    )


def _check_sheet(readings: Readings) -> None:
    if not readings.columns.keys() & {"traffic", "load"}:
        raise NoCountersError("no column holds the traffic or the PRB use.")
    Hours(readings)


def _joined(
    parts: dict[str, list[pd.DataFrame]], leading: str, names: list[str]
) -> dict[str, pd.DataFrame]:
    """Return one table for each role, with the hours and the cells of the leading one."""
    first = side_by_side(parts.pop(leading), names, leading).dropna(axis=1, how="all")
    if first.empty:
        raise InputError(f"the column of {leading} has no values. Choose another column.")
    empty = first.iloc[:, :0]
    tables = {leading: first}
    for role, own in parts.items():
        name, _, of = role.partition(" of ")
        if of in ("", leading):
            tables[name] = side_by_side([empty, *own], names, name).reindex_like(first)
    return tables


def _hourly(hours: Hours, bandwidths_hz: Floats) -> dict[str, pd.DataFrame]:
    """Return the tables of files with one layout, in standard units."""
    readings, tables = hours.readings, {}
    options = _options(readings)
    rows = {}
    if "traffic" in readings.values:
        rows["traffic"] = _traffic(hours)
    if "load" in readings.values:
        rows["load"] = _load(readings, options.load_unit, bandwidths_hz)
    for role, values in rows.items():
        tables[role] = hours.mean(values)
    if rows:
        role, values = next(iter(rows.items()))
        covered = hours.covered(values).clip(upper=1)
        # What no cell has is a gap in the export, and not a blank of one cell.
        most = covered.max(axis=1)
        blank = 1 - covered.div(most.where(most > 0), axis=0)
        is_listed = covered.gt(0).cummax() & covered.gt(0)[::-1].cummax()
        has_row = hours.covered(hours.period_s) > 0
        tables[f"blank of {role}"] = blank.where(is_listed | has_row)
        tables[f"zero of {role}"] = hours.mean(np.where(np.isnan(values), np.nan, values == 0))
    for role, name, read in (
        ("throughput", "throughput", lambda: _throughput(hours, rows.get("traffic"))),
        ("availability", "unavailable", lambda: _unavailable(hours)),
        ("sleep", "sleep", lambda: hours.mean(_time_share(hours, "sleep", options.sleep_unit))),
    ):
        if role in readings.values:
            try:
                tables[name] = read()
            except InputError as error:
                if readings.columns[role].required:
                    raise
                readings.notes.append(f"left out: the {role}. {error}")
    return tables


def _options(readings: Readings) -> CounterOptions:
    assert isinstance(readings.request.choose, CounterOptions)
    return readings.request.choose


def _traffic(hours: Hours) -> Floats:
    """Return each row's bit/s or users."""
    readings = hours.readings
    values, column = readings.values["traffic"], readings.columns["traffic"].name
    if all(is_meter(hours.of_cell(values, cell)) for cell in hours.cells[:_TRIED_AS_METERS]):
        raise InputError(f"{column!r} only counts up. Export the amount of each interval.")
    measure = _measure(readings, hours.period_s)
    note = f"traffic: {column!r}, in {measure.unit}"
    readings.notes.append(f"{note}, which includes the uplink" if has("ul", column) else note)
    if not _options(readings).column and has(VOLUME, column) and (unknown := unknown_words(column)):
        readings.notes.append(
            f"traffic: taken as the cell's whole traffic, though its name also says {unknown!r}"
        )
    return values * measure.factor / (hours.period_s if measure.quantity == "volume" else 1)


def _measure(readings: Readings, period_s: Floats | None = None) -> Measure:
    column, options = readings.columns["traffic"].name, readings.request.options
    if options.unit:
        if measure := measure_in(options.unit):
            return measure
        raise InputError(f"{options.unit!r} is no unit of traffic. Set unit to {listing(UNITS)}.")
    chosen = " ".join(map(str, (options.select or {}).values()))
    texts = (chosen, *readings.sample.table.title.splitlines())
    around = {measure for text in texts if (measure := measure_in(text))}
    if measure := measure_in(column) or (around.pop() if len(around) == 1 else None):
        return measure
    values = np.nan_to_num(readings.values["traffic"])
    mean_per_s = max(float(np.mean(values / (1 if period_s is None else period_s))), 1e-12)

    def unlikeliness(unit: str) -> float:
        own = measure_in(unit)
        if not own or own.quantity != "volume":
            return np.inf
        return float(abs(np.log(mean_per_s * own.factor / _USUAL_CELL_BPS)))

    why = f"The unit of {column!r} is not stated."
    raise OpenQuestions(Question("unit", why, sorted(UNITS, key=unlikeliness)))


def _is_shown_as_percent(readings: Readings, role: str) -> bool:
    """Say whether a workbook holds a column as fractions, and shows them in %."""
    column = readings.columns[role].name
    shown = readings.sample.table.percent_columns
    return any(name.startswith(column) or name.endswith(column) for name in shown)


def _has_percent(readings: Readings, role: str) -> bool:
    column = readings.columns[role].name
    signs = readings.sample.texts[column].iloc[:1000].str.contains("%").any()
    return bool(signs or search("%|percent|pct", column))


def _refuse_above(readings: Readings, role: str, is_above: Floats, what: str) -> None:
    if is_above.any():
        row = np.flatnonzero(is_above)[readings.line[is_above].argmin()]
        raise InputError(
            f"line {readings.line[row]}: {readings.values[role][row]:g} in "
            f"{readings.columns[role].name!r} is more than {what}"
        )


def _load(readings: Readings, unit: str | None, bandwidths_hz: Floats) -> Floats:
    """Return each row's share of the band."""
    values, column = readings.values["load"], readings.columns["load"].name
    highest = np.nanmax(values, initial=0)
    if not unit and (part := _PART_OF_A_PERCENT.search(column)):
        values, unit = values * float(part[1] or 0.1), "%"
    if _is_shown_as_percent(readings, "load"):
        unit = "fraction"
    elif not unit and _has_percent(readings, "load"):
        unit = "%"
    elif not unit and highest <= 1:
        unit = "fraction"
    elif not unit and has(A_SHARE, column):
        unit = "%"
    elif not unit and "blocks" not in readings.values:
        why = f"{column!r} could be a percentage or a number of blocks."
        raise OpenQuestions(Question("load_unit", why, ["%", "blocks"]))
    most = _MOST_ROUNDED
    if unit in ("%", "fraction"):
        load, how = values / (100 if unit == "%" else 1), f"in {unit}"
    elif "blocks" in readings.values:
        available = readings.values["blocks"]
        load = values / np.where(available > 0, available, np.nan)
        how = f"over {readings.columns['blocks'].name!r}"
    else:
        load = values / (_BLOCKS_PER_HZ * bandwidths_hz[readings.cell])
        how, most = "in blocks", _MOST_BLOCKS
    advice = "Correct it, set load_unit, or export PRB use in %."
    _refuse_above(readings, "load", load > most, f"the whole band. {advice}")
    readings.notes.append(f"PRB use: {column!r}, {how} (load_column, load_unit)")
    return np.minimum(load, 1)


def _throughput(hours: Hours, traffic: Floats | None) -> pd.DataFrame:
    """Return the hours' user throughput: what was sent, over the time that sending took."""
    readings = hours.readings
    column = readings.columns["throughput"].name
    measure = measure_in(_options(readings).throughput_unit or column)
    if not measure or measure.quantity != "rate":
        why = f"The unit of {column!r} is not stated as a speed."
        raise OpenQuestions(Question("throughput_unit", why, ["Mbit/s", "kbit/s", "bit/s"]))
    readings.notes.append(f"throughput: {column!r}, in {measure.unit}")
    speeds_bps = readings.values["throughput"] * measure.factor
    speeds_bps[speeds_bps == 0] = np.nan
    if traffic is None:
        return hours.mean(speeds_bps)
    sent = np.where(np.isnan(speeds_bps), np.nan, traffic)
    sending = hours.total(sent / speeds_bps)
    weighted_bps = hours.total(sent) / sending.where(sending > 0)
    return weighted_bps.where(sending > 0, hours.mean(speeds_bps))


def _unavailable(hours: Hours) -> pd.DataFrame:
    readings = hours.readings
    column = readings.columns["availability"].name
    counts_downtime = has(DOWNTIME, column)
    unit = None
    if not time_unit_in(column) and not has("time|downtime|dur\\w*", column):
        unit = "%" if np.nanmax(readings.values["availability"], initial=0) > 1 else "fraction"
    share = hours.mean(_time_share(hours, "availability", unit))
    return share if counts_downtime else 1 - share


def _time_share(hours: Hours, role: str, unit: str | None) -> Floats:
    """Return a time or a percentage as a share of each row's period."""
    readings = hours.readings
    values, column = readings.values[role], readings.columns[role].name
    highest = np.nanmax(values, initial=0)
    if _is_shown_as_percent(readings, role):
        unit = "fraction"
    if readings.sample.holds_durations(column):
        unit = "s"
    unit = unit or ("%" if _has_percent(readings, role) else time_unit_in(column))
    if role == "availability" and unit == "%" and highest == 1 and not has(DOWNTIME, column):
        unit = "fraction"  # no network is up for 1% of the time at best
    if not unit and (highest == 0 or 100 < highest <= _MOST_OF_A_PERIOD * hours.period_s.max()):
        unit = "s"  # too much for minutes or a percentage
    if not unit and highest == 1:
        unit = "fraction"
    if not unit and role == "sleep":
        why = f"The unit of {column!r} is not stated."
        raise OpenQuestions(Question("sleep_unit", why, ["s", "min", "%", "fraction", "ms", "h"]))
    if not unit:
        raise InputError(f"The unit of {column!r} is not stated. Add (s) or (%) to its name.")
    whole = {"%": 100.0, "fraction": 1.0}.get(unit) or hours.period_s / seconds_in(unit)
    share = values / whole
    _refuse_above(readings, role, share > _MOST_OF_A_PERIOD, "its whole period. Correct it.")
    readings.notes.append(f"{role}: {column!r}, in {unit}")
    return np.minimum(share, 1)


def _check_traffic(
    tables: dict[str, pd.DataFrame], found: list[Readings], names: list[str], bandwidths_hz: Floats
) -> list[str]:
    """Check a volume or a rate against the PRB use and the band, and return any notes."""
    columns = {role: column.name for own in found[::-1] for role, column in own.columns.items()}
    traffic = next(own for own in found if "traffic" in own.columns)
    if _measure(traffic).quantity == "rate" and _options(traffic).column is None:
        is_named_as_speed = has(f"{SPEED}|(bit)?rate", columns["traffic"])
        # Traffic may well peak at 03:00, if the times are in UTC.
        if is_named_as_speed or (
            unknown_words(columns["traffic"]) and not has(VOLUME, columns["traffic"])
        ):
            check_not_a_speed(tables, columns["traffic"], is_named_as_speed=is_named_as_speed)
    may_rescale = not any(_options(own).load_unit for own in found)
    return check_capacity(tables, columns, names, bandwidths_hz, may_rescale=may_rescale)


def _unmatched(names: Sequence[str], counted: pd.DataFrame, strangers: list[str]) -> list[str]:
    notes = [f"cells: {counted.shape[1]:,} of {len(names):,} are counted, in place of peak_users"]
    if missing := [name for n, name in enumerate(names) if n not in counted]:
        notes.append(f"cells: those without counters keep their peak_users: {listing(missing)}")
    if strangers:
        notes.append(f"cells: names that match no cell were left out: {listing(strangers)}")
    return notes
