"""Dates for a table that only numbers its days, or names the days of a week."""

import pandas as pd

from ...errors import InputError
from .names import WEEKDAYS, find_parts, weekday
from .row_times import TYPICAL_YEAR, find_time_columns

_NUMBERED = r"^(?:[Dd]ay)? ?(\d{1,4})(?:\.0)?\s*$"


def with_dates(cells: pd.DataFrame, notes: list[str]) -> tuple[pd.DataFrame, int | None]:
    """Write dates in place of such days, and return how many days of no year they then cover."""
    parts = find_parts(cells.columns)
    first_row = cells.iloc[:1].to_numpy().ravel()
    if "month" in parts or not ("day" in parts or any(weekday(c) is not None for c in first_row)):
        return cells, None
    sample, counted, dated, _ = find_time_columns(cells, [])
    if counted or dated:
        return cells, None
    year = pd.to_numeric(cells[parts["year"]], errors="coerce") if "year" in parts else None
    named = [name for name in sample if sample[name].map(weekday).notna().mean() > 0.5]
    if "day" in parts and sample[parts["day"]].str.fullmatch(_NUMBERED).mean() > 0.5:
        name = parts["day"]
        days = pd.to_numeric(cells[name].str.extract(_NUMBERED)[0])
        days -= min(days.min(), 1)
        count = int(days.max()) + 1
    elif named and year is None:
        name, count = named[0], len(WEEKDAYS)
        days = cells[name].map(weekday).astype(float)
        if (is_unread := days.isna() & (cells.ne("").sum(axis=1) > 1)).any():
            line = is_unread.idxmax()
            raise InputError(
                f"line {line}: {cells.at[line, name]!r} is not one day of the week. "
                "Give each day a row of its own."
            )
    else:
        return cells, None
    firsts = pd.DataFrame(
        {"year": TYPICAL_YEAR if year is None else year, "month": 1, "day": 1}, cells.index
    )
    dates = pd.to_datetime(firsts, errors="coerce") + pd.to_timedelta(days, unit="D")
    of_year = f"{TYPICAL_YEAR}, a Monday" if year is None else "its year"
    notes.append(f"{name!r} has no dates, so its days were counted from 1 January of {of_year}")
    texts = dates.dt.strftime("%Y-%m-%d").fillna("").astype(object)
    return cells.assign(**{name: texts}), count if year is None else None
