"""Losses that the user brings from a planning tool or a ray tracer, as an .npz file."""

import zipfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....errors import InputError, first_few
from ....scenario.plans.keys import MAX_SPOTS
from ....support.arrays import Array
from .column_order import sign_of_disorder

MAX_FILE_BYTES = 2_000_000_000  # unpacked
_HOW = "Write it with numpy.savez(file, loss_db=..., home=..., cell_names=...)."
_LEAST_USUAL_LOSS_DB = 20.0  # the first metre of free space already takes about 30 dB
_MOST_USUAL_LOSS_DB = 250.0  # no receiver hears anything past about 170 dB


class Losses(NamedTuple):
    """A file's losses, with the cells in the plan's order."""

    loss_db: Array  # (spots, cells)
    home: Array  # each spot's cell
    warnings: tuple[str, ...]


def read_losses(path: Path, cell_names: Sequence[str], antennas: Array) -> Losses:
    """Return the losses to the plan's cells: matched by name, or by order if the file has none."""
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > MAX_FILE_BYTES:
            raise InputError(f"it unpacks to {size:,} bytes; the limit is {MAX_FILE_BYTES:,}.")
        with np.load(path, allow_pickle=False) as arrays:
            losses = _read(arrays, cell_names, antennas)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (OSError, ValueError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path} is not an .npz file of plain numbers and text ({error}). {_HOW} "
            "Give a column of names from pandas as column.to_numpy(str)."
        ) from None
    return losses._replace(warnings=tuple(f"{path}: {text}" for text in losses.warnings))


def _read(arrays: Any, cell_names: Sequence[str], antennas: Array) -> Losses:
    if missing := [key for key in ("loss_db", "home") if key not in arrays]:
        raise InputError(f"it has {list(arrays)}, but no {missing[0]!r}. {_HOW}")
    is_named = "cell_names" in arrays
    columns = _column_names(arrays["cell_names"]) if is_named else list(cell_names)
    loss_db = arrays["loss_db"]
    _require_shape(loss_db, len(columns), "of cell_names" if is_named else "of the plan in order")
    home = _home_columns(arrays["home"], len(loss_db), columns)
    _require_decibels(loss_db)
    if is_named:
        return _matched_by_name(loss_db, home, columns, cell_names)
    if sign := sign_of_disorder(loss_db, home, antennas):
        warning = (
            f"{sign}. If the plan's cells were sorted after the file was written, every figure is "
            "wrong. Add cell_names to the file, so that its columns are matched by name."
        )
        return Losses(loss_db, home, (warning,))
    return Losses(loss_db, home, ())


def _as_text(names: Array) -> list[str]:
    """Return names as a table gives them: as text, as bytes, or as the numbers of cell ids."""
    if names.dtype.kind == "S":
        names = np.char.decode(names, "utf-8")
    if names.dtype.kind == "f":
        return [f"{name:.0f}" if name.is_integer() else str(name) for name in names.tolist()]
    return [str(name).strip() for name in names.tolist()]


def _column_names(names: Array) -> list[str]:
    if names.ndim != 1:
        raise InputError(f"cell_names has shape {names.shape}. Give one name for each column.")
    columns = _as_text(names)
    if repeated := [name for name, count in Counter(columns).items() if count > 1]:
        raise InputError(f"cell_names repeats {_listed(repeated)}. Give each cell one column.")
    return columns


def _require_shape(loss_db: Array, cells: int, which_cells: str) -> None:
    if loss_db.dtype.kind not in "fiu":
        raise InputError(f"loss_db is {loss_db.dtype}. Give real numbers.")
    if loss_db.ndim != 2 or loss_db.shape[1] != cells:
        is_transposed = loss_db.ndim == 2 and len(loss_db) == cells
        raise InputError(
            f"loss_db has shape {loss_db.shape}. Give (spots, {cells}), a column for each cell "
            f"{which_cells}{', which is its transpose' if is_transposed else ''}."
        )
    if not 1 <= len(loss_db) <= MAX_SPOTS:
        raise InputError(f"loss_db has {len(loss_db):,} spots; give 1 to {MAX_SPOTS:,}.")


def _home_columns(home: Array, spots: int, columns: list[str]) -> Array:
    """Return the column of each spot's home cell, which the file gives by name or by index."""
    if home.shape != (spots,):
        raise InputError(f"home has shape {home.shape}. Give ({spots},), one for each spot.")
    if home.dtype.kind in "US":
        names, column_of = _as_text(home), {name: n for n, name in enumerate(columns)}
        if unknown := sorted(set(names) - column_of.keys()):
            raise InputError(
                f"home names {_listed(unknown)}, but the cells are {_listed(columns)}."
            )
        return np.array([column_of[name] for name in names], np.int64)
    if home.dtype.kind not in "fiu":
        raise InputError(f"home is {home.dtype}. Give cells' names, or their indices.")
    if len(wrong := np.flatnonzero(~np.isin(home, np.arange(len(columns))))):
        raise InputError(
            f"home[{wrong[0]}] is {home[wrong[0]]:g}. Give a cell's index, from 0 to "
            f"{len(columns) - 1}, or its name as text."
        )
    return home.astype(np.int64)


def _require_decibels(loss_db: Array) -> None:
    if not (loss_db > 0).all():
        spot, cell = np.argwhere(~(loss_db > 0))[0]
        raise InputError(
            f"loss_db[{spot}, {cell}] is {loss_db[spot, cell]:g}. Give a loss above 0 dB, not a "
            "gain or a received power, and inf where there is no signal."
        )
    # Only each spot's least loss is judged, since tools write 999 and the like for no signal.
    least = loss_db.min(axis=1)
    least = least[np.isfinite(least)]
    if not len(least):
        return
    if (median := np.median(least)) < 1:
        raise InputError("loss_db is mostly under 1, like a linear gain. Give -10·log10 of it.")
    if median < _LEAST_USUAL_LOSS_DB:
        raise InputError(
            f"loss_db is about {median:.3g} from a spot to its best cell, which is too little for "
            "a path loss in dB. Give losses in dB, which are usually 60 to 160."
        )
    if least.min() > _MOST_USUAL_LOSS_DB:
        raise InputError(
            f"loss_db is nowhere under {least.min():.3g}, so it is not in dB. Give 10·log10 of a "
            "linear ratio, and divide tenths or hundredths of a dB by 10 or 100."
        )


def _matched_by_name(
    loss_db: Array, home: Array, columns: list[str], cell_names: Sequence[str]
) -> Losses:
    column_of = {name: n for n, name in enumerate(columns)}
    if missing := [name for name in cell_names if name not in column_of]:
        raise InputError(
            f"cell_names lacks {_listed(missing)}. It has {_listed(columns)}. Give a column for "
            "each cell of the plan, under the name that it has there."
        )
    wanted = np.array([column_of[name] for name in cell_names])
    cell_of_column = np.full(len(columns), -1)
    cell_of_column[wanted] = np.arange(len(wanted))
    kept = np.flatnonzero(cell_of_column[home] >= 0)
    if not len(kept):
        raise InputError("no spot has a cell of the plan as its home. Give those cells spots.")
    warnings: tuple[str, ...] = ()
    if unused := [columns[n] for n in np.flatnonzero(cell_of_column < 0)]:
        warnings = (f"the plan lacks {_listed(unused)}, whose columns and spots are left out.",)
    return Losses(loss_db[np.ix_(kept, wanted)], cell_of_column[home[kept]], warnings)


def _listed(names: Sequence[str]) -> str:
    return first_few(map(repr, names))
