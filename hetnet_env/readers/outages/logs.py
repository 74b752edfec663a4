"""A log with a row for each outage: when it started, and when it ended or how long it lasted."""

import re
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError
from ..options import Options
from ..publishers import search
from ..tables.table import Table
from ..times.names import names_a_start, names_an_end, words
from ..times.row_times import (
    FOOTER,
    Times,
    check_rows,
    find_time_columns,
    from_counts,
    stated_order,
)
from ..times.stamps import STAMP, parse_stamps
from ..values.numbers import NO_VALUE, parse_numbers
from .states import true_means_down

_BEGAN = r"occur|raised|began|lost|\b(off|down|out|fail\w*|cut|trip\w*)\b"
_ENDED = r"restor|clear|recover|resum|resolv|return|finish|\b(stop\w*|back)\b"
_ENDS = ("finish", "finished", "ended", "until", "restored", "cleared", "resolved")
_SUPPLIED = r"^((grid|mains|power) )?(on|up|uptime|available|supply) (from|since|start)"
_DURATION = r"dur[aeé]|dauer|length|down ?time|\b(minutes|mins?|hours|hrs|seconds|secs)\b"
_SECONDS = {"d(ays?)?": 86400, "h(ours?|rs?)?": 3600, "m(in(ute)?s?)?": 60, "s(ec(ond)?s?)?": 1}


class Log(NamedTuple):
    """The entries of a log of outages, as they were written."""

    times: Times  # every start, and then every end if the log gives ends
    lines: pd.Index
    duration_s: pd.Series | None
    is_open: np.ndarray  # entries with no end, which stand at their start
    column: str  # of the ends or durations
    said: str  # how the entries were read, for a note


def read_log(table: Table, cells: pd.DataFrame, options: Options, notes: list[str]) -> Log | None:
    """Return the entries, or None if no column gives their ends or durations."""
    sides = [n for n in cells.columns if _is_end(n) or _is_start(n) or _is_misspelt_end(n)]
    _, counted, dated, clocks = find_time_columns(
        cells, [*sides, options.time_column, options.column]
    )
    clocks = [name for name in clocks if not search(_DURATION, words(name))]
    # A short log may have as many open entries as closed ones.
    dated += [n for n in sides if n not in dated + counted and cells[n].map(STAMP.fullmatch).any()]
    days, chosen = counted + dated, options.column
    ends = [name for name in days + clocks if _is_end(name) or name == chosen]
    ends = ends or [name for name in days + clocks if _is_misspelt_end(name)]
    ends.sort(key=lambda name: name != chosen)
    lasts = [n for n in cells.columns if n not in days + clocks and _is_duration(n, options)]
    if chosen:
        ends, lasts = ends if chosen in ends else [], [chosen] if chosen in lasts else []
    starts = sorted((n for n in days + clocks if n not in ends), key=lambda n: not _is_start(n))
    starts = [name for name in starts if not _is_end(name)]
    start_day = options.time_column or next((name for name in starts if name in days), None)
    if not start_day or not (ends or lasts):
        return None

    if search(_SUPPLIED, words(start_day)):
        raise InputError(
            f"{start_day!r} seems to start a time when the grid was up. List the outages instead."
        )

    def with_clock(day: str, names: list[str]) -> list[str]:
        has_time = day in counted or cells[day].str.contains(r"\d[:h]\d|\d{10}").any()
        clock = next((name for name in names if name in clocks), None)
        return [day] if has_time or clock is None else [day, clock]

    start = with_clock(start_day, starts)
    end_day = next((name for name in ends if name in days), None)
    end = with_clock(end_day, ends) if end_day else [start_day, *ends[:1]]
    texts = [_joined(cells, start)]
    if ends:
        closed = ~cells[end[-1]].str.strip().str.fullmatch(rf"(?i){NO_VALUE.pattern}|ongoing|open")
        own_day = cells[start_day].str.extract(STAMP)[0] + " " + cells[end[-1]]
        texts.append(
            (_joined(cells, end) if end_day else own_day.fillna("")).where(closed, texts[0])
        )
    # Read together, so that starts and ends agree on the order of day and month.
    both = pd.concat(texts, keys=range(len(texts)))
    order = options.date_order or stated_order(start_day)
    stamps = from_counts(both) if start_day in counted else parse_stamps(both, order, notes)
    if stamps.empty or not (stamps["seconds"].any() or both.str.contains(":").any()):
        raise InputError("the log gives dates, but no times of day. Write 2024-01-31 13:00.")
    check_rows(cells, stamps.loc[0], start)
    lines = stamps.loc[0].index
    if ends:
        _refuse_ends_without_start(cells.drop(lines), start_day, end[-1])
    stamps = stamps.reindex(pd.MultiIndex.from_product([range(len(texts)), lines]))
    if stamps["day"].hasnans:
        side, line = stamps["day"].isna().idxmax()
        raise InputError(f"line {line}: {both[side, line]!r} is not a time. Correct it.")
    wall = stamps["day"] + pd.to_timedelta(stamps["seconds"], unit="s")
    if ends and not end_day:  # an end before its start is on the next day
        overnight = np.r_[np.zeros(len(lines)), wall.loc[1] < wall.loc[0]]
        wall += pd.to_timedelta(overnight, unit="D")
    times = Times(wall, stamps["offset_s"], ", ".join(start), (*days, *clocks), False, False)
    if ends:
        said = f"each entry, from {start[-1]!r} to {end[-1]!r}"
        return Log(times, lines, None, ~closed[lines].to_numpy(bool), end[-1], said)
    duration_s, unit = _durations_s(table, cells.loc[lines], lasts[0], options, notes)
    said = f"each entry, from {start[-1]!r} for {lasts[0]!r} ({unit})"
    return Log(times, lines, duration_s.fillna(0), duration_s.isna().to_numpy(), lasts[0], said)


def _refuse_ends_without_start(unread: pd.DataFrame, start: str, end: str) -> None:
    for line, row in unread.iterrows():
        if row[end][:1].isdigit() and row.ne("").sum() > 1 and not search(FOOTER, " ".join(row)):
            raise InputError(f"line {line}: the outage has no start. Fill in {start!r}.")


def _is_start(name: str) -> bool:
    return not _is_end(name) and bool(names_a_start(name) or search(_BEGAN, words(name)))


def _is_end(name: str) -> bool:
    if names_an_end(name) or search(_ENDED, words(name)):
        return True
    return bool(search(r"^(power|grid|mains|time)? ?(on|up)( ?(time|at|date))?$", words(name)))


def _is_misspelt_end(name: str) -> bool:
    """Say whether a name nearly is an end's, or runs its words together, as CUTENDTIME does."""
    near = (get_close_matches(word, _ENDS, cutoff=0.85) for word in words(name).lower().split())
    return not _is_start(name) and bool(any(near) or search("end(time|date)", name))


def names_a_duration(name: str) -> bool:
    """Say whether a name is that of the time that an outage lasted."""
    is_named = search(_DURATION, words(name)) and not search(r"up ?time|^min(ute)?$", name)
    return bool(is_named) and true_means_down(name) is not False


def _is_duration(name: str, options: Options) -> bool:
    return names_a_duration(name) or bool(name == options.column and _unit_s(options.unit or ""))


def _joined(cells: pd.DataFrame, names: list[str]) -> pd.Series:
    return cells[names[0]] if len(names) == 1 else cells[names[0]] + " " + cells[names[1]]


def _unit_s(text: str) -> int | None:
    found = {s for form, s in _SECONDS.items() if search(rf"(?<![a-z]){form}(?![a-z])", text)}
    return found.pop() if len(found) == 1 else None


def _durations_s(
    table: Table, cells: pd.DataFrame, name: str, options: Options, notes: list[str]
) -> tuple[pd.Series, str]:
    """Read 90 under a unit, 1:30, or 1h 30m, and say which it was."""
    texts = cells[name].str.strip()
    if not texts.str.contains(r"\d ?[:a-df-zA-DF-Z]").any():
        if not (unit_s := _unit_s(options.unit or words(name))):
            raise InputError(f'the unit of {name!r} is not stated. Set unit to "h", "min" or "s".')
        numbers = parse_numbers(cells, name, options.decimal, table.separator, notes)
        return numbers * unit_s, {86400: "days", 3600: "hours", 60: "minutes"}.get(
            unit_s, "seconds"
        )
    first_s = 60 if search(r"(?<!:)\bmm:ss", name) else 3600

    def seconds(line: int, text: str) -> float:
        if NO_VALUE.fullmatch(text):
            return np.nan
        if clock := re.fullmatch(r"(?:(\d+) ?d(?:ays?)?,? )?(\d+(?::\d\d){1,2})(\.\d+)?", text):
            parts = (int(part) * first_s / 60**n for n, part in enumerate(clock[2].split(":")))
            return 86400 * int(clock[1] or 0) + sum(parts)
        term = r"(\d+(?:\.\d+)?) ?([a-zA-Z]+)[ ,]*"
        terms = [(float(n), _unit_s(unit) or np.nan) for n, unit in re.findall(term, text)]
        total_s = sum(number * unit_s for number, unit_s in terms)
        if re.sub(term, "", text) not in ("", "0") or np.isnan(total_s):
            raise InputError(f'line {line}: {text!r} is not a duration. Write "1:30" or "1h 30m".')
        return total_s

    return pd.Series([seconds(*entry) for entry in texts.items()], texts.index), "as written"
