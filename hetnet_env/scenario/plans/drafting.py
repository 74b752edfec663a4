"""A first plan from a list of cells, with a stated default for all that the list lacks."""

import re
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..schema import Scenario, Site
from ..stations import STATIONS
from ..toml_files import to_toml
from .keys import Carrier, Plan
from .presets import SLEEP_SHARE as SLEEP_SHARE
from .presets import WAKE_WH as WAKE_WH
from .tables import to_csv

if TYPE_CHECKING:
    import pandas as pd

    from ...readers.lists.site_list import SiteList

# As in the presets: the weakest signal that is heard below each frequency in MHz.
_HEARD_DBM = ((1000, -125.0), (3000, -115.0), (np.inf, -110.0))
_RURAL_SPACING_M = 1732  # the closer of the two in 3GPP TR 38.901's rural scenario
_RURAL_TILT_DEG = 3.0
_DIGITS = {"latitude_deg": 6, "longitude_deg": 6}
_SITE_COLUMNS = (
    *("name", "latitude_deg", "longitude_deg", "supply", "panel_w", "battery_wh", "charge_w"),
    *("battery_efficiency", "wear", "generator", "feeder", "constant_w"),
)
_CELL_COLUMNS = (
    *("name", "site", "carrier", "size", "always_on", "peak_users", "assumed_users", "transmit_w"),
    *("constant_w", "amplifier_slope", "sleep_w", "wake_wh", "azimuth_deg", "tilt_deg"),
    *("beamwidth_deg", "gain_dbi", "height_m", "bias_db"),
)


class Draft(NamedTuple):
    """A scenario, and what was assumed to make it."""

    scenario: Scenario
    notes: list[str]


def draft_scenario(listed: "SiteList", name: str) -> Draft:
    """Return a plan of the list, on the grid alone. Its traffic is still to be set."""
    notes, cells = list[str](), listed.cells.copy()
    cells["always_on"] = _always_on(listed, notes)
    terrain = _terrain(listed, notes)
    if terrain == "rural":
        cells = cells.fillna({"tilt_deg": _RURAL_TILT_DEG})
    lacking = cells[["transmit_w", "height_m", "tilt_deg", "gain_dbi"]].isna().sum()
    if lacking.any():
        counts = ", ".join(f"{key} for {count:,}" for key, count in lacking.items() if count)
        notes.append(
            f"blanks take the usual figure for the cell's size ({counts}): a macro sector sends "
            f"20 W from {35 if terrain == 'rural' else 25} m with 18 dBi, and the tilt is 8°"
        )
    cells["constant_w"] = [STATIONS[size].constant_w for size in cells["size"]]
    cells["amplifier_slope"] = [STATIONS[size].amplifier_slope for size in cells["size"]]
    cells["sleep_w"], cells["wake_wh"] = (SLEEP_SHARE * cells["constant_w"]).round(1), WAKE_WH
    plan = Plan(
        terrain=terrain, carriers=_carriers(listed), sites=_rows(listed.sites), cells=_rows(cells)
    )
    latitude_deg = round(float(listed.sites["latitude_deg"].median()), 2)
    notes += [
        "draws are the EARTH project's for one transceiver (a macro cell: 130 W, and 4.7 W for "
        "each W sent), and 1/5.5 of that asleep. Savings scale with constant_w less sleep_w: enter "
        "yours",
        "users try the carriers from high to low, and hear them down to -110 dBm above 3 GHz, -115 "
        "above 1 GHz, and -125 below that or on the lowest",
        "every site is on a grid that never fails, with no panel, battery or draw of its own. "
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


def _carriers(listed: "SiteList") -> list[Carrier]:
    lowest_mhz = listed.carriers["frequency_mhz"].min()
    return [
        Carrier(
            name=row.name,
            frequency_mhz=row.frequency_mhz,
            bandwidth_hz=round(1e6 * row.width_mhz),
            min_rsrp_dbm=next(
                dbm
                for mhz, dbm in _HEARD_DBM
                if row.frequency_mhz < mhz or row.frequency_mhz == lowest_mhz
            ),
        )
        for row in listed.carriers.itertuples()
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

    from ...readers.lists.positions import in_space_m

    macros = listed.cells["site"][listed.cells["size"] == "macro"]
    points_m = in_space_m(
        listed.sites[listed.sites["name"].isin(macros)][["latitude_deg", "longitude_deg"]]
    )
    if len(points_m) < 2:
        notes.append("the terrain is taken as urban (see plan.terrain)")
        return "urban"
    spacing_m = float(np.median(KDTree(points_m).query(points_m, 2)[0][:, 1]))
    terrain = "rural" if spacing_m >= _RURAL_SPACING_M else "urban"
    note = (
        f"macro sites are typically {spacing_m:,.0f} m apart, so the terrain is taken as {terrain}"
    )
    if terrain == "rural":
        note += f", with a tilt of {_RURAL_TILT_DEG:g}° where none is listed"
    notes.append(note)
    return terrain


def table_paths(file: Path) -> list[Path]:
    """Return where the tables of sites and cells lie beside a scenario file."""
    return [file.with_name(f"{file.stem}-{table}.csv") for table in ("sites", "cells")]


def files_of(draft: Draft, file: Path) -> dict[Path, str]:
    """Return the text of the two tables, and last that of the scenario, with its notes on top."""

    plan, (sites_file, cells_file) = draft.scenario.plan, table_paths(file)
    assert plan
    cells = [cell.model_dump(exclude_unset=True) for cell in plan.cells]
    for cell in cells:
        if "assumed_users" in cell:  # blank, for the user to fill
            del cell["peak_users"]
    tables = {"sites_file": sites_file.resolve(), "cells_file": cells_file.resolve()}
    bare = plan.model_copy(update={"sites": (), "cells": (), **tables})
    top = [line for note in draft.notes for line in _as_comment(note)]
    toml = to_toml(draft.scenario.model_copy(update={"plan": bare}), file.parent)
    return {
        sites_file: to_csv([site.model_dump() for site in plan.sites], _SITE_COLUMNS),
        cells_file: to_csv(cells, _CELL_COLUMNS),
        file: "\n".join(["# What `hetnet init` read and assumed:", *top, "", toml]),
    }


def _as_comment(note: str) -> list[str]:
    """Return a note's lines in TOML. Those after its first are a table, and stay as they are."""
    first, *table = (re.sub(r"[\x00-\x1f\x7f]", " ", line) for line in note.split("\n"))
    lines = textwrap.wrap(
        first, 100, initial_indent="# - ", subsequent_indent="#   ", break_on_hyphens=False
    )
    return [*lines, *(f"#   {line}".rstrip() for line in table)]
