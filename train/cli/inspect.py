"""`hetnet inspect`."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from . import site_lists as lists
from .questions import Asked, refusal, with_answers
from .site_lists import option

if TYPE_CHECKING:
    from hetnet_env.readers import HourlySeries

_BAR_WIDTH = 40
_SERIES_OPTIONS = (
    *("column", "select", "unit", "time_zone", "forecast_column", "sheet", "encoding", "decimal"),
    *("date_order", "stamps", "time_column", "rated_w", "meter", "daylight", "down", "span"),
)


def command(
    file: Annotated[
        Path, typer.Argument(help="A CSV, EPW, JSON, KML, xls, xlsx, zip or gzip file.")
    ],
    kind: Annotated[str, option("solar, wind, traffic, price, carbon, outage or sites.")],
    column: Annotated[str | None, option("The column of values.")] = None,
    select: Annotated[
        list[str] | None,
        option("Keep only matching rows. Repeat a column to add up.", metavar="COLUMN=VALUE"),
    ] = None,
    unit: Annotated[str | None, option("The values' unit, such as kW or EUR/MWh.")] = None,
    time_zone: Annotated[str | None, option("Such as Europe/Brussels or UTC+01:00.")] = None,
    forecast_column: Annotated[str | None, option("The column with a forecast.")] = None,
    sheet: Annotated[
        str | None, option("The worksheet, or the part of an archive or JSON.")
    ] = None,
    encoding: Annotated[str | None, option("The text encoding, such as cp1250.")] = None,
    decimal: Annotated[str | None, option("The decimal mark: '.' or ','.")] = None,
    date_order: Annotated[str | None, option("dmy, mdy or ymd.")] = None,
    stamps: Annotated[
        str | None, option("start, end or instant: what a time marks of its row.")
    ] = None,
    time_column: Annotated[str | None, option("The column of times.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print only JSON.")] = False,
    rated_w: Annotated[float | None, option("The plant's size, W.")] = None,
    meter: Annotated[str | None, option("cumulative or interval: what a value counts.")] = None,
    daylight: Annotated[str | None, option("any: accept sun at night or far from noon.")] = None,
    down: Annotated[str | None, option("The value of an outage, or a limit: '<180'.")] = None,
    span: Annotated[str | None, option("The days a log covers: 2024-01-01/2024-03-31.")] = None,
    near: lists.Near = None,
    radius_km: lists.RadiusKm = None,
    crs: lists.Crs = None,
    swap: lists.Swap = False,
    power_unit: lists.PowerUnit = None,
    use: lists.Use = None,
    x_axis: lists.XAxis = None,
) -> None:
    """Show what a data file holds, and the lines that put it in a scenario."""
    given = lists.given_options(locals())
    if kind == "sites":
        lists.refuse_options(
            given, set(_SERIES_OPTIONS) - lists.OPTIONS, "has no meaning for sites"
        )
        listed, asked = lists.read(file, given)
        if asked or not listed:
            raise refusal("inspect", file, given, asked)
        facts = lists.summarise(listed)
        print(json.dumps(facts, indent=2) if as_json else lists.describe(facts))
        return
    lists.refuse_options(given, lists.OPTIONS - set(_SERIES_OPTIONS), "is only for --kind sites")
    from hetnet_env.readers import read_series
    from hetnet_env.readers.questions import gather

    series, questions = gather(
        lambda answers: read_series(file, kind, **_series_options(with_answers(given, answers)))
    )
    if questions or series is None:
        raise refusal("inspect", file, given, [Asked(q, file, q.key) for q in questions])
    options = _series_options(given)
    stated = series.unit if series.scale == 1 else f"{series.scale:g} {series.unit}"
    keys = {"file": file.as_posix(), **options, "column": series.column, "unit": unit or stated}
    facts = _summarise(series) | {"scenario": _scenario_lines(kind, keys, series)}
    print(json.dumps(facts, indent=2) if as_json else _describe(facts))


def _series_options(given: dict[str, Any]) -> dict[str, Any]:
    options = {name: given.get(name) for name in _SERIES_OPTIONS}
    return options | {"select": lists.parse_select(given.get("select", [])) or None}


def _summarise(series: "HourlySeries") -> dict[str, Any]:
    values = series.values
    profile = values.groupby(values.index.hour).mean().reindex(range(24))
    missing = values.isna()
    return {
        "column": series.column,
        "unit": series.unit,
        "quantity": series.quantity,
        "rated_w": series.rated_w,
        "clock": series.clock,
        "typical_year": series.typical_year,
        "first": values.index[0].isoformat(),
        "last": values.index[-1].isoformat(),
        "hours": int(values.count()),
        "missing_hours": int(missing.sum()),
        "filled_hours": series.filled()[1],
        "longest_gap_hours": int(missing.groupby((~missing).cumsum()).sum().max()),
        "min": values.min(),
        "mean": values.mean(),
        "max": values.max(),
        "peak_hour": int(profile.idxmax()),
        "daily_profile": [None if math.isnan(mean) else mean for mean in profile],
        "notes": list(series.notes),
    } | (_summarise_outages(series) if series.down else {})


def _summarise_outages(series: "HourlySeries") -> dict[str, Any]:
    is_down = series.values == 1
    lengths_h = is_down.groupby((~is_down).cumsum()).sum()
    return {
        "down": series.down,
        "down_hours": int(is_down.sum()),
        "outages": int((lengths_h > 0).sum()),
        "longest_outage_hours": int(lengths_h.max()),
    }


def _scenario_lines(kind: str, keys: dict[str, Any], series: "HourlySeries") -> str:
    def toml(value: Any) -> str:
        if not isinstance(value, dict):
            return json.dumps(value, ensure_ascii=False)
        pairs = (
            f"{key if key.isidentifier() and key.isascii() else toml(key)} = {toml(text)}"
            for key, text in value.items()
        )
        return f"{{ {', '.join(pairs)} }}"

    lines = [f"[{kind}]", *(f"{key} = {toml(value)}" for key, value in keys.items() if value)]
    if math.isnan(series.to_standard):
        lines.append('# unit = "..."  # needed: the file doesn\'t state it')
    return "\n".join(lines)


def _describe(facts: dict[str, Any]) -> str:
    gaps = (
        "{missing_hours} hours missing, longest run {longest_gap_hours}; "
        "{filled_hours} will be filled, and episodes avoid the rest"
    )
    rows = {
        "Column": "{column}",
        "Unit": "{unit} ({quantity})" if facts["unit"] else "not stated",
        "Plant": "{rated_w:,.0f} W" if facts["rated_w"] else "",
        "Clock": "{clock}",
        "Span": "{first} to {last}, {hours} hours with a value",
        "Gaps": gaps if facts["missing_hours"] else "none",
        "Values": "min {min:.6g}, mean {mean:.6g}, max {max:.6g}; peak at {peak_hour:02}:00",
    }
    if "down" in facts:
        rows["Unit"] = ""
        rows["Down"] = "{down}"
        rows["Values"] = (
            "down for {down_hours} hours ({mean:.1%}) in {outages} outages, "
            "the longest of {longest_outage_hours} hours"
        )
    lines = [f"{label:<8}{text.format(**facts)}" for label, text in rows.items() if text]
    lines += [f"Note    {note}" for note in facts["notes"]]
    lines += ["", "Share of days down, by hour" if "down" in facts else "Mean daily profile"]
    profile = {hour: mean for hour, mean in enumerate(facts["daily_profile"]) if mean is not None}
    highest = max(map(abs, profile.values())) or 1
    for hour, mean in profile.items():
        bar = "#" * round(_BAR_WIDTH * mean / highest)
        lines.append(f"  {hour:02}:00 {mean:>10.5g} {bar}".rstrip())
    advice = "Paste into a scenario (file is relative to the scenario file):"
    return "\n".join([*lines, "", advice, "", facts["scenario"]])
