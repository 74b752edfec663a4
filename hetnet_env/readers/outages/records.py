"""Tell whether a record of the grid is a series of states or a log, and read it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import InputError
from ..notes import Notes
from ..options import Options
from ..publishers import search
from ..questions import OpenQuestions, Question
from ..series import HourlySeries, describe_clock
from ..tables.columns import listing, refuse_several_series
from ..tables.table import Table
from ..times.clocks import Clock, marks_the_end, read_clock
from ..times.hourly import HOUR, LONGEST_STEP_H
from ..times.row_times import TYPICAL_YEAR, find_time_columns, read_times
from ..values.amounts import read_values
from ..values.numbers import holds_amounts, holds_numbers
from .hours import entries, find_pace, from_changes, from_entries, from_series
from .kinds import (
    LAYOUTS,
    names_a_place,
    refuse_other_entries,
    refuse_other_events,
    refuse_several_places,
)
from .logs import names_a_duration, read_log
from .states import (
    holds_states,
    is_about_the_grid,
    is_flag,
    names_other_plant,
    read_states,
    says_down,
    tells_both_states,
    true_means_down,
)

_STEADY = 0.8  # of the rows follow at one step
_TOUCHING = 0.6  # of the intervals start where another ends
_BARE_NAME = r"state|status|value|event|action|^column"  # another column says of what
_PLAIN_NAME = "outage"  # under which 1 is down by definition


def read_outages(
    table: Table, cells: pd.DataFrame, options: Options, notes: Notes, undated_days: int | None
) -> HourlySeries:
    """Return 1 for each hour that the grid was down, and 0 for the others."""
    is_series = options.down is not None or _has_states_at_a_step(cells, options)
    if not is_series and (series := _read_entries(table, cells, options, notes, undated_days)):
        return series
    try:
        return _read_states(table, cells, options, notes)
    except InputError as error:
        _, counted, dated, clocks = find_time_columns(cells, cells.columns)
        timed = [*dated, *counted, *(clocks if clocks[1:] else ())]
        if is_series or len(timed) < 2:
            raise
        raise InputError(
            f"{error} If it is a log, set time_column to its starts and column to its ends, "
            f"from: {listing(timed)}."
        ) from None


def _read_entries(
    table: Table, cells: pd.DataFrame, options: Options, notes: Notes, undated_days: int | None
) -> HourlySeries | None:
    if not (log := read_log(table, cells, options, notes)):
        return None
    times, clock = read_clock(table, cells, log.times, options.zone, notes)
    starts, ends = entries(log, times, clock)
    # Intervals that follow each other without a break are a series, with its state beside.
    is_unbroken = len(starts) > 2 and starts.isin(ends[ends > starts]).mean() >= _TOUCHING
    known = {*log.times.columns, log.column}
    if is_unbroken and not options.column and not known.issuperset(cells):
        return None
    cells = notes.keep(cells, log.lines, "with no time")
    others = cells[[name for name in cells if name not in known and not names_a_duration(name)]]
    order = starts.argsort()
    overlap = bool((starts[order][1:] < ends[order][:-1]).any())
    chosen = options.select or ()
    refuse_several_places(others, chosen)
    refuse_other_entries(others, table.cells, log.times.label, chosen, overlap, notes)
    span = options.span
    if undated_days and not span:  # a week's schedule also covers the days without a cut
        first = pd.Timestamp(TYPICAL_YEAR, 1, 1)
        last = max(first + 24 * HOUR * undated_days, ends.max().tz_localize(None)) - HOUR / 3600
        span = f"{first.date()}/{last.date()}"
    return _series(from_entries(log, starts, ends, span, notes), log.column, log.said, clock, notes)


def _read_states(table: Table, cells: pd.DataFrame, options: Options, notes: Notes) -> HourlySeries:
    chosen = options.select or {}
    times = read_times(cells, options.time_column, options.date_order, options.zone, notes)
    cells = notes.keep(cells, times.wall.index, times.why_not)
    others = cells.drop(columns=[*times.columns])
    fixed = [name for name in chosen if name in others and not tells_both_states(others[name])]
    column = options.column or _choose_column(others.drop(columns=fixed), notes)
    texts, others = cells[column], others.drop(columns=column, errors="ignore")
    refuse_several_series(cells, times, [column])
    refuse_several_places(others)
    numbers, unit = None, options.unit
    are_events, are_flags = not _is_regular(times.wall), is_flag(texts)
    if holds_numbers(texts) or holds_amounts(texts):
        numbers, unit = read_values(table, cells, column, options, notes)
    elif are_events and options.down is None and tells_both_states(texts):
        refuse_other_events(texts, None, column)
    name = _full_name(others, column, are_flags)
    shares, said = read_states(texts, numbers, name, unit, options.down)
    if are_events and numbers is None and column not in chosen:
        refuse_other_events(texts, shares, column)
    if (
        are_events
        and search(_BARE_NAME, column)
        and not is_about_the_grid(column)
        and (are_flags or numbers is not None)
    ):
        labels = [name for name in others if not _follows(others[name], shares)]
        refuse_other_entries(others[labels], table.cells, "", chosen, True, notes)

    shares.index, clock = read_clock(table, cells, times, options.zone, notes)
    if not (step := find_pace(shares)):
        values = from_changes(shares, clock, options.span, notes)
    elif options.span:
        raise InputError("span is for a log, and this is a series of its own span. Remove it.")
    else:
        ending = marks_the_end(table, times, column, options.stamps)
        values = from_series(shares, step, clock, ending, notes)
    is_guess = options.down is None and are_flags and name.lower() != _PLAIN_NAME
    if is_guess and values.mean() > 0.5:
        down, up = (next(iter(texts[shares.to_numpy() == side]), "") for side in (1, 0))
        raise InputError(
            f"if {column!r} is {down!r} when the grid is down, it is down {values.mean():.0%} of "
            f'the time. Set down = "{down}" if that is so'
            + (f', or else down = "{up}".' if up else ".")
        )
    return replace(_series(values, column, said, clock, notes), typical_year=times.typical_year)


def _is_regular(wall: pd.Series) -> bool:
    gaps = wall.drop_duplicates().sort_values().diff().dropna()
    step = gaps.median()
    return bool(len(gaps) > 2 and step <= LONGEST_STEP_H * HOUR and (gaps == step).mean() > _STEADY)


def _follows(texts: pd.Series, shares: pd.Series) -> bool:
    """Say whether a column only changes with the state, as a severity does."""
    return bool(texts.nunique() > 1 and texts.groupby(shares).nunique().max() == 1)


def outages_from_pandas(series: pd.Series, options: Options, clock: Clock) -> HourlySeries:
    """Read a Series like a file's column. With no name, 1 is down."""
    name, notes = str(series.name or _PLAIN_NAME), Notes()
    texts = series.astype(object).where(series.notna(), "").astype(str).astype(object)
    numbers = None
    if pd.api.types.is_numeric_dtype(series):
        numbers = pd.Series(series.to_numpy(float, na_value=np.nan), series.index)
    shares, said = read_states(texts, numbers, name, options.unit, options.down)
    if step := find_pace(shares):
        values = from_series(shares, step, clock, options.stamps == "end", notes)
    else:
        values = from_changes(shares, clock, None, notes)
    return _series(values, name, said, clock, notes)


def _series(
    values: pd.Series, column: str, said: str, clock: Clock, notes: list[str]
) -> HourlySeries:
    if values.isna().all():
        raise InputError(f"{column!r} gives the state of the grid for no hour.")
    notes.append(f"taken for down: {said}. That is {values.mean():.1%} of the hours (see down)")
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
    states = [cells[n] for n in names if holds_states(cells[n]) and not names_a_duration(n)]
    # "Load shedding" on every row labels the entries of a log, however evenly they come.
    if all(says_down(text) for texts in states for text in texts.unique()):
        return False
    try:
        wall = read_times(cells, options.time_column, options.date_order, None, []).wall
    except InputError:  # reading it for good will say why
        return False
    return _is_regular(wall)


def _full_name(others: pd.DataFrame, column: str, are_flags: bool) -> str:
    """Put before a name such as "state" the sensor or alarm that every row names."""
    if is_about_the_grid(column):
        return column
    labels = {name: texts.iloc[0] for name, texts in others.items() if texts.nunique() == 1}
    telling = [text for text in labels.values() if true_means_down(text) is not None]
    # Beside a sensor whose name leaves it open, "off" may as well be good news.
    sensors = [
        text
        for name, text in labels.items()
        if are_flags and not names_a_place(name)
        if names_other_plant(text) or search("sensor|entity|signal|alarm", name)
    ]
    return " ".join([*(telling or sensors), column])


def _choose_column(cells: pd.DataFrame, notes: list[str]) -> str:
    states = [name for name, texts in cells.items() if holds_states(texts)]
    states = [n for n in states if is_about_the_grid(n) or cells[n].nunique() > 1] or states
    named = [name for name in cells.columns if is_about_the_grid(name)]
    worded = [name for name in states if tells_both_states(cells[name])]
    found = [name for name in states if name in named + worded] or named or states
    found = found or [name for name, texts in cells.items() if tells_both_states(texts)]
    found = found or [name for name, texts in cells.items() if texts.nunique() > 1] or [*cells]
    if not found:
        raise InputError(
            f"it has times, but no state of the grid and no end or duration. {LAYOUTS}"
        )
    if len(found) > 1:
        problem = "several columns could be outage."
        raise OpenQuestions(
            Question("column", problem.capitalize(), found),
            message=f"{problem} Set column to one of: {listing(found)}.",
        )
    if len(cells.columns) > 1:
        notes.append(f"{found[0]!r} was chosen from {len(cells.columns)} columns (see column)")
    return found[0]
