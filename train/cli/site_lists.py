"""What `hetnet inspect` and `hetnet init` share: a list's options, and how it is shown."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hetnet_env.errors import InputError

from .questions import Asked, with_answers

if TYPE_CHECKING:
    from hetnet_env.readers.lists.site_list import SiteList

OPTIONS = frozenset(
    [
        "select",
        "use",
        "near",
        "radius_km",
        "crs",
        "swap",
        "x_axis",
        "power_unit",
        "sheet",
        "encoding",
        "decimal",
    ]
)


def option(text: str, *names: str, **settings: Any) -> Any:
    """Return an option whose help shows no default."""
    return typer.Option(*names, help=text, show_default=False, **settings)


Near = Annotated[str | None, option("Sites: keep those round a point.", metavar="LAT,LON")]
RadiusKm = Annotated[float | None, option("Sites: how far from that point; 5 if left out.")]
Crs = Annotated[str | None, option("Sites: the system of x and y, such as EPSG:2154.")]
Swap = Annotated[bool, option("Sites: latitude and longitude are swapped.", "--swap")]
PowerUnit = Annotated[str | None, option("Sites: dBm, 0.1dBm, dBW, W, kW or mW.")]
XAxis = Annotated[str | None, option("Sites: whether the column X is east or north.")]
Use = Annotated[
    list[str] | None, option("Sites: the column for a role, or none.", metavar="ROLE=COLUMN")
]


def pairs(flag: str, texts: list[str], form: str) -> list[tuple[str, str]]:
    """Return the two sides of each NAME=VALUE."""
    for text in texts:
        if "=" not in text:
            raise InputError(f"{flag} {text}: write it as {form}.")
    return [text.partition("=")[::2] for text in texts]


def parse_select(texts: list[str]) -> dict[str, str | list[str]]:
    """Return each column's value, or its values if it is repeated."""
    chosen: dict[str, list[str]] = {}
    for column, value in pairs("--select", texts, "COLUMN=VALUE"):
        chosen.setdefault(column, []).append(value)
    return {column: values if values[1:] else values[0] for column, values in chosen.items()}


def given_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that were typed."""
    return {k: v for k, v in arguments.items() if v is not None and v is not False and v != []}


def refuse_options(given: Mapping[str, Any], names: Iterable[str], why: str) -> None:
    """Raise if any of these options was given, since it would do nothing."""
    if unused := sorted(set(names) & set(given)):
        raise InputError(f"--{unused[0].replace('_', '-')} {why}. Remove it.")


def read(file: Path, given: Mapping[str, Any]) -> tuple["SiteList | None", list[Asked]]:
    """Return a list and its open questions. If it has any, the list rests on trial answers."""
    from hetnet_env.readers.questions import gather

    listed, questions = gather(lambda answers: _read(file, with_answers(given, answers)))
    if any(question.key == "crs" for question in questions):  # positions were only made up
        questions = [q for q in questions if q.key not in ("near", "radius_km", "swap")]
    return listed, [Asked(question, file, question.key) for question in questions]


def _read(file: Path, given: Mapping[str, Any]) -> "SiteList":
    from hetnet_env.readers.lists.options import ListOptions
    from hetnet_env.readers.lists.quantities.positions import parse_pair
    from hetnet_env.readers.lists.site_list import read_site_list

    options = {name: given[name] for name in OPTIONS & set(given)}
    options["select"] = parse_select(given.get("select", []))
    options["use"] = dict(pairs("--use", given.get("use", []), "ROLE=COLUMN"))
    if "radius_km" in options:
        options["radius_km"] = float(options["radius_km"])
    if "near" in options:
        options["near"] = tuple(parse_pair(given["near"]))
        if None in options["near"]:
            raise InputError(f"--near {given['near']}: write it as LAT,LON, as in 46.24,-63.13.")
    return read_site_list(file, ListOptions(**options))


def summarise(listed: "SiteList") -> dict[str, Any]:
    """Return what was understood, ready for JSON."""
    cells, places = listed.cells, listed.sites[["latitude_deg", "longitude_deg"]]
    counts = listed.carriers["name"].map(cells["carrier"].value_counts())
    figures = cells[["transmit_w", "height_m", "tilt_deg"]].dropna(axis=1, how="all")
    return {
        "sites": len(listed.sites),
        "cells": len(cells),
        "carriers": len(listed.carriers),
        "rows": listed.rows,
        "sizes": cells["size"].value_counts().to_dict(),
        "middle": places.median().round(5).tolist(),
        "by_carrier": listed.carriers.assign(cells=counts).to_dict("records"),
        "ranges": figures.apply(lambda own: own.agg(["min", "median", "max"])).round(4).to_dict(),
        "columns": listed.columns,
        "notes": listed.notes,
    }


def describe(facts: Mapping[str, Any]) -> str:
    """Return a summary as text."""
    sizes = ", ".join(f"{count:,} {size}" for size, count in facts["sizes"].items())
    rows = [
        (
            "Sites",
            "{:,}, around latitude {}, longitude {}".format(facts["sites"], *facts["middle"]),
        ),
        ("Cells", f"{facts['cells']:,}: {sizes}"),
        *(
            ("Carrier", "{name}, {width_mhz:g} MHz wide: {cells:,} cells".format(**c))
            for c in facts["by_carrier"]
        ),
        *(
            ("Listed", "{} {min:g} to {max:g}, median {median:g}".format(k, **r))
            for k, r in facts["ranges"].items()
        ),
        ("Columns", ", ".join(f"{role} = {name!r}" for role, name in facts["columns"].items())),
        *(("Note", note) for note in facts["notes"]),
    ]
    return "\n".join(f"{label:<8}{text}" for label, text in rows)
