"""What a user can say about a file that the file leaves open."""

from dataclasses import dataclass
from datetime import tzinfo

from ..errors import InputError
from .tables.columns import Select
from .times.zones import parse_zone
from .values.units import check_kind

_CHOICES = {
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy", "ymd"),
    "stamps": ("start", "end", "instant"),
    "meter": ("cumulative", "interval"),
    "daylight": ("any",),
}
_ONLY_FOR = {
    "forecast_column": ("solar", "wind", "traffic", "price", "carbon"),
    "meter": ("solar", "wind", "traffic"),
    "daylight": ("solar",),
    "down": ("outage",),
    "span": ("outage",),
}


@dataclass(frozen=True)
class Options:
    """The options of docs/file-formats.md, checked against the kind of series."""

    kind: str
    column: str | None = None
    select: Select | None = None
    unit: str | None = None
    time_zone: str | None = None
    forecast_column: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    stamps: str | None = None
    time_column: str | None = None
    rated_w: float | None = None
    meter: str | None = None
    daylight: str | None = None
    down: str | float | None = None
    span: str | None = None

    @property
    def zone(self) -> tzinfo | None:
        """The zone that `time_zone` names."""
        return parse_zone(self.time_zone) if self.time_zone else None

    def __post_init__(self) -> None:
        check_kind(self.kind)
        for option, choices in _CHOICES.items():
            if (value := getattr(self, option)) not in (None, *choices):
                listed = ", ".join(map(repr, choices))
                raise InputError(f"{option} is {value!r}. Choose from: {listed}.")
        for option, kinds in _ONLY_FOR.items():
            if getattr(self, option) is not None and self.kind not in kinds:
                raise InputError(f"{option} has no meaning for {self.kind}. Remove it.")
        if self.rated_w is not None and not self.rated_w > 0:
            raise InputError(f"rated_w is {self.rated_w:g}. Give the plant's size in W.")
