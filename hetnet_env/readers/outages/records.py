"""Tell whether a record of the grid is a series of states or a log, and read it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import InputError
from ..options import Options
from ..publishers import search
from ..series import HourlySeries, describe_clock
from ..tables.columns import listing, refuse_several_series
from ..tables.table import Table
from ..times.clocks import Clock, read_clock
from ..times.hourly import HOUR, LONGEST_STEP_H
from ..times.names import words
from ..times.row_times import read_times
from ..times.zones import parse_zone
from ..values.amounts import read_values
from ..values.numbers import holds_amounts, holds_numbers
from .hours import entries, from_entries, from_states
from .logs import names_a_duration, read_log
from .states import (
    holds_states,
    is_about_the_grid,
    read_states,
    tells_both_states,
    true_means_down,
)

_PLACE = (
    r"^(site|feeder|area|region|station|substation|cell|location|zone|circuit|tower|bts|node|ne"
    r"|district|city|state|county|suburb|block|group|device|alarm)( ?(name|id|code|no|source))?$"
)
_STEADY = 0.8  # of the rows follow at one step
_TOUCHING = 0.6  # of the intervals start where another ends


def read_outages(
    table: Table, cells: pd.DataFrame, options: Options, notes: list[str]
) -> HourlySeries:
    """Return 1 for each hour that the grid was down for most of, and 0 for the others."""
    zone = parse_zone(options.time_zone) if options.time_zone else None
    is_series = options.down is not None or _has_states_at_a_step(cells, options)
    if not is_series and (log := read_log(table, cells, options, notes)):
        times, clock = read_clock(table, cells, log.times, zone, notes)
        starts, ends = entries(log, times, clock)
        # Intervals that follow each other without a break are a series, with its state beside.
        if len(starts) < 3 or starts.isin(ends[ends > starts]).mean() < _TOUCHING or options.column:
            _refuse_mixed_entries(cells.loc[log.lines], options)
            values = from_entries(log, starts, ends, options.span, notes)
            return _series(values, log.column, log.said, clock, notes)

    found = read_times(cells, options.time_column, options.date_order, zone, notes)
    cells = cells.loc[found.wall.index]
    others = cells.drop(columns=[*found.columns, *(options.select or ())])
    column = options.column or _choose_column(others, notes)
    refuse_several_series(cells, found, [column])
    _refuse_several_places(cells.drop(columns=column), ())
    numbers, unit = None, options.unit
    if holds_numbers(cells[column]) or holds_amounts(cells[column]):
        numbers, unit = read_values(table, cells, column, options, notes)
    shares, said = read_states(
        cells[column], numbers, _full_name(cells, column), unit, options.down
    )
    shares.index, clock = read_clock(table, cells, found, zone, notes)
    ending = options.stamps == "end" if options.stamps else found.ending
    values = from_states(shares, clock, ending, options.span, notes)
    return replace(_series(values, column, said, clock, notes), typical_year=found.typical_year)


def outages_from_pandas(series: pd.Series, options: Options, clock: Clock) -> HourlySeries:
    """Read a Series like a file's column. With no name, 1 is down."""
    name, notes = str(series.name or "outage"), list[str]()
    texts = series.astype(object).where(series.notna(), "").astype(str).astype(object)
    numbers = None
    if pd.api.types.is_numeric_dtype(series):
        numbers = pd.Series(series.to_numpy(float, na_value=np.nan), series.index)
    shares, said = read_states(texts, numbers, name, options.unit, options.down)
    return _series(from_states(shares, clock, False, None, notes), name, said, clock, notes)


def _series(
    values: pd.Series, column: str, said: str, clock: Clock, notes: list[str]
) -> HourlySeries:
    if values.isna().all():
        raise InputError(f"{column!r} gives the state of the grid for no hour.")
    notes.append(f"taken for down: {said}; that is {values.mean():.1%} of the hours (see down)")
    if not clock.source:
        notes.append("no clock is stated, so the times were taken as local (see time_zone, stamps)")
    return HourlySeries(
        *(values.rename("values"), None, column, None, "outage", 1.0, None, None, False),
        clock=describe_clock(values.index, clock),
        notes=tuple(dict.fromkeys(notes)),
        standard_time=clock.standard,
        down=said,
    )


def _has_states_at_a_step(cells: pd.DataFrame, options: Options) -> bool:
    """Say whether the rows are a series of states, whatever ends or durations stand beside it."""
    names = [options.column] if options.column else cells.columns
    if not any(holds_states(cells[name]) and not names_a_duration(name) for name in names):
        return False
    try:
        wall = read_times(cells, options.time_column, options.date_order, None, []).wall
    except InputError:  # reading it for good will say why
        return False
    gaps = wall.drop_duplicates().sort_values().diff().dropna()
    step = gaps.median()
    return bool(len(gaps) > 2 and step <= LONGEST_STEP_H * HOUR and (gaps == step).mean() > _STEADY)


def _full_name(cells: pd.DataFrame, column: str) -> str:
    """Put before a name such as "state" the sensor or alarm that every row names."""
    if is_about_the_grid(column):
        return column
    labels = (
        texts.iloc[0] for name, texts in cells.drop(columns=column).items() if texts.nunique() == 1
    )
    return " ".join([*(text for text in labels if true_means_down(text) is not None), column])


def _choose_column(cells: pd.DataFrame, notes: list[str]) -> str:
    states = [name for name, texts in cells.items() if holds_states(texts)]
    states = [n for n in states if is_about_the_grid(n) or cells[n].nunique() > 1] or states
    named = [name for name in cells.columns if is_about_the_grid(name)]
    worded = [name for name in states if tells_both_states(cells[name])]
    found = [name for name in states if name in named + worded] or named or states or [*cells]
    if not found:
        raise InputError(
            "it has times, but no state of the grid and no end or duration. For a log, set "
            "time_column to its starts and column to its ends."
        )
    if len(found) > 1:
        raise InputError(
            f"several columns could be outage. Set column to one of: {listing(found)}."
        )
    if len(cells.columns) > 1:
        notes.append(f"{found[0]!r} was chosen from {len(cells.columns)} columns (see column)")
    return found[0]


def _refuse_several_places(cells: pd.DataFrame, chosen: tuple[str, ...]) -> None:
    for name, texts in cells.items():
        places = texts[texts.ne("")].unique()
        is_serial = search(r"^alarm ?(id|no)", words(name)) and len(places) == len(texts)
        if len(places) > 1 and name not in chosen and search(_PLACE, words(name)) and not is_serial:
            raise InputError(
                "it holds several records. Keep those of one grid with select: "
                f"{name} = {listing(places)}."
            )


def _refuse_mixed_entries(cells: pd.DataFrame, options: Options) -> None:
    chosen = tuple(options.select or ())
    _refuse_several_places(cells, chosen)
    for name, texts in cells.items():
        is_flag = holds_states(texts) and texts.nunique() > 1
        is_state = is_about_the_grid(name) or search("^(state|status)$", name)
        if name not in chosen and (tells_both_states(texts) or (is_flag and is_state)):
            raise InputError(
                "not every entry may be an outage. Keep those that are with select: "
                f"{name} = {listing(texts.unique())}."
            )
