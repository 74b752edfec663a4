"""Names for the kinds of array that the code passes around."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[Any]  # of float64, which NumPy's stubs lose track of under indexing
Record = Any  # one row of a structured array: Numba reads its fields as attributes
