"""Read time series from the files that publishers, meters and spreadsheets produce."""

from .series import HourlySeries, from_pandas, read_series
from .zones import parse_zone

__all__ = ["HourlySeries", "from_pandas", "parse_zone", "read_series"]
