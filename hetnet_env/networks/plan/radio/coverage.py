"""A plan's spots and links, worked out once and shared by every environment in the process."""

import functools
import hashlib
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numba
import numpy as np

from ....errors import InputError
from ....scenario import Plan
from ....support.arrays import Array, Floats
from ....support.file_version import FileVersion, file_version
from .antennas import antennas_of
from .links import Best, Levels, Links, lay_out, levels_of
from .losses import losses_db, wall_db
from .losses_file import read_losses
from .spots import Drop, draw_spots

_PLANS_KEPT = 32
_LEAST_LINKS = 50_000  # whose losses are worth a thread
_METRES_PER_DB = 20.0  # tiles part deep spots from open ones, which hear far more cells


@dataclass(frozen=True, eq=False)
class Coverage:
    """Where users are, and what they receive. Threads share it, so nothing may write to it."""

    home: Array  # each spot's cell
    positions_m: Floats | None  # each spot's, unless the losses came from a file
    found: Array  # for each cell, the spots where it serves
    losses_db: Callable[[Array, Array], Floats]  # between spots and cells, by their indices
    levels: Levels
    links: Links
    best: Best
    warnings: tuple[str, ...]  # about a losses_file


@dataclass(frozen=True)
class _File:
    """A losses file as it is now, and the names that its columns are matched to."""

    version: FileVersion
    cell_names: tuple[str, ...]


@dataclass(frozen=True)
class _Recipe:
    """All that coverage depends on, so that plans which differ only in supplies share it."""

    digest: bytes
    drop: Drop
    file: _File | None
    antennas: Array = field(compare=False)


def coverage_of(plan: Plan) -> Coverage:
    """Return the plan's coverage, from its own losses or from 3GPP's models."""
    antennas, file = antennas_of(plan), None
    if plan.losses_file:
        if not plan.losses_file.is_file():
            raise InputError(
                f"{plan.losses_file}: no such losses_file. Paths are relative to the scenario file."
            )
        file = _File(file_version(plan.losses_file), tuple(cell.name for cell in plan.cells))
    digest = hashlib.sha256(antennas.tobytes()).digest()
    drop = Drop(plan.spots_per_cell, float(plan.indoor_share), plan.terrain == "rural")
    coverage = _coverage(_Recipe(digest, drop, file, antennas))
    for warning in coverage.warnings:  # outside the cache, so that every benchmark notes them
        warnings.warn(warning, stacklevel=1)
    return coverage


@functools.lru_cache(maxsize=_PLANS_KEPT)
def _coverage(recipe: _Recipe) -> Coverage:
    antennas, positions_m = recipe.antennas, None
    said: tuple[str, ...] = ()
    if recipe.file:
        path = recipe.file.version[0]
        table_db, home, said = read_losses(path, recipe.file.cell_names, antennas)
        between = functools.partial(_from_table, table_db)
        found = np.bincount(home, minlength=len(antennas))
        keys = np.column_stack([antennas["x_m"], antennas["y_m"]])[home]
    else:
        spots, home, found = draw_spots(antennas, recipe.drop)
        between = functools.partial(_from_models, spots, antennas)
        positions_m = np.column_stack([spots["x_m"], spots["y_m"]])
        ghz = float(np.median(antennas["ghz"]))
        keys = np.column_stack([positions_m, [_METRES_PER_DB * wall_db(s, ghz) for s in spots]])
    levels = levels_of(antennas)
    links, best = lay_out(between, home, keys, levels)
    return Coverage(home, positions_m, found, between, levels, links, best, said)


def _from_table(table_db: Array, spots: Array, cells: Array) -> Floats:
    return table_db[np.ix_(spots, cells)].astype(float)


def _from_models(records: Array, antennas: Array, spots: Array, cells: Array) -> Floats:
    threads = min(numba.config.NUMBA_NUM_THREADS, len(spots) * len(cells) // _LEAST_LINKS)
    if threads < 2:
        return losses_db(records[spots], antennas[cells])
    with ThreadPoolExecutor(threads) as pool:
        parts = np.array_split(records[spots], threads)
        return np.vstack(list(pool.map(losses_db, parts, [antennas[cells]] * threads)))
