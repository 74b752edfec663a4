"""Read a list of sites or cells. docs/site-lists.md has the rules."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ...errors import InputError
from ..opening.decoding import NOT_UTF8
from ..questions import OpenQuestions, Question, in_file
from ..tables.columns import listing
from ..tables.named import ACCENT_RUN
from . import grouping
from .columns import Columns
from .options import ListOptions, ask
from .quantities.positions import ask_for_an_area
from .roles import names_sectors
from .rows import MOST_CELLS, read_rows
from .unread import notes_on_unread

_MOST_CARRIERS = 16  # the limit of a plan
_CELL_KEYS = ["name", "site", "carrier", "size", "transmit_w", "azimuth_deg", "tilt_deg"]
_CELL_KEYS += ["beamwidth_deg", "gain_dbi", "height_m", "radio"]


@dataclass(frozen=True)
class SiteList:
    """What a list holds. Columns are named as a plan's keys, with NaN where the list is silent.

    Attributes:
        sites: Each site's name, latitude_deg and longitude_deg.
        cells: Each cell's name, site, carrier, size, power, antenna and radio.
        carriers: Each carrier's name, frequency_mhz and width_mhz, from high to low.
        columns: The column that each role was read from.
        rows: How many rows the file has.
        notes: Every assumption, and last what became of every row.
    """

    sites: pd.DataFrame
    cells: pd.DataFrame
    carriers: pd.DataFrame
    columns: dict[str, str]
    rows: int
    notes: list[str]


def read_site_list(path: str | Path, options: ListOptions | None = None) -> SiteList:
    """Read a list of sites or cells.

    Args:
        path: A CSV file, workbook, JSON, GeoJSON, KML or KMZ, or an archive of one.
        options: What the user says about the list.

    Returns:
        Its sites, cells and carriers.

    Raises:
        OpenQuestions: If an option must settle what the list leaves open.
        InputError: If the list can't be read.
    """
    try:
        return _read(Path(path), options or ListOptions())
    except InputError as error:
        raise in_file(path, error) from None


def _read(path: Path, options: ListOptions) -> SiteList:
    rows, columns, count = read_rows(path, options)
    notes, roles = columns.notes, columns.roles
    _ask_about_garbled_names(rows, notes)
    if "samples" in roles and "cell" in roles:
        if columns.has("technology", "^LTE$").all():
            rows = grouping.at_their_nodes(rows, notes)
    elif "cell" not in roles and _names_cells(rows):
        rows, roles["cell"] = rows.assign(cell=rows["site"], site=""), roles.pop("site")
    # Sectors "1", "2" and "3" may each have a cell on every carrier.
    rows["is_sector"] = names_sectors(roles.get("cell", "")) and rows["cell"].str.len().max() <= 2
    rows = grouping.with_local_ids_completed(rows, notes)
    sites, rows["site"] = grouping.find_sites(rows, notes)
    cells = grouping.find_cells(rows, notes)
    if len(cells) > MOST_CELLS:
        why = f"it comes to {len(cells):,} cells, and a plan has at most {MOST_CELLS:,}."
        raise ask_for_an_area(cells[grouping.PLACE], 0.9 * MOST_CELLS, why)
    carriers, cells["carrier"] = grouping.find_carriers(cells, notes)
    if len(carriers) > _MOST_CARRIERS:
        raise _ask_for_fewer_carriers(columns, carriers)
    cells = grouping.with_azimuths(cells, notes)
    if "radio" not in options.use and _names_models(cells):
        cells["radio"], name = None, roles.pop("radio")
        notes.append(
            f"{name!r} is the same for several sectors of a carrier, so it was taken for the "
            f"radios' model. If it names units that feed them all, pass --use 'radio={name}'"
        )
    cells["name"] = grouping.cell_names(cells)
    if renamed := int(((cells["cell"] != "") & (cells["name"] != cells["cell"])).sum()):
        notes.append(f"{renamed:,} cells share a name, and had their site or carrier added to it")
    if small := cells["size"][cells["size"] != "macro"].value_counts().to_dict():
        counts = ", ".join(f"{number} {size}" for size, number in small.items())
        notes.append(f"indoor, low or weak units are not macros: {counts}")
    notes += notes_on_unread(columns)
    for helper in ("label", "second tilt", "older channel"):
        roles.pop(helper, None)
    said = [*dict.fromkeys(notes), notes.account_for(count)]
    return SiteList(sites, cells[_CELL_KEYS], carriers, roles, count, said)


def _ask_about_garbled_names(rows: pd.DataFrame, notes: list[str]) -> None:
    if NOT_UTF8 in notes and (run := ACCENT_RUN.search(" ".join([*rows["site"], *rows["cell"]]))):
        why = (
            f"it is not UTF-8, and its names look garbled, as in {run[0]!r}. Name its encoding, "
            "such as cp1251 (Cyrillic), gbk (Chinese) or cp932 (Japanese)."
        )
        raise OpenQuestions(
            Question("encoding", why, stand_in="latin-1"), message=f"{why} Pass --encoding."
        )


def _names_cells(rows: pd.DataFrame) -> bool:
    """Say whether a column such as "name" differs for each of a mast's antennas."""
    has_radio = rows[["azimuth_deg", "frequency_mhz"]].notna().any(axis=None)
    return bool(has_radio and rows["site"].is_unique and rows.duplicated(grouping.PLACE).any())


def _names_models(cells: pd.DataFrame) -> bool:
    """Say whether the radios' names come again in other sectors and at other sites."""
    sectors = cells.groupby(["site", "carrier", "radio"])["azimuth_deg"].nunique()
    sites = cells.groupby("radio")["site"].nunique()
    return bool((sectors > 1).mean() > 0.5 and sites.max() > 1)


def _ask_for_fewer_carriers(columns: Columns, carriers: pd.DataFrame) -> InputError:
    role = next(role for role in ("channel", "frequency", "band") if columns.text(role).any())
    commonest = columns.text(role).replace("", None).value_counts().index[:_MOST_CARRIERS]
    return ask(
        "select",
        f"it has {len(carriers)} carriers, and a plan at most {_MOST_CARRIERS}: "
        f"{listing(carriers['name'])}. Keep one operator or technology, or the commonest carriers.",
        [f"{columns.roles[role]}={','.join(commonest)}"],
    )
