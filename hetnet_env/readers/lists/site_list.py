"""Read a list of sites or cells. docs/site-lists.md has the rules."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ...errors import InputError
from ..tables.columns import listing
from . import grouping
from .options import ListOptions
from .rows import read_rows

MOST_CELLS, _MOST_CARRIERS = 6000, 16  # the limits of a plan
_MOST_ROWS = 20 * MOST_CELLS
_CELL_KEYS = ["name", "site", "carrier", "size", "transmit_w", "azimuth_deg", "tilt_deg"]
_CELL_KEYS += ["beamwidth_deg", "gain_dbi", "height_m"]


@dataclass(frozen=True)
class SiteList:
    """What a list holds. Columns are named as a plan's keys, with NaN where the list is silent."""

    sites: pd.DataFrame
    cells: pd.DataFrame
    carriers: pd.DataFrame  # name, frequency_mhz and width_mhz, from high to low
    columns: dict[str, str]  # the one that each role was read from
    rows: int
    notes: list[str]  # every assumption, and last what became of every row


def read_site_list(path: str | Path, options: ListOptions | None = None) -> SiteList:
    """Return the list's sites, cells and carriers, or raise with the option that is needed."""
    try:
        return _read(Path(path), options or ListOptions())
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _read(path: Path, options: ListOptions) -> SiteList:
    rows, columns, count = read_rows(path, options)
    notes, roles = columns.notes, columns.roles
    _refuse_too_many(rows, "rows", _MOST_ROWS)
    if "samples" in roles and "cell" in roles:
        rows["samples"] = True
        if columns.has("technology", "^LTE$").all():
            rows = grouping.at_their_nodes(rows, notes)
    elif "cell" not in roles and _names_cells(rows):
        rows, roles["cell"] = rows.assign(cell=rows["site"], site=""), roles.pop("site")
    sites, rows["site"] = grouping.find_sites(rows, notes)
    cells = grouping.find_cells(rows, notes)
    _refuse_too_many(cells, "cells", MOST_CELLS)
    carriers, cells["carrier"] = grouping.find_carriers(cells, notes)
    if len(carriers) > _MOST_CARRIERS:
        raise InputError(
            f"it has {len(carriers)} carriers, and a plan at most {_MOST_CARRIERS}: "
            f"{listing(carriers['name'])}. Keep one operator or technology with --select."
        )
    cells = grouping.with_azimuths(cells, notes)
    cells["name"] = grouping.cell_names(cells)
    if renamed := int(((cells["cell"] != "") & (cells["name"] != cells["cell"])).sum()):
        notes.append(f"{renamed:,} cells share a name, and had their site or carrier added to it")
    if small := cells["size"][cells["size"] != "macro"].value_counts().to_dict():
        counts = ", ".join(f"{number} {size}" for size, number in small.items())
        notes.append(f"indoor, low or weak units are not macros: {counts}")
    if unread := [n for n in columns.cells if n not in roles.values() and columns.cells[n].any()]:
        notes.append(f"columns that were not read (see --use): {listing(unread)}")
    for helper in ("label", "second tilt"):
        roles.pop(helper, None)
    said = [*dict.fromkeys(notes), notes.account_for(count)]
    return SiteList(sites, cells[_CELL_KEYS], carriers, roles, count, said)


def _names_cells(rows: pd.DataFrame) -> bool:
    """Say whether a column such as "name" differs for each of a mast's antennas."""
    has_radio = rows[["azimuth_deg", "frequency_mhz"]].notna().any(axis=None)
    return bool(has_radio and rows["site"].is_unique and rows.duplicated(grouping.PLACE).any())


def _refuse_too_many(table: pd.DataFrame, what: str, most: int) -> None:
    if len(table) > most:
        north, east = table[grouping.PLACE].median()
        raise InputError(
            f"it comes to {len(table):,} {what}, and a plan has at most {MOST_CELLS:,} cells. "
            f"Choose a smaller area, as in --near {north:.3f},{east:.3f} --radius-km 3."
        )
