"""Losses that the user brings from a planning tool or a ray tracer, as an .npz file."""

import zipfile
from pathlib import Path

import numpy as np

from ....errors import InputError
from ....scenario.plans.keys import MAX_SPOTS
from ....support.arrays import Array

MAX_FILE_BYTES = 2_000_000_000  # unpacked
_HOW = "Write it with numpy.savez(file, loss_db=..., home=...)."


def read_losses(path: Path, cells: int) -> tuple[Array, Array]:
    """Return the (spots, cells) losses in dB, and each spot's home cell."""
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > MAX_FILE_BYTES:
            raise InputError(f"it unpacks to {size:,} bytes; the limit is {MAX_FILE_BYTES:,}.")
        with np.load(path, allow_pickle=False) as arrays:
            if missing := [key for key in ("loss_db", "home") if key not in arrays]:
                raise InputError(f"it has {list(arrays)}, but no {missing[0]!r}. {_HOW}")
            return _checked(arrays["loss_db"], arrays["home"], cells)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (OSError, ValueError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{path} is not an .npz file of plain numbers ({error}). {_HOW}") from None


def _checked(loss_db: Array, home: Array, cells: int) -> tuple[Array, Array]:
    if loss_db.dtype.kind not in "fiu" or home.dtype.kind not in "fiu":
        raise InputError(f"loss_db is {loss_db.dtype} and home {home.dtype}. Give real numbers.")
    if loss_db.ndim != 2 or loss_db.shape[1] != cells:
        turned = ", which is its transpose" * (loss_db.ndim == 2 and len(loss_db) == cells)
        raise InputError(
            f"loss_db has shape {loss_db.shape}. Give (spots, {cells}), a column for each cell of "
            f"the plan in order{turned}."
        )
    if not 1 <= len(loss_db) <= MAX_SPOTS:
        raise InputError(f"loss_db has {len(loss_db):,} spots; give 1 to {MAX_SPOTS:,}.")
    if home.shape != loss_db.shape[:1]:
        raise InputError(f"home has shape {home.shape}. Give ({len(loss_db)},), one for each spot.")
    if len(wrong := np.flatnonzero(~np.isin(home, np.arange(cells)))):
        raise InputError(
            f"home[{wrong[0]}] is {home[wrong[0]]:g}. Give a cell's index, from 0 to {cells - 1}."
        )
    if not (loss_db > 0).all():
        spot, cell = np.argwhere(~(loss_db > 0))[0]
        raise InputError(
            f"loss_db[{spot}, {cell}] is {loss_db[spot, cell]:g}. Give a loss above 0 dB, not a "
            "gain or a received power, and inf where there is no signal."
        )
    if loss_db.min() < 1 and np.median(loss_db) < 1:
        raise InputError("loss_db is mostly under 1, like a linear gain. Give -10·log10 of it.")
    return loss_db, home.astype(np.int64)
