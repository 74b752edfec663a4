"""What a user can say about a list that the list leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...errors import InputError
from ..tables.columns import Select

USUAL_RADIUS_KM = 5.0
POWER_UNITS = ("dbm", "dbw", "w", "kw", "mw")


@dataclass(frozen=True)
class ListOptions:
    """The options of docs/site-lists.md."""

    select: Select = field(default_factory=dict)
    use: Mapping[str, str] = field(default_factory=dict)  # a role's column, or "" for none
    near: tuple[float, float] | None = None  # latitude and longitude
    radius_km: float | None = None
    crs: str | None = None
    swap: bool = False
    power_unit: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None

    @property
    def radius_m(self) -> float:
        """How far from `near` a row may be."""
        return 1000 * (self.radius_km or USUAL_RADIUS_KM)

    def __post_init__(self) -> None:
        if self.radius_km is not None and not (self.near and self.radius_km > 0):
            raise InputError("--radius-km needs a distance above 0, and --near LAT,LON.")
        if self.near and not (abs(self.near[0]) <= 90 and abs(self.near[1]) <= 180):
            raise InputError(f"--near {self.near[0]:g},{self.near[1]:g}: give the latitude first.")
        if self.power_unit and self.power_unit.lower() not in POWER_UNITS:
            raise InputError(f"--power-unit is {self.power_unit!r}. Choose dBm, dBW, W, kW or mW.")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal is {self.decimal!r}. Choose '.' or ','.")
