"""What a user can say about a list that the list leaves open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ...errors import InputError
from ..questions import OpenQuestions, Question
from ..tables.columns import Select

USUAL_RADIUS_KM = 5.0
POWER_UNITS = ("dbm", "0.1dbm", "dbw", "w", "kw", "mw")


@dataclass(frozen=True)
class ListOptions:
    """The options of docs/site-lists.md."""

    select: Select = field(default_factory=dict)
    use: Mapping[str, str] = field(default_factory=dict)  # a role's column, or "" for none
    near: tuple[float, float] | None = None  # latitude and longitude
    radius_km: float | None = None
    crs: str | None = None
    swap: bool = False
    x_axis: str | None = None  # "east" or "north"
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
        if self.power_unit and self.power_unit.lower().replace(" ", "") not in POWER_UNITS:
            raise InputError(
                f"--power-unit is {self.power_unit!r}. Choose dBm, 0.1dBm, dBW, W, kW or mW."
            )
        if self.x_axis not in (None, "east", "north"):
            raise InputError(f"--x-axis is {self.x_axis!r}. Choose east or north.")
        if self.x_axis and self.swap:
            raise InputError("--x-axis and --swap both say which column is which. Remove one.")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal is {self.decimal!r}. Choose '.' or ','.")


def ask(key: str, why: str, candidates: Sequence[str]) -> OpenQuestions:
    """Return the error that asks for one of the options, with values that would settle it."""
    flag = f"--{key.replace('_', '-')}"
    choices = [f"{flag} {value!r}" if "=" in value else f"{flag} {value}" for value in candidates]
    return OpenQuestions(
        Question(key, why, candidates), message=f"{why} Pass {' or '.join(choices[:5])}."
    )
