"""Read time series from the files that publishers, meters and spreadsheets produce."""

import importlib
from typing import TYPE_CHECKING, Any

from .zones import parse_zone

if TYPE_CHECKING:
    from .series import HourlySeries, from_pandas, read_series

__all__ = ["HourlySeries", "from_pandas", "parse_zone", "read_series"]


def __getattr__(name: str) -> Any:
    # pandas loads on first use, so that checking a zone's name needn't wait for it.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(".series", __name__), name)
