"""A first plan from a list of cells, with a stated default for all that the list lacks."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...support.arrays import Array
from ..schema import Scenario, Site
from ..section import Section
from ..toml_files import to_toml
from . import equipment
from .keys import Plan
from .tables import to_csv

if TYPE_CHECKING:
    import pandas as pd

    from ...readers.lists.site_list import SiteList

_RURAL_SPACING_M = 1732  # the closer of the two in 3GPP TR 38.901's rural scenario
_RURAL_TILT_DEG = 3.0
_DIGITS = {"latitude_deg": 6, "longitude_deg": 6}
_SITE_COLUMNS = (
    *("name", "latitude_deg", "longitude_deg", "supply", "panel_w", "battery_wh", "charge_w"),
    *("battery_efficiency", "wear", "generator", "feeder", "constant_w"),
)
_CELL_COLUMNS = (
    *("name", "site", "carrier", "radio", "size", "always_on", "peak_users", "assumed_users"),
    *("load_factor", "transmit_w", "constant_w", "amplifier_slope", "sleep_w", "wake_wh"),
    *("azimuth_deg", "tilt_deg", "beamwidth_deg", "gain_dbi", "height_m", "bias_db"),
)
_MEASURABLE = ("load_factor", "constant_w", "amplifier_slope", "sleep_w")
_ASSUMED = "# assumed"  # a column for the user, which is not read


class Draft(NamedTuple):
    """A scenario, and what was assumed to make it."""

    scenario: Scenario
    notes: list[str]
    measured: Mapping[str, Array] = {}  # for each key that was fitted, the cells that told it


def draft_scenario(listed: "SiteList", name: str) -> Draft:
    """Return a plan of the list, on the grid alone. Its traffic is still to be set."""
    notes, cells = list[str](), listed.cells.copy()
    cells["always_on"] = _always_on(listed, notes)
    terrain = _terrain(listed, notes)
    lacking = cells[["transmit_w", "height_m", "tilt_deg", "gain_dbi"]].isna().sum()
    if terrain == "rural":
        cells = cells.fillna({"tilt_deg": _RURAL_TILT_DEG})
    if lacking.any():
        counts = ", ".join(f"{key} for {count:,}" for key, count in lacking.items() if count)
        notes.append(
            f"blanks take the usual figure for the cell's size ({counts}): a macro sector sends "
            f"20 W from {35 if terrain == 'rural' else 25} m with 18 dBi, tilted by "
            f"{_RURAL_TILT_DEG if terrain == 'rural' else 8:g}°"
        )
    cells, on_draws = equipment.with_draws(cells, listed.carriers)
    carriers, on_carriers = equipment.carriers_of(listed.carriers)
    is_macro_site = listed.sites["name"].isin(cells["site"][cells["size"] == "macro"])
    plan = Plan(
        terrain=terrain,
        attachment="home",
        max_load=equipment.MAX_LOAD,
        carriers=carriers,
        sites=_rows(
            listed.sites.assign(constant_w=np.where(is_macro_site, equipment.BASEBAND_W, 0.0))
        ),
        cells=_rows(cells),
    )
    latitude_deg = round(float(listed.sites["latitude_deg"].median()), 2)
    notes += [
        *on_draws,
        f"each macro site draws {equipment.BASEBAND_W:g} W for its baseband (fits of 264 Slovak "
        "sites), and nothing for cooling or backhaul: add those to the site's constant_w",
        *on_carriers,
        "every site is on a grid that never fails, with no panel or battery. "
        f"Panels that you add get Belgian weather at latitude {latitude_deg:g}, until you give "
        "[solar]",
    ]
    return Draft(Scenario(name=name, site=Site(latitude_deg=latitude_deg), plan=plan), notes)


def _rows(table: "pd.DataFrame") -> list[dict[str, Any]]:
    rounded = table.round(dict.fromkeys(table, 2) | _DIGITS)
    if "transmit_w" in table:  # three digits: 1.585 could be taken for thousands
        rounded["transmit_w"] = [
            float(f"{w:.3g}") if w < 100 else np.round(w) for w in table["transmit_w"]
        ]
    return [
        {key: row[key] for key in table if known[key]}
        for row, known in zip(
            rounded.to_dict("records"), table.notna().to_dict("records"), strict=True
        )
    ]


def _always_on(listed: "SiteList", notes: list[str]) -> "pd.Series":
    """Keep awake the lowest carrier, and that of each macro site, as far as leaves a choice."""
    cells, carriers = listed.cells, listed.carriers
    mhz = cells["carrier"].map(carriers.set_index("name")["frequency_mhz"])
    is_macro, is_lowest = cells["size"] == "macro", mhz == mhz.min()
    covers = is_macro & (mhz == mhz.where(is_macro).groupby(cells["site"]).transform("min"))
    lowest = f"the lowest carrier, {carriers['name'].iloc[-1]}, is always on"
    if not (covers | is_lowest).all():
        others = cells["site"][covers & ~is_lowest].nunique()
        if others:
            lowest += f", and so is their own lowest at {others:,} macro sites that lack it"
        notes.append(lowest)
        return covers | is_lowest
    if is_macro.any() and not is_macro.all():
        notes.append("the macro cells are always on, and the small ones may sleep")
        return is_macro
    risk = (
        "that may leave holes where no user was placed: set always_on for the cells that must cover"
    )
    if not is_lowest.all():
        notes.append(f"{lowest}. Sites with another carrier alone may sleep whole, and {risk}")
        return is_lowest
    notes.append(f"with one carrier, any cell may sleep, and {risk}")
    return ~is_lowest


def _terrain(listed: "SiteList", notes: list[str]) -> str:
    from scipy.spatial import KDTree

    from ...readers.lists.quantities.positions import in_space_m

    macros = listed.cells["site"][listed.cells["size"] == "macro"]
    points_m = in_space_m(
        listed.sites[listed.sites["name"].isin(macros)][["latitude_deg", "longitude_deg"]]
    )
    if len(points_m) < 2:
        notes.append("the terrain is taken as urban (see plan.terrain)")
        return "urban"
    spacing_m = float(np.median(KDTree(points_m).query(points_m, 2)[0][:, 1]))
    terrain = "rural" if spacing_m >= _RURAL_SPACING_M else "urban"
    notes.append(
        f"macro sites are typically {spacing_m:,.0f} m apart, so the terrain is taken as {terrain}"
    )
    return terrain


def table_paths(file: Path) -> list[Path]:
    """Return where the tables of sites and cells lie beside a scenario file."""
    return [file.with_name(f"{file.stem}-{table}.csv") for table in ("sites", "cells")]


def files_of(draft: Draft, file: Path) -> dict[Path, str]:
    """Return the text of the two tables, and last that of the scenario, with its notes on top."""
    plan, (sites_file, cells_file) = draft.scenario.plan, table_paths(file)
    assert plan
    top = ["# What `hetnet init` read and assumed:"]
    top += [line for note in draft.notes for line in _as_comment(note)]
    if any(isinstance(value, Section) for row in (*plan.sites, *plan.cells) for _, value in row):
        # A row's own series doesn't fit in a table.
        return {file: "\n".join([*top, "", to_toml(draft.scenario, file.parent)])}

    sites = [site.model_dump() for site in plan.sites]
    cells = [cell.model_dump(exclude_unset=True) for cell in plan.cells]
    for n, cell in enumerate(cells):
        if cell.get("peak_users") == cell.get("assumed_users"):
            cell["peak_users"] = None  # for the user to fill
        measured = [key for key, is_measured in draft.measured.items() if is_measured[n]]
        cell[_ASSUMED] = " ".join(key for key in _MEASURABLE if key not in measured)
    tables = {"sites_file": sites_file.resolve(), "cells_file": cells_file.resolve()}
    bare = plan.model_copy(update={"sites": (), "cells": (), "read_from": (), **tables})
    toml = to_toml(draft.scenario.model_copy(update={"plan": bare}), file.parent)
    return {
        sites_file: to_csv(sites, _columns(_SITE_COLUMNS, plan.sites)),
        cells_file: to_csv(cells, [*_columns(_CELL_COLUMNS, plan.cells), _ASSUMED]),
        file: "\n".join([*top, "", toml]),
    }


def _columns(usual: Sequence[str], rows: Sequence[Section]) -> list[str]:
    """Return the usual columns, and then any other key that a row doesn't leave at its default."""
    others = [(key, field) for key, field in type(rows[0]).model_fields.items() if key not in usual]
    used = [key for key, field in others if any(getattr(r, key) != field.default for r in rows)]
    return [*usual, *used]


def _as_comment(note: str) -> list[str]:
    """Return a note's lines in TOML. Those after its first are a table, and stay as they are."""
    first, *table = (re.sub(r"[\x00-\x1f\x7f]", " ", line) for line in note.split("\n"))
    lines = textwrap.wrap(
        first, 100, initial_indent="# - ", subsequent_indent="#   ", break_on_hyphens=False
    )
    return [*lines, *(f"#   {line}".rstrip() for line in table)]
