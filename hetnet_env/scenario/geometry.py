"""The model's demands on where cells stand."""

import numpy as np

from ..support.arrays import Floats

_TOUCHING_M = 1e-6


def check_geometry(positions_m: Floats, radii_m: Floats, macro_radius_m: float) -> None:
    """Raise unless the cells are disjoint and all inside the macro's disc."""
    beyond_m = np.hypot(*positions_m.T) + radii_m - macro_radius_m
    if beyond_m.max() > _TOUCHING_M:
        raise ValueError(
            f"cells[{beyond_m.argmax()}] reaches {beyond_m.max():.4g} m outside the macro. "
            "Reduce its distance_m or radius_m, or raise macro.radius_m."
        )
    # Sweeping from west to east compares each cell with its near neighbours only.
    order = np.argsort(positions_m[:, 0])
    positions_m, radii_m = positions_m[order], radii_m[order]
    for step in range(1, len(order)):
        apart_m = positions_m[step:] - positions_m[:-step]
        if apart_m[:, 0].min() >= 2 * radii_m.max():
            return
        overlap_m = radii_m[step:] + radii_m[:-step] - np.hypot(*apart_m.T)
        worst = overlap_m.argmax()
        if overlap_m[worst] > _TOUCHING_M:
            first, second = sorted(order[[worst, worst + step]])
            raise ValueError(
                f"cells[{first}] and cells[{second}] overlap by {overlap_m[worst]:.3g} m. "
                "The model needs disjoint cells: move one or reduce radius_m."
            )
