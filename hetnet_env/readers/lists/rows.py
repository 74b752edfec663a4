"""From a file to the rows that belong to one network, each with its position and its radio."""

import itertools
import re
from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import InputError
from ..notes import Notes
from ..tables.columns import select_rows
from .columns import Columns
from .network import keep_one_network
from .options import ListOptions
from .quantities.antennas import read_antennas
from .quantities.bandwidths import read_widths_mhz
from .quantities.frequencies import channel_mhz, read_frequencies_mhz
from .quantities.positions import ask_for_an_area, distances_m, read_positions
from .quantities.power import evident_power_unit
from .roles import LTE, NR, find_roles, with_bands_joined, with_parts_joined
from .sheets import load_list

MOST_CELLS = 6000  # the limit of a plan
_MOST_ROWS = 20 * MOST_CELLS
_TOO_MANY = f"and a plan has at most {MOST_CELLS:,} cells."
_LOWEST_MHZ, _LOWEST_NR_MHZ = 400, 600
_SEVERAL = re.compile(r"\s*[;/|+]\s*|,\s+|,(?=\d*[^\d\s,])|,(?=\d+,)")
_NEAR_ENOUGH_M = 150_000  # of the middle: the limit of a plan


def read_rows(path: Path, options: ListOptions) -> tuple[pd.DataFrame, Columns, int]:
    """Return a row for each antenna that is listed, the columns, and the file's count of rows."""
    table, notes = load_list(path, options), Notes()
    notes += table.notes
    if table.cells.empty:
        raise InputError("no row has a position: it has nothing under its header.")
    cells = with_bands_joined(with_parts_joined(table.cells))
    roles = {}
    for role, names in find_roles(cells, options.use).items():
        roles[role] = " / ".join(names)
        if names[1:]:
            joined = cells[names].apply(lambda row: "/".join(filter(None, row)), axis=1)
            cells = cells.drop(columns=names).assign(**{roles[role]: joined.astype(object)})
    if label := next((n for n in cells if re.fullmatch(r"(site\W?)?name", n, re.I)), None):
        roles["label"] = label  # which may say that a site is small
    columns = Columns(cells, roles, table.separator, options, notes)
    _inherit_positions(columns)
    power_unit = options.power_unit or evident_power_unit(columns)
    columns.cells, _ = select_rows(columns.cells, options.select, every_case=True)
    notes.leave_out(len(cells) - len(columns.cells), "that --select doesn't match")
    places = read_positions(columns, table.crs)
    if table.stride > 1:
        why = f"it has about {round(len(cells) * table.stride, -4):,} rows, {_TOO_MANY}"
        raise _at_once(ask_for_an_area(places, _rows_of_a_plan(columns) / table.stride, why))
    _keep_one_area(columns, places, options)
    keep_one_network(columns, places)
    _refuse_a_country(columns, places.loc[columns.cells.index])
    _split_lists(columns)
    frequency_mhz = read_frequencies_mhz(columns)
    rows = read_antennas(columns, power_unit).assign(
        frequency_mhz=frequency_mhz,
        width_mhz=read_widths_mhz(columns, frequency_mhz),
        site=columns.text("site"),
        cell=columns.text("cell"),
        radio=columns.text("radio").replace("", None),
        **{name: places[name][columns.cells.index].to_numpy() for name in places},
    )
    return rows.reset_index(names="line"), columns, len(cells)


def _inherit_positions(columns: Columns) -> None:
    """Give a site's position to those of its rows that leave it blank, as merged cells do."""
    roles = columns.roles
    names = [
        roles[role] for role in ("latitude", "longitude", "x", "y", "position") if role in roles
    ]
    if not names or "site" not in roles:
        return
    placed = columns.cells[names].ne("").any(axis=1)
    if placed.all():
        return
    site = columns.text("site")
    is_antenna = columns.has("azimuth", r"\d") | columns.text("cell").ne("")
    site = site.mask(site.eq("") & ~placed & is_antenna).ffill().fillna("")
    known = columns.cells.loc[placed & site.ne(""), names].groupby(site).first()
    if (unplaced := ~placed & site.isin(known.index)).any():
        columns.cells = columns.cells.assign(**{roles["site"]: site})
        columns.cells.loc[unplaced, names] = known.loc[site[unplaced]].to_numpy()
        columns.notes.append(
            f"{unplaced.sum():,} rows with no position took that of their site or the site above"
        )


def _keep_one_area(columns: Columns, places: pd.DataFrame, options: ListOptions) -> None:
    if not options.near:
        return
    away_m = distances_m(places, options.near)
    if away_m.min() > options.radius_m:
        north, east = places.iloc[away_m.argmin()]
        raise InputError(
            f"no row is within {options.radius_m / 1000:g} km of --near. The nearest, line "
            f"{places.index[away_m.argmin()]}, is at {north:.4f},{east:.4f}. Correct --near "
            "LAT,LON or raise --radius-km."
        )
    columns.keep(away_m <= options.radius_m, f"beyond {options.radius_m / 1000:g} km")


def _rows_of_a_plan(columns: Columns) -> float:
    """Return how many rows surely fit in a plan. One without a cell's name may become six cells."""
    return 0.75 * MOST_CELLS / (1 if "cell" in columns.roles else 6)


def _at_once(questions: InputError) -> InputError:
    """Return a plain error, so that a huge list is not read again to look for further questions."""
    return InputError(str(questions))


def _refuse_a_country(columns: Columns, places: pd.DataFrame) -> None:
    if len(places) > _MOST_ROWS:
        why = f"it has {len(places):,} rows, {_TOO_MANY}"
        raise _at_once(ask_for_an_area(places, _rows_of_a_plan(columns), why))
    away_m = distances_m(places, places.quantile(0.5, interpolation="lower"))
    if away_m.max() > _NEAR_ENOUGH_M:
        why = (
            f"{(away_m > _NEAR_ENOUGH_M).sum():,} of {len(places):,} rows are over "
            f"{_NEAR_ENOUGH_M // 1000} km from the middle, such as line "
            f"{places.index[away_m.argmax()]}."
        )
        raise ask_for_an_area(places, _rows_of_a_plan(columns), why)


def _parts(text: str, role: str, is_lte: bool) -> list[str]:
    """Return the values in a field. Commas between digits part them, unless they group one."""
    if re.fullmatch(r"\d+(,\d+){2,}|\d{3,},\d{3,}", text):
        is_grouped = re.fullmatch(r"\d{1,3}(,\d{3})+", text)
        if is_grouped and role == "channel":
            if not is_lte and (channel_mhz(text) or 0) >= _LOWEST_NR_MHZ:
                return [text]
        elif is_grouped and role == "frequency" and min(map(int, text.split(","))) < _LOWEST_MHZ:
            return [text.replace(",", "")]
        text = re.sub(r",(?=\d{3})", "/", text)
    return [*filter(None, _SEVERAL.split(text))] or [""]


def _split_lists(columns: Columns) -> None:
    """Give a row of its own to each of "0/120/240", and of "800/1800"."""
    roles = [r for r in ("azimuth", "band", "frequency", "channel") if r in columns.roles]
    names = [columns.roles[role] for role in roles]
    is_lte = columns.has("technology", LTE) & ~columns.has("technology", NR)
    lists = [
        _combinations(
            {role: _parts(text, role, lte) for role, text in zip(roles, row, strict=True)}
        )
        for row, lte in zip(columns.cells[names].to_numpy().tolist(), is_lte, strict=True)
    ]
    counts = np.array([len(own) for own in lists])
    cells = columns.cells.iloc[np.repeat(np.arange(len(lists)), counts)].copy()
    if several := int((counts > 1).sum()):
        columns.notes.append(
            f"{several} rows list several azimuths or carriers: each pair is a cell"
        )
    if names:
        cells[names] = np.array([*itertools.chain(*lists)], object)
    columns.cells = cells


def _combinations(parts: dict[str, list[str]]) -> list[tuple[str, ...]]:
    """Return each azimuth with each carrier. Equally long lists of carriers go side by side."""
    carriers = [own for role, own in parts.items() if role != "azimuth"]
    if len({len(own) for own in carriers}) != 1:
        return [*itertools.product(*parts.values())]
    azimuths: list[tuple[str, ...]] = (
        [(a,) for a in parts["azimuth"]] if "azimuth" in parts else [()]
    )
    return [azimuth + carrier for azimuth in azimuths for carrier in zip(*carriers, strict=True)]
