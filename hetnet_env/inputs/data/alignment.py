"""Putting a scenario's series on one timeline of local days."""

from datetime import tzinfo

import numpy as np
import pandas as pd

from ...errors import InputError
from ...readers import HourlySeries, parse_zone
from ...readers.questions import in_file
from ...readers.times.clocks import on_standard_time
from ...scenario import Counters, Scenario, Source
from ...support.arrays import Array, Floats
from . import counters, panels
from .site_data import (
    FORECAST_DAYS,
    FORECAST_HOURS,
    Feed,
    SiteData,
    data_files,
    sha256_of,
    sources_of,
)
from .splits import explain_no_window, split_windows
from .standardising import check_source, read_source, standardise

_LONGEST_SCHEDULE_H = 31 * 24


def line_up(scenario: Scenario) -> SiteData:
    """Read every source and line them up: by date where their years meet, else by calendar day."""
    sources = sources_of(scenario)
    reads, beside = {}, {}
    for key in sources:
        reads[key], beside[key] = _read(*key, scenario)
    zone, notes = _site_zone(scenario, list(reads.values()))
    tables, labels = {}, {}
    for (kind, source), read in reads.items():
        label = labels[kind, source] = f"{kind} ({source.file.name if source.file else 'values'})"
        local, filled = _on_local_clock(read, beside[kind, source], zone)
        try:
            tables[kind, source], assumed = _for_the_model(
                local, kind, source, read, scenario, zone
            )
            if source.repeat_days:
                tables[kind, source] = _one_cycle(tables[kind, source], kind, source.repeat_days)
                assumed.append(f"it repeats every {source.repeat_days} days, in every split")
        except InputError as error:
            raise in_file(label, error) from None
        span = "any year" if read.typical_year else _span(local.index)
        said = [f"{read.column!r}, {span}, clock {read.clock}", *read.notes, *assumed]
        if filled:
            said.append(f"{filled} hours in short gaps were filled")
        if missing := int(local["values"].isna().sum()):
            said.append(f"episodes avoid {missing} hours without a value")
        if isinstance(source, Counters):
            notes.append(counters.describe(label, span, read.clock, said[1:]))
        else:
            notes.append(f"{label}: {'; '.join(note.rstrip('.') for note in said)}.")

    once = [key for key in tables if not key[1].repeat_days]
    longest = max(once or tables, key=lambda key: (not reads[key].typical_year, len(tables[key])))
    span = tables[longest].index
    days = pd.date_range(span[0].floor("D"), span[-1].floor("D"))
    if not once:  # a schedule alone is repeated for a year
        days = pd.date_range(days[0], periods=365)
    # Three days more, for the forecasts of an episode that ends with the data.
    timeline = pd.date_range(days[0], periods=24 * (len(days) + 1) + 2 * FORECAST_HOURS, freq="h")
    feeds, complete, by_calendar = [], np.arange(len(timeline)) < 24 * len(days), []
    counted = None
    for key, table in tables.items():
        if key not in once:
            table = table.iloc[_hour_of_cycle(timeline, table)].set_axis(timeline)
        elif reads[key].typical_year or table.index.isin(timeline).mean() < 0.5:
            table = _by_calendar_day(table, timeline)
            by_calendar.append(labels[key])
        table = table.reindex(timeline)
        complete &= table["values"].notna().to_numpy()
        if isinstance(key[1], Counters):  # which come last, and so overrule the network's traffic
            counted, shapes, said = counters.counted_in(table, scenario, zone)
            notes += said
            for cell, shape in shapes.items():
                own = pd.DataFrame({"values": shape, "forecast": np.nan})
                feeds.append(_feed("traffic", np.array([1 + cell]), own))
        else:
            feeds.append(_feed(key[0], sources[key], table))
    if by_calendar and len(tables) > 1:
        names = ", ".join(dict.fromkeys(by_calendar))
        notes.append(f"Lined up by calendar day, as the years differ or are typical: {names}.")
        if scenario.site.test_from:
            notes.append("What is lined up by calendar day repeats on both sides of test_from.")

    day_of_year = _day_of_year(days)
    windows = split_windows(scenario, days.to_numpy(), day_of_year, complete, bool(by_calendar))
    if not any(map(len, windows.values())):
        notes += explain_no_window(timeline.to_numpy(), complete, scenario.episode_hours)
    if scenario.outage and ("outage", scenario.outage) in once:
        hours = len(tables["outage", scenario.outage])
        if hours <= _LONGEST_SCHEDULE_H and 2 * hours < len(span):
            notes.append("The outages cover little of the data. If they repeat, set repeat_days.")
    typical = {
        feed.kind: float(np.abs(feed.values[complete]).mean() or 1.0) if complete.any() else 1.0
        for feed in feeds
        if feed.kind in ("price", "carbon") and 0 in feed.places
    }
    currencies = sorted({read.currency for read in reads.values() if read.currency})
    if len(currencies) > 1:
        raise InputError(f"Prices are in {' and '.join(currencies)}. Convert them to one currency.")
    hashes = {str(file): sha256_of(file) for file in data_files(scenario)}
    currency = currencies[0] if currencies else None
    notes = list(dict.fromkeys(notes))
    zone_name = str(zone) if zone else None
    dates = days.to_numpy().astype("datetime64[D]")
    return SiteData(
        feeds, dates, day_of_year, windows, typical, currency, hashes, notes, counted, zone_name
    )


def on_its_own(kind: str, source: Source, scenario: Scenario, zone: str | None) -> pd.Series:
    """Return all of one series in the model's unit, on the wall clock of `zone`. Gaps are NaN."""
    read, beside = _read(kind, source, scenario)
    clock = parse_zone(zone) if zone else None
    local, _ = _on_local_clock(read, beside, clock)
    table, _ = _for_the_model(local, kind, source, read, scenario, clock)
    if source.repeat_days:
        table = _one_cycle(table, kind, source.repeat_days)
    return table["values"]


def _read(
    kind: str, source: Source, scenario: Scenario
) -> tuple[HourlySeries, pd.DataFrame | None]:
    """Return a source's series, and any further columns that go with its hours."""
    if scenario.plan and isinstance(source, Counters):
        return counters.read_counters(scenario)
    read = read_source(kind, source)
    return read, panels.read_air_c(source, read, scenario.panels) if scenario.panels else None


def _for_the_model(
    local: pd.DataFrame,
    kind: str,
    source: Source,
    read: HourlySeries,
    scenario: Scenario,
    zone: tzinfo | None,
) -> tuple[pd.DataFrame, list[str]]:
    if isinstance(source, Counters):
        return counters.with_gaps_filled(local)
    table, assumed = standardise(local[["values", "forecast"]], kind, read, source.rated_w)
    assumed += check_source(local["values"], kind, source, read, scenario.site, zone)
    if kind == "solar" and scenario.panels:
        table, said = panels.on_panels(table, local.get("air_c"), read, scenario, zone)
        assumed += said
    return table, assumed


def _site_zone(scenario: Scenario, reads: list[HourlySeries]) -> tuple[tzinfo | None, list[str]]:
    if scenario.site.time_zone:
        return parse_zone(scenario.site.time_zone), []
    zones = {str(read.values.index.tz): read.values.index.tz for read in reads}
    local = {name: zone for name, zone in zones.items() if name not in ("None", "UTC")}
    if len(local) > 1:
        raise InputError(
            f"The data is on several clocks ({', '.join(local)}). Say which is local time: "
            'under [site], add a line such as time_zone = "Europe/Brussels".'
        )
    zone = next(iter(local.values()), zones.get("UTC"))
    return zone, [f"Local time is taken as {zone}; site.time_zone changes that."] if zone else []


def _on_local_clock(
    read: HourlySeries, beside: pd.DataFrame | None, zone: tzinfo | None
) -> tuple[pd.DataFrame, int]:
    """Return values and forecast on the wall clock, 24 hours a day, with short gaps filled."""
    values, filled = read.filled()
    table = pd.DataFrame({"values": values, "forecast": read.forecast}, dtype=float)
    if beside is not None:
        table = table.join(beside)
    if read.standard_time and zone:
        table.index = on_standard_time(table.index, zone)
    if table.index.tz is None:
        return table, filled
    wall_clock = table.index.tz_convert(zone).tz_localize(None).floor("h")
    table = table.groupby(wall_clock).mean()  # the hour that autumn repeats
    whole = table.asfreq("h")
    skipped = ~whole.index.isin(table.index)  # and the one that spring skips
    whole.loc[skipped] = ((whole.shift() + whole.shift(-1)) / 2).loc[skipped]
    return whole, filled


def _one_cycle(table: pd.DataFrame, kind: str, days: int) -> pd.DataFrame:
    """Return the days of a schedule that repeat. Its last outage may run on into the next cycle."""
    cycle, rest = table.iloc[: 24 * days].copy(), table["values"].iloc[24 * days :].dropna()
    if (known := cycle["values"].count()) < 24 * days:
        raise InputError(
            f"repeat_days = {days} needs {24 * days} hours, and the record has {known} of them. "
            "Lower repeat_days, fill the gaps, or set span to the days that a log covers."
        )
    hours = _hour_of_cycle(rest.index, cycle)
    if kind == "outage" and len(rest) <= 24 and rest.is_monotonic_decreasing:
        cycle.loc[cycle.index[hours[rest.to_numpy() == 1]], "values"] = 1.0
        return cycle
    differing = rest.index[rest.to_numpy() != cycle["values"].to_numpy()[hours]]
    if len(differing):
        raise InputError(
            f"the record doesn't repeat every {days} days: it differs at {differing[0]}. "
            "Correct repeat_days, or keep one cycle with span or select."
        )
    return cycle


def _hour_of_cycle(times: pd.DatetimeIndex, cycle: pd.DataFrame) -> Array:
    return np.asarray((times - cycle.index[0]) // pd.Timedelta(hours=1)) % len(cycle)


def _day_of_year(times: pd.DatetimeIndex) -> Array:
    day = times.day_of_year.to_numpy() - 1
    return day - (times.is_leap_year & (day >= 59))


def _by_calendar_day(table: pd.DataFrame, timeline: pd.DatetimeIndex) -> pd.DataFrame:
    """Give each hour the value of the same day and hour, taking the table's years in turn."""
    table = table.dropna(subset="values")
    table = table[(table.index.month != 2) | (table.index.day != 29)]
    own, wanted = (24 * _day_of_year(t) + t.hour.to_numpy() for t in (table.index, timeline))
    order, counts = np.argsort(own, kind="stable"), np.bincount(own, minlength=8760)
    known = counts[wanted] > 0
    slots, years = wanted[known], (timeline.year - timeline.year[0]).to_numpy()[known]
    rows = order[(counts.cumsum() - counts)[slots] + years % counts[slots]]
    return table.iloc[rows].set_axis(timeline[known])


def _feed(kind: str, places: Array, table: pd.DataFrame) -> Feed:
    """Return the series with a forecast for every hour, made from earlier days if none is given."""
    # In NumPy, as a plan's counters have a series for each of thousands of cells.
    values, given = table["values"].to_numpy(float), table["forecast"].to_numpy(float)
    earlier = np.full((FORECAST_DAYS, len(values)), np.nan)
    for day, row in enumerate(earlier, start=1):
        row[24 * day :] = values[: -24 * day]
    days = np.sum(~np.isnan(earlier), axis=0)
    # The first day has no past: expect no harvest or outage, and of the rest what is usual.
    unknown = 0.0 if kind in ("solar", "wind", "outage") else table["values"].mean()
    from_past = np.where(days > 0, np.nansum(earlier, axis=0) / days.clip(1), unknown)
    forecast: Floats = np.where(np.isnan(given), from_past, given)
    # Episodes avoid missing hours, but their last observation may fall on one.
    stand_in = 0.0 if kind == "outage" else forecast
    return Feed(kind, places, np.where(np.isnan(values), stand_in, values), forecast)


def _span(index: pd.DatetimeIndex) -> str:
    return f"{index[0]:%Y-%m-%d} to {index[-1]:%Y-%m-%d}"
