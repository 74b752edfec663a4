"""From a file to the rows that belong to one network, each with its position and its radio."""

import itertools
import re
from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import InputError
from ..notes import Notes
from ..tables.columns import find_column, listing, select_rows
from .antennas import evident_power_unit, read_antennas
from .columns import Columns
from .frequencies import read_frequencies_mhz, read_widths_mhz
from .options import ListOptions
from .positions import distances_m, read_positions
from .roles import NO_BAND, find_roles, with_bands_joined, with_parts_joined
from .sheets import load_list

_OLDER = r"^\W*(gsm|dcs|edge|gprs|umts|w?-?cdma|hs[dp]+a|evdo|[23]g|nb-?iot|gsm-r|fh$|microwave)"
_NEWER = r"lte|nr|[45]g"
_OFF_AIR = (
    r"^(no?|false|0|faux|falsch)$|plan|proje[ct]|propos|inactive|off.?air|not |decom|dismant|cancel"
    r"|terminat|expired|retired|removed"
)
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
    columns = Columns(cells, roles, table.separator, options.decimal, notes)
    _inherit_positions(columns)
    power_unit = options.power_unit or evident_power_unit(columns)
    columns.cells, _ = select_rows(columns.cells, options.select, every_case=True)
    notes.leave_out(len(cells) - len(columns.cells), "that --select doesn't match")
    places = read_positions(columns, options, table.crs)
    _keep_one_area(columns, places, options)
    _keep_one_network(columns, {find_column(name, cells, "select") for name in options.select})
    _refuse_a_country(places.loc[columns.cells.index])
    _split_lists(columns)
    rows = read_antennas(columns, power_unit).assign(
        frequency_mhz=read_frequencies_mhz(columns),
        width_mhz=read_widths_mhz(columns),
        site=columns.text("site"),
        cell=columns.text("cell"),
        **{name: places[name][columns.cells.index].to_numpy() for name in places},
    )
    return rows.reset_index(names="line"), columns, len(cells)


def _inherit_positions(columns: Columns) -> None:
    """Give a site's position to those of its rows that leave it blank, as merged cells do."""
    roles, site = columns.roles, columns.text("site")
    names = [
        roles[role] for role in ("latitude", "longitude", "x", "y", "position") if role in roles
    ]
    if not names or "site" not in roles:
        return
    placed = columns.cells[names].ne("").any(axis=1)
    is_antenna = columns.has("azimuth", r"\d") | columns.text("cell").ne("")
    site = site.mask(site.eq("") & ~placed & is_antenna).ffill().fillna("")
    known = columns.cells.loc[placed & site.ne(""), names].groupby(site).first()
    if (heirs := ~placed & site.isin(known.index)).any():
        columns.cells = columns.cells.assign(**{roles["site"]: site})
        columns.cells.loc[heirs, names] = known.loc[site[heirs]].to_numpy()
        columns.notes.append(
            f"{heirs.sum():,} rows with no position took that of their site, or of the site above"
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


def _keep_one_network(columns: Columns, selected: set[str]) -> None:
    """Leave out what carries no broadband today, unless the user selected by that column."""
    roles = columns.roles
    if roles.get("status") not in selected and not (off := columns.has("status", _OFF_AIR)).all():
        columns.keep(~off, "that are not on air")
    if not (untuned := columns.text("band") == NO_BAND).all():
        columns.keep(~untuned, "with no band ticked")
    for role in ("technology", "band"):
        older = columns.has(role, _OLDER) & ~columns.has(role, _NEWER)
        if older.all() or (older.any() and roles[role] in selected):
            columns.notes.append("cells older than LTE are played with LTE's radio")
            if "channel" in roles:  # their numbers mean other frequencies
                columns.cells.loc[older, roles["channel"]] = ""
        else:
            columns.keep(~older, "that are neither LTE nor NR")
    operators = columns.text("operator")
    counts = operators[operators != ""].groupby(operators.str.casefold()).agg(["first", "size"])
    if len(counts) > 1 and roles["operator"] not in selected:
        counts = counts.sort_values("size", ascending=False)
        raise InputError(
            f"it mixes {len(counts)} operators, whose cells don't share users: "
            f"{listing(counts['first'])}. Keep one, as in --select "
            f"'{roles['operator']}={counts['first'].iloc[0]}'. Repeat --select to join several."
        )
    for name, texts in columns.cells.items():
        is_flag = re.fullmatch(r"(site.)?(4G|LTE)", name, re.I) and set(texts) == {"0", "1"}
        if is_flag:
            columns.notes.append(
                f"{(texts == '0').sum()} rows have {name} = 0, and were kept. --select {name}=1 "
                "leaves them out"
            )


def _refuse_a_country(places: pd.DataFrame) -> None:
    middle = places.quantile(0.5, interpolation="lower")
    away_m = distances_m(places, middle)
    if away_m.max() > _NEAR_ENOUGH_M:
        north, east = places.iloc[away_m.argmin()]
        raise InputError(
            f"{(away_m > _NEAR_ENOUGH_M).sum():,} of {len(places):,} rows are over "
            f"{_NEAR_ENOUGH_M // 1000} km from the middle, such as line "
            f"{places.index[away_m.argmax()]}. Choose an area, as in --near {north:.3f},{east:.3f} "
            "--radius-km 5."
        )


def _split_lists(columns: Columns) -> None:
    """Give a row of its own to each of "0/120/240", and of "800/1800"."""
    roles = [r for r in ("azimuth", "band", "frequency", "channel") if r in columns.roles]
    names = [columns.roles[role] for role in roles]

    def parts(text: str) -> list[str]:
        text = (
            re.sub(r",(?=\d{3})", "/", text)
            if re.fullmatch(r"\d+(,\d+){2,}|\d{3,},\d{3,}", text)
            else text
        )
        return [*filter(None, _SEVERAL.split(text))] or [""]

    lists = [
        [*itertools.product(*map(parts, row))] for row in columns.cells[names].to_numpy().tolist()
    ]
    counts = np.array([len(own) for own in lists])
    cells = columns.cells.iloc[np.repeat(np.arange(len(lists)), counts)].copy()
    if several := int((counts > 1).sum()):
        columns.notes.append(
            f"{several} rows list several azimuths or carriers: each pair is a cell"
        )
        cells[names] = np.array([*itertools.chain(*lists)], object)
    columns.cells = cells
