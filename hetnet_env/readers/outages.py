"""From a record of the grid, as a series, as its changes or as a log, to the hours it was down."""

from dataclasses import replace
from datetime import date, tzinfo

import numpy as np
import pandas as pd

from ..errors import InputError
from ..support.arrays import Floats
from .clocks import Clock, read_clock
from .columns import listing, refuse_several_series
from .grid_states import holds_states, is_about_the_grid, read_states, tells_both_states
from .hourly import HOUR, LONGEST_STEP_H, check_span, in_order, start_of_hour
from .meters import by_hour
from .names import words
from .numbers import holds_amounts, holds_numbers
from .options import Options
from .outage_logs import Log, read_log
from .publishers import search
from .series import HourlySeries, describe_clock
from .table import Table
from .times import read_times
from .values import read_values
from .zones import parse_zone

_PLACE = (
    r"^(site|feeder|area|region|station|substation|cell|location|zone|circuit|tower|bts|node|ne"
    r"|district|city|state|county|suburb|block|group|device|alarm)( ?(name|id|code|no|source))?$"
)
_MOSTLY = 0.8
_ROUNDING_H = 1e-6
_DAY = pd.Timedelta(days=1)


def read_outages(
    table: Table, cells: pd.DataFrame, options: Options, notes: list[str]
) -> HourlySeries:
    """Return 1 for each hour that the grid was down for most of, and 0 for the others."""
    zone = parse_zone(options.time_zone) if options.time_zone else None
    log = read_log(table, cells, options, notes) if options.down is None else None
    if log:
        times, clock = read_clock(table, cells, log.times, zone, notes)
        starts, ends = _entries(log, times, clock)
        # Intervals that follow each other without a break are a series, with its state beside.
        if len(starts) < 3 or starts.isin(ends[ends > starts]).mean() < 0.6 or options.column:
            _refuse_mixed_entries(cells.loc[log.lines], options)
            values = _from_entries(log, starts, ends, options.span, notes)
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
    shares, said = read_states(cells[column], numbers, column, unit, options.down)
    shares.index, clock = read_clock(table, cells, found, zone, notes)
    ending = options.stamps == "end" if options.stamps else found.ending
    values = _from_states(shares, clock, ending, options.span, notes)
    return replace(_series(values, column, said, clock, notes), typical_year=found.typical_year)


def outages_from_pandas(series: pd.Series, options: Options, clock: Clock) -> HourlySeries:
    """Read a Series like a file's column. With no name, 1 is down."""
    name, notes = str(series.name or "outage"), list[str]()
    texts = series.astype(object).where(series.notna(), "").astype(str).astype(object)
    numbers = None
    if pd.api.types.is_numeric_dtype(series):
        numbers = pd.Series(series.to_numpy(float, na_value=np.nan), series.index)
    shares, said = read_states(texts, numbers, name, options.unit, options.down)
    return _series(_from_states(shares, clock, False, None, notes), name, said, clock, notes)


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


def _choose_column(cells: pd.DataFrame, notes: list[str]) -> str:
    states = [name for name, texts in cells.items() if holds_states(texts)]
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


def _entries(
    log: Log, times: pd.DatetimeIndex, clock: Clock
) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
    check_span(times)
    times = _placed(times, clock.zone)
    starts, ends = times[: len(log.lines)], times[len(log.lines) :]
    if log.duration_s is not None:
        for line in log.lines[log.duration_s.abs() > 366 * 86400]:
            raise InputError(f"line {line}: the outage lasts over a year. Correct it, or set unit.")
        ends = starts + pd.to_timedelta(log.duration_s.to_numpy(), unit="s")
    for line in log.lines[ends < starts]:
        raise InputError(f"line {line}: the outage ends before it starts. Correct the row.")
    return starts, ends


def _placed(times: pd.DatetimeIndex, zone: tzinfo | None) -> pd.DatetimeIndex:
    if times.tz is not None:
        return times.tz_convert(zone or times.tz)
    return times.tz_localize(zone, np.ones(len(times), bool), nonexistent="shift_forward")


def _from_entries(
    log: Log, starts: pd.DatetimeIndex, ends: pd.DatetimeIndex, span: str | None, notes: list[str]
) -> pd.Series:
    for line in log.lines[log.is_open & (starts < starts.max())]:
        raise InputError(f"line {line}: the outage has no end. Add one, or remove the row.")
    first, last = _covered(starts.min(), max(ends.max() - HOUR / 3600, starts.max()), span, notes)
    if log.is_open.any():
        notes.append(f"the last outage has no end, so the record stops at {starts.max()}")
        last = min(last, starts.max())
    # Overlapping entries are one outage: the grid is down while more have started than ended.
    changes = pd.concat([pd.Series(1, starts), pd.Series(-1, ends)]).groupby(level=0).sum()
    shares = (changes.cumsum() > 0).astype(float)
    notes.append(f"a log of {len(starts)} entries, with the grid up between them")
    return _hours(shares.index[:-1], shares.index[1:], shares.to_numpy()[:-1], (first, last), 0.0)


def _from_states(
    shares: pd.Series, clock: Clock, ending: bool, span: str | None, notes: list[str]
) -> pd.Series:
    rows = pd.DataFrame({"values": shares})
    placed = in_order(rows, clock.zone, 0 * HOUR, notes)["values"]
    gaps = placed.index[1:] - placed.index[:-1]
    step = gaps.median() if len(gaps) else HOUR
    is_steady = len(gaps) == 0 or (abs(gaps - step) <= step / 4).mean() > 0.5
    alternates = len(gaps) > 0 and (placed.diff().iloc[1:] != 0).mean() >= _MOSTLY
    has_long_stays = step < _DAY and (step > HOUR or gaps.max() > LONGEST_STEP_H * HOUR)
    if is_steady and not (alternates and has_long_stays):
        if step > LONGEST_STEP_H * HOUR:
            raise InputError(
                f"its rows are {step / HOUR:g} hours apart, too far to show when the grid was "
                "down. Export hourly or finer data, or a log of starts and ends."
            )
        if span:
            raise InputError("span is for a log, and this is a series of its own span. Remove it.")
        if ending:
            notes.append("each time was read as the end of its interval (see stamps)")
            placed = in_order(rows, clock.zone, step, notes)["values"]
        starts = placed.index
        held = (starts[1:] - starts[:-1]).append(pd.TimedeltaIndex([step]))
        ends = starts + held.where(held <= 1.5 * step, step)
        return _hours(starts, ends, placed.to_numpy(), (starts[0], ends[-1]), np.nan)

    if placed.min() == 1:
        raise InputError("its rows say when the grid went down, but never when it came back.")
    notes.append("the rows are changes of state, so each holds until the next")
    starts = placed.index
    first, last = _covered(starts[0], starts[-1], span, notes)
    # The grid was up before it first failed, but a first row of "up" may end an unseen outage.
    if placed.iloc[0] != 1 and not span:
        first = starts[0]
    if placed.iloc[-1] != 0:
        last = min(last, starts[-1] + HOUR)
    ends = starts[1:].append(pd.DatetimeIndex([max(last, starts[-1])]))
    return _hours(starts, ends, placed.to_numpy(), (first, last), 0.0)


def _covered(
    first: pd.Timestamp, last: pd.Timestamp, span: str | None, notes: list[str]
) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Return the midnights between which a log holds every outage."""
    days = [first.date(), last.date()]
    if span:
        try:
            days = [date.fromisoformat(day.strip()) for day in span.split("/")]
        except ValueError:
            days = []
        if len(days) != 2 or not date(1900, 1, 1) <= days[0] <= days[1] < date(2101, 1, 1):
            raise InputError(f'span is {span!r}. Write it like "2024-01-01/2024-03-31".')
        if days[1] < first.date() or days[0] > last.date():
            raise InputError(f"span is {span!r}, but the log runs from {first} to {last}.")
    else:
        notes.append(f"the record is taken to cover {days[0]} to {days[1]} (see span)")
    midnights = _placed(pd.DatetimeIndex([days[0], days[1] + _DAY]), first.tz)
    check_span(midnights)
    return midnights[0], midnights[1]


def _hours(
    starts: pd.DatetimeIndex,
    ends: pd.DatetimeIndex,
    shares: Floats,
    covered: tuple[pd.Timestamp, pd.Timestamp],
    elsewhere: float,
) -> pd.Series:
    """Return 1 for the hours that are mostly down. Time in no interval is up (0) or NaN."""
    first = start_of_hour(pd.DatetimeIndex(covered[:1]))[0]
    count = int(np.ceil((covered[1] - first) / HOUR - 0.5 + _ROUNDING_H))
    starts_h, ends_h = (np.asarray((times - first) / HOUR) for times in (starts, ends))

    def within(weights: Floats) -> Floats:
        return by_hour(
            starts_h, ends_h, weights * (ends_h - starts_h), np.arange(max(count, 0) + 1.0)
        )

    is_known = 1.0 - np.isnan(shares)
    known_h = within(is_known) if np.isnan(elsewhere) else 1 - within(1 - is_known)
    is_down = within(np.nan_to_num(shares)) > known_h / 2 + _ROUNDING_H
    values = np.where(known_h >= 0.5 - _ROUNDING_H, is_down, np.nan)
    return pd.Series(values, pd.date_range(first, periods=len(values), freq="h"))
