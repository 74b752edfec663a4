"""Read time series from the files that publishers, meters and spreadsheets produce."""

from .files import read_series
from .pandas_series import from_pandas
from .series import HourlySeries
from .times.zones import parse_zone

__all__ = ["HourlySeries", "from_pandas", "parse_zone", "read_series"]
