"""From rows to sites, cells and carriers, filling in the sectors and carriers that they lack."""

import numpy as np
import pandas as pd

from .quantities.frequencies import USUAL_MHZ
from .quantities.positions import in_space_m

SAME_SITE_M = 30.0
PLACE = ["latitude_deg", "longitude_deg"]
_SECTORS = 3
_SAME_BAND = 0.05  # of the frequency: a cell's licences lie closer together than this
_NARROWEST_MHZ = 5.0
_SAME_NODE_M = 3000.0  # an estimate further than this from its eNodeB's others is a remote head
_CELLS_A_NODE = 256
_LONGEST_NAME = 150
_LONGEST_LOCAL_ID = 3  # characters: an eNodeB numbers its cells up to 255


def at_their_nodes(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Move LTE cells whose positions phones estimated to the middle of their eNodeB's."""
    nodes = pd.to_numeric(rows["cell"], errors="coerce") // _CELLS_A_NODE
    middles = rows[PLACE].groupby(nodes).transform("median")
    near = np.linalg.norm(in_space_m(rows[PLACE]) - in_space_m(middles), axis=1) <= _SAME_NODE_M
    notes.append(
        f"positions are estimates from phones, so {near.sum():,} cells were moved to the middle of "
        "their eNodeB's (--use samples= leaves them where they are)"
    )
    rows = rows.assign(site=nodes.map("eNB-{:.0f}".format).where(near, rows["site"]))
    rows.loc[near, PLACE] = middles[near]
    return rows


def with_local_ids_completed(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Name cells such as "700-1" by both columns, if each site numbers its own from the start."""
    named = rows[(rows["cell"] != "") & (rows["site"] != "")]
    rows = rows.assign(is_local=rows.groupby("cell")["site"].nunique().median() > 1)
    are_short = named["cell"].str.len().max() <= _LONGEST_LOCAL_ID
    if are_short and named.groupby("cell")["site"].nunique().max() > 1:
        rows.loc[named.index, "cell"] = named["site"] + "-" + named["cell"]
        notes.append(
            f"cells are named by site and id together, as in {rows['cell'][named.index[0]]!r}"
        )
    return rows


def find_sites(rows: pd.DataFrame, notes: list[str]) -> tuple[pd.DataFrame, pd.Series]:
    """Return the sites, and the name of each row's. A site gathers the rows near its first."""
    from scipy.spatial import KDTree

    places, first, place_of = np.unique(rows[PLACE], axis=0, return_index=True, return_inverse=True)
    points_m = in_space_m(places)
    tree, leader = KDTree(points_m), np.full(len(places), -1)
    for n in np.argsort(first):
        if leader[n] < 0:
            near = np.array(tree.query_ball_point(points_m[n], SAME_SITE_M))
            leader[near[leader[near] < 0]] = first[n]
    site_of = pd.Series(leader[place_of.ravel()], rows.index)
    sites = rows.iloc[np.unique(site_of)][["site", *PLACE]].rename(columns={"site": "name"})
    if merged := len(places) - len(sites):
        notes.append(f"{merged} positions within {SAME_SITE_M:g} m of another joined its site")
    numbered = [f"site-{n}" for n in range(1, len(sites) + 1)]
    sites["name"] = _told_apart(sites["name"].mask(sites["name"] == "", numbered))
    return sites.reset_index(drop=True), site_of.map(sites["name"])


def find_cells(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Return a row for each cell, with a frequency, and an azimuth unless it sends all round."""
    cells = _with_frequencies(_without_repeats(rows, notes), notes)
    bare = (cells["cell"] == "") & cells["azimuth_deg"].isna() & ~cells["is_omni"]
    if bare.any():
        notes.append(
            f"{cells['site'][bare].nunique():,} sites list no sectors, and got three, facing 0°, "
            "120° and 240°"
        )
        cells = cells.loc[cells.index.repeat(np.where(bare, _SECTORS, 1))]
        turns = cells.groupby(level=0).cumcount() * 360.0 / _SECTORS
        cells["azimuth_deg"] = cells["azimuth_deg"].mask(bare[cells.index], turns)
    return cells.reset_index(drop=True)


def _without_repeats(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Merge the rows of one cell: the same name and direction at one site, in one band."""
    keys = ["site", "cell", "azimuth_deg"]
    rows = rows.sort_values("frequency_mhz", kind="stable")
    rise = rows.groupby(keys, dropna=False)["frequency_mhz"].diff()
    # Without a name, only the same frequency is the same cell.
    is_new = rise > (_SAME_BAND * rows["frequency_mhz"]).where(rows["cell"] != "", 0)
    is_new |= (rise > 0) & (rise >= rows["width_mhz"]) & rows["is_local"]
    rows["band"] = is_new.groupby([rows[key] for key in keys], dropna=False).cumsum()
    # Where a macro and a small unit share a place, the macro speaks for it.
    rows = rows.sort_index().assign(order=np.arange(len(rows)))
    rows = rows.sort_values("size", key=lambda sizes: sizes != "macro", kind="stable")
    groups = rows.groupby([*keys, "band"], dropna=False, sort=False)
    cells = groups.first().assign(
        frequency_mhz=(groups["frequency_mhz"].min() + groups["frequency_mhz"].max()) / 2,
        transmit_w=groups["transmit_w"].max(),
    )
    if repeats := len(rows) - len(cells):
        notes.append(
            f"{repeats:,} rows repeat a cell or a site, as for another licence. Each cell has the "
            "middle of its rows' frequencies, and the highest of their powers"
        )
    return cells.reset_index().sort_values("order").reset_index(drop=True)


def _with_frequencies(cells: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    unknown = cells["frequency_mhz"].isna()
    if not unknown.any():
        return cells
    if not unknown.all():
        usual_mhz = cells["frequency_mhz"].mode()[0]
        notes.append(
            f"{unknown.sum():,} rows name no carrier, such as line "
            f"{cells['line'][unknown].iloc[0]}, and got the commonest, {usual_mhz:g} MHz"
        )
        return cells.fillna({"frequency_mhz": usual_mhz})
    # Cells that face the same way, or more than three that face nowhere, are on several carriers.
    ordered = cells.sort_values("cell", key=lambda names: names.str.zfill(_LONGEST_NAME))
    layer = ordered.groupby(["site", "azimuth_deg"], dropna=False).cumcount().sort_index()
    layer = layer.mask(cells["azimuth_deg"].isna(), layer // _SECTORS).clip(0, len(USUAL_MHZ) - 1)
    if layer.any():
        names = ", ".join(f"{mhz:g}" for mhz in USUAL_MHZ[: layer.max() + 1])
        notes.append(f"no carriers are listed, so each site's cells were dealt onto {names} MHz")
        return cells.assign(frequency_mhz=np.take(USUAL_MHZ, layer))
    # A named cell stays one cell, so that its counters find it.
    is_sector = (cells["cell"] == "") | cells["is_sector"]
    if not is_sector.all():
        notes.append(f"no carriers are listed, so each named cell is on {USUAL_MHZ[1]:g} MHz")
    if is_sector.any():
        notes.append(
            "no carriers are listed, so each sector got two: {:g} and {:g} MHz".format(*USUAL_MHZ)
        )
    cells = cells.loc[cells.index.repeat(np.where(is_sector, 2, 1))]
    is_lower = cells.index.duplicated(keep="last")
    return cells.assign(frequency_mhz=np.where(is_lower, *USUAL_MHZ[:2])).reset_index(drop=True)


def find_carriers(cells: pd.DataFrame, notes: list[str]) -> tuple[pd.DataFrame, pd.Series]:
    """Return the carriers from high to low, and the name of each cell's."""
    widths_mhz = cells.groupby("frequency_mhz")["width_mhz"].median()
    joins: dict[float, float] = {}
    for mhz in cells["frequency_mhz"].value_counts().index:  # the commonest lead
        own_mhz = widths_mhz.fillna(_NARROWEST_MHZ)
        overlapped = (n for n in joins.values() if abs(n - mhz) < max(own_mhz[n], own_mhz[mhz]) / 2)
        joins[mhz] = next(overlapped, mhz)
    if moved := [f"{mhz:g} with {lead:g}" for mhz, lead in joins.items() if mhz != lead]:
        notes.append(f"carriers that overlap were joined: {', '.join(moved)} MHz")
    centres_mhz = np.array(sorted(set(joins.values()), reverse=True))
    carriers = pd.DataFrame({"frequency_mhz": centres_mhz.round(3)})
    carriers["name"] = [f"{round(mhz, 1):g} MHz" for mhz in centres_mhz]
    carriers["name"] = _told_apart(carriers["name"])
    carrier_of = (
        cells["frequency_mhz"].map(joins).map(dict(zip(centres_mhz, carriers["name"], strict=True)))
    )
    listed = cells.groupby(carrier_of)["width_mhz"].agg(lambda own: own.mode().max())
    carriers["width_mhz"] = carriers["name"].map(listed).astype(float)
    if others := int((cells["width_mhz"] - carrier_of.map(listed)).abs().gt(0).sum()):
        notes.append(
            f"{others} cells got their carrier's commonest bandwidth in place of their own"
        )
    if (unknown := carriers["width_mhz"].isna()).any():
        usual_mhz = np.select([centres_mhz < 1000, centres_mhz < 3000], [10.0, 20.0], 100.0)
        gaps_mhz = np.r_[np.inf, -np.diff(centres_mhz), np.inf]
        room_mhz = np.ceil(np.minimum(gaps_mhz[:-1], gaps_mhz[1:]))
        carriers.loc[unknown, "width_mhz"] = np.minimum(usual_mhz, room_mhz)[unknown]
        assumed = (f"{c.width_mhz:g} MHz at {c.name}" for c in carriers[unknown].itertuples())
        notes.append(f"where carriers list no bandwidth, it is assumed: {', '.join(assumed)}")
    return carriers, carrier_of


def with_azimuths(cells: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Spread evenly the cells of a site and carrier that have no azimuth. One alone is omni."""
    lacking = cells[cells["azimuth_deg"].isna() & ~cells["is_omni"]]
    if lacking.empty:
        return cells
    groups = lacking.groupby(["site", "carrier"])
    count = groups["cell"].transform("size")
    notes.append(
        f"{len(lacking):,} cells have no azimuth: {(count > 1).sum():,} were spread evenly round "
        f"their site, and {(count == 1).sum():,} that are alone on their carrier send all round"
    )
    return cells.fillna({"azimuth_deg": (360 * groups.cumcount() / count)[count > 1]})


def cell_names(cells: pd.DataFrame) -> pd.Series:
    """Return the list's own names, with the site and then the carrier where they repeat."""
    mhz = cells["carrier"].str.replace(" MHz", "")
    letters = cells.groupby(["site", "carrier"]).cumcount().map(lambda n: chr(ord("A") + n % 26))
    names = cells["cell"].mask(cells["cell"] == "", cells["site"] + "-" + mhz + letters)
    is_local = cells.groupby(names)["site"].transform("nunique") > 1
    names = names.mask(is_local, cells["site"] + "-" + names)
    return _told_apart(names.mask(names.duplicated(keep=False), names + "-" + mhz))


def _told_apart(names: pd.Series) -> pd.Series:
    names = names.str[:_LONGEST_NAME].str.strip()
    while names.duplicated().any():
        turn = names.groupby(names).cumcount()
        names = names.mask(turn > 0, names + " #" + (turn + 1).astype(str))
    return names
