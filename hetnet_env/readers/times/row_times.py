"""Find the columns that tell the time, and read them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError
from ..publishers import search
from ..questions import OpenQuestions, Question
from .names import TIME_NAME, find_parts, names_a_start, names_an_end
from .periods import read_periods
from .stamps import EPOCH, FIRST_YEAR, LAST_YEAR, SERIAL_DAY, STAMP, parse_stamps, year_error

TYPICAL_YEAR = 2001
_TIME_OF_DAY = re.compile(r"\s*\d\d?(:\d\d|h\d\d|\s*[ap]m\b|\s*[-–]\s*\d\d?\s*$).*", re.I)
_MINUTES = range(0, 60, 5)  # at which a period may start
FOOTER = r"total|sum|mean|average|gesamt|generated|created|exported|printed"


@dataclass(frozen=True)
class Times:
    """The times of a table's rows, as they are written."""

    wall: pd.Series  # naive, indexed by line; lines with no time are left out
    offset_s: pd.Series  # NaN where the time carries none
    label: str  # the names of the columns read, which may state a zone
    columns: tuple[str, ...]  # every column that tells the time, read or not
    ending: bool
    typical_year: bool

    @property
    def why_not(self) -> str:
        """Why the other rows are left out."""
        return "with no time in a year of 365 days" if self.typical_year else "with no time"

    def of(self, lines: pd.Index) -> "Times":
        """Return the times of some of the rows."""
        return replace(self, wall=self.wall.loc[lines], offset_s=self.offset_s.loc[lines])


class TimeColumns(NamedTuple):
    """The columns that hold each kind of time."""

    sample: pd.DataFrame  # the rows that the columns were judged by
    counted: list[str]  # seconds since 1970, or a spreadsheet's days
    dated: list[str]
    clocks: list[str]  # times of day


def find_time_columns(cells: pd.DataFrame, also_named: Iterable[str | None]) -> TimeColumns:
    """Return the columns that hold times. Plain numbers count only under the name of a time."""
    sample = cells.iloc[:: len(cells) // 200 + 1]
    filled = (sample.to_numpy() != "").sum(axis=1)
    sample = sample[filled >= min(2, filled.max(initial=0))]
    texts = dict(zip(sample.columns, sample.to_numpy().T, strict=True))

    def holding(pattern: re.Pattern[str], names: Iterable[str] = cells.columns) -> list[str]:
        return [
            n for n in names if 2 * sum(map(bool, map(pattern.fullmatch, texts[n]))) > len(sample)
        ]

    named = [n for n in cells.columns if TIME_NAME.search(n) or n in (*also_named, "column 1")]
    counted = holding(EPOCH, named) + holding(SERIAL_DAY, named)
    return TimeColumns(sample, counted, holding(STAMP), holding(_TIME_OF_DAY))


def read_times(
    cells: pd.DataFrame,
    time_column: str | None,
    date_order: str | None,
    zone: tzinfo | None,
    notes: list[str],
) -> Times:
    """Return the time of each row that has one. `zone` places numbered periods, if it is known."""
    found, parts = find_time_columns(cells, [time_column]), find_parts(cells.columns)
    _, counted, dated, clocks = found
    if time_column and time_column not in counted + dated:
        raise InputError(f"time_column {time_column!r} doesn't hold dates.")
    if time_column or counted or dated:
        used = [time_column or _choose(found)]
        if used[0] in counted:
            stamps = from_counts(cells[used[0]])
        else:
            stamps = parse_stamps(cells[used[0]], date_order or stated_order(used[0]), notes)
    elif {"month", "day"} <= parts.keys():
        used = [parts[part] for part in ("year", "month", "day") if part in parts]
        stamps = _from_parts(cells, parts)
    else:
        raise InputError("no column holds dates. Write them like 2024-01-31 13:00.")
    if len(stamps) and not stamps["seconds"].any():
        if clocks and (counted or dated or "hour" not in parts):
            used.append(min(clocks, key=names_an_end))
            start = cells[used[-1]].str.replace(r"\s*[-–].*", "", regex=True)
            days = stamps["day"].dt.strftime("%Y-%m-%d ")
            stamps = parse_stamps((days + start[start.ne("")]).dropna(), None, notes)
        elif numbered := _read_numbered(cells, stamps["day"], used, parts, zone, notes):
            used += numbered[0]
            stamps = stamps.assign(seconds=numbered[1]).dropna(subset="seconds")
    if "minute" in parts and parts["minute"] not in used:
        minutes = pd.to_numeric(cells[parts["minute"]], errors="coerce").reindex(stamps.index)
        if minutes.isin(_MINUTES).all() and not (stamps["seconds"] % 3600).any():
            used.append(parts["minute"])
            stamps = stamps.assign(seconds=stamps["seconds"] + 60 * minutes)
    check_rows(cells, stamps, used)

    label = ", ".join(used)
    to_24 = stamps["seconds"].max() == 86400 and stamps["seconds"].min() > 0
    typical = _mixes_years(stamps["day"]) or not (counted or dated or "year" in parts)
    if typical:
        notes.append(f"a typical year, placed in {TYPICAL_YEAR}")
        day = stamps["day"].dt
        moved = pd.DataFrame({"year": TYPICAL_YEAR, "month": day.month, "day": day.day})
        stamps = stamps.assign(day=pd.to_datetime(moved, errors="coerce")).dropna(subset="day")
    wall = stamps["day"] + pd.to_timedelta(stamps["seconds"], unit="s")
    columns = (*counted, *dated, *clocks, *parts.values(), *used)
    ending = bool(to_24 or names_an_end(label))
    return Times(wall, stamps["offset_s"], label, columns, ending, typical)


def _choose(found: TimeColumns) -> str:
    """Prefer starts to ends, times to bare dates, and a stated clock to an unstated one."""
    sample, names = found.sample, found.counted + found.dated
    texts = {name: "\n".join(sample[name]) for name in names}
    timed = {n for n in names if n in found.counted or search(r":|\d{10}", texts[n])}
    offset = rf"(Z|\+\d\d:?\d\d|^{EPOCH.pattern})$"
    zoned = {n for n in names if search("utc|gmt", n) or search(offset, texts[n])}
    starts = {n for n in names if not names_an_end(n) and (n in timed or found.clocks)}
    if zoned - starts:
        # Beside an end on a stated clock, a time that isn't called a start may be an end too.
        starts = {name for name in starts if name in zoned or names_a_start(name)}

    def rank(name: str) -> tuple[bool, ...]:
        return (name in starts, name in timed, name in zoned, not search("local", name))

    best = max(map(rank, names))
    first, *rivals = (name for name in names if rank(name) == best)
    if any((sample[name] != sample[first]).mean() > 0.5 for name in rivals):
        if len(named := [name for name in (first, *rivals) if names_a_start(name)]) == 1:
            return named[0]
        raise OpenQuestions(
            Question("time_column", "Several columns hold times.", [first, *rivals]),
            message=f"several columns hold times. Set time_column to one of: {[first, *rivals]}.",
        )
    return first


def stated_order(name: str) -> str | None:
    """Return the order of a date that a name such as "Date (DD/MM/YYYY)" spells out."""
    stated = search(r"(d)d.(m)m.(y)y|(m)m.(d)d.(y)y", name)
    return "".join(filter(None, stated.groups())).lower() if stated else None


def from_counts(texts: pd.Series) -> pd.DataFrame:
    """Read seconds (or ms, µs, ns) since 1970, or a spreadsheet's days since 1900."""
    counts = pd.to_numeric(texts.str.replace(",", "."), errors="coerce").dropna().astype(float)
    is_epoch = counts.median() > 1e8
    if is_epoch:
        seconds = counts / 1000 ** (np.log10(counts.median() / 1e8) // 3)
    else:
        seconds = ((counts - 25569) * 1440).round() * 60
    days, seconds = divmod(seconds.clip(-1e10, 1e11).round(), 86400)
    day = days.to_numpy("int64").astype("datetime64[D]").astype("datetime64[s]")
    return pd.DataFrame({"day": day, "seconds": seconds, "offset_s": 0 if is_epoch else np.nan})


def _read_numbered(
    cells: pd.DataFrame,
    days: pd.Series,
    used: list[str],
    parts: dict[str, str],
    zone: tzinfo | None,
    notes: list[str],
) -> tuple[list[str], pd.Series] | None:
    """Return the columns that number the hours or periods of a day, and the seconds into it."""
    if "hour" not in parts:
        others = [name for name in cells.columns if name not in (*used, *parts.values())]
        return None if days.is_unique else read_periods(cells, others, days, zone, notes)
    if "minute" in parts:
        return [parts["hour"], parts["minute"]], _seconds(cells, parts)
    periods = read_periods(cells, [parts["hour"]], days, zone, notes)
    return periods or ([parts["hour"]], _seconds(cells, parts))


def _seconds(cells: pd.DataFrame, parts: dict[str, str]) -> pd.Series:
    hour = pd.to_numeric(cells[parts["hour"]].str.removesuffix(":00"), errors="coerce")
    if not hour.dropna().between(0, 24).all():
        line = (hour - 12).abs().idxmax()
        raise InputError(f"line {line}: {hour[line]:g} is not an hour from 0 to 24. Correct it.")
    minute = pd.to_numeric(cells[parts["minute"]], errors="coerce") if "minute" in parts else 0
    return 3600 * hour + 60 * minute


def _from_parts(cells: pd.DataFrame, parts: dict[str, str]) -> pd.DataFrame:
    fields = {
        part: pd.to_numeric(cells[parts[part]], errors="coerce") if part in parts else 2000
        for part in ("year", "month", "day")  # 2000 has a 29 February
    }
    day = pd.to_datetime(pd.DataFrame(fields).dropna(), errors="coerce")
    return pd.DataFrame({"day": day, "seconds": 0.0, "offset_s": np.nan}).dropna(subset="day")


def check_rows(cells: pd.DataFrame, stamps: pd.DataFrame, used: list[str]) -> None:
    """Refuse years out of range, and data rows whose time can't be read."""
    if stamps.empty:
        raise InputError(f"no row has a time in {used[0]!r}. Set time_column.")
    if len(stray := stamps.index[~stamps["day"].dt.year.between(FIRST_YEAR, LAST_YEAR)]):
        raise year_error(stray[0], cells.at[stray[0], used[0]])
    left = cells.drop(stamps.index)
    left, last = left[(left.to_numpy() != "").sum(axis=1) > 1], stamps.index.max()
    for line, text in left[used[0]].items():
        # A stray separator moves a row's time into the next column.
        is_moved = (
            text and line < last and any(map(STAMP.fullmatch, left.loc[line, used[0] :].iloc[1:]))
        )
        if (is_moved or re.search(r"^\s*\d|\d:\d\d", text)) and not search(FOOTER, text):
            raise InputError(
                f"line {line}: {' '.join(left.loc[line, used])!r} is not a time like the others. "
                "Correct or remove the row."
            )


def _mixes_years(days: pd.Series) -> bool:
    """Say whether the months follow each other but come from different years."""
    if days.dt.month.is_monotonic_decreasing:
        days = days.iloc[::-1]
    years, months = np.diff(days.dt.year), np.diff(days.dt.month)
    return bool(years.any() and (months >= 0).all() and (months[years != 0] == 1).all())
