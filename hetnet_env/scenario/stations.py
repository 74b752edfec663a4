"""What a base station draws (Zhang et al. 2016, section II-C), and what it may run on."""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple, Self

from pydantic import Field, model_validator

from .section import Section


class Station(NamedTuple):
    """A base station's power figures.

    Attributes:
        transmit_w: P_T, the transmit power, in watts.
        constant_w: P_C, the draw when awake and unloaded, in watts.
        amplifier_slope: β, the watts drawn for each watt transmitted.

    Examples:
        >>> Station(transmit_w=20, constant_w=130, amplifier_slope=4.7).power_w(0.5)
        177.0
    """

    transmit_w: float
    constant_w: float
    amplifier_slope: float

    def power_w(self, band_share: float) -> float:
        """Return P_C + β·P_T·w/W, the draw when awake and using that share of the band."""
        return self.constant_w + self.amplifier_slope * self.transmit_w * band_share


# The EARTH project's figures, as quoted in the paper.
STATIONS = {
    "macro": Station(20.0, 130.0, 4.7),
    "micro": Station(6.3, 56.0, 2.6),
    "pico": Station(0.13, 6.8, 4.0),
    "femto": Station(0.05, 4.8, 8.0),
}


class Powered(Section):
    """A radio's power figures."""

    transmit_w: float | None = Field(
        None, gt=0, description="transmit power, W; by the station's size if left out"
    )
    constant_w: float | None = Field(
        None, gt=0, description="draw when awake and unloaded, W; by size if left out"
    )
    amplifier_slope: float | None = Field(
        None, gt=0, description="watts drawn for each watt transmitted; by size if left out"
    )

    @property
    def station(self) -> Station:
        """The station's power figures: its own where given, otherwise those of its size."""
        usual = STATIONS[getattr(self, "size", "macro")]
        return Station(
            self.transmit_w or usual.transmit_w,
            self.constant_w or usual.constant_w,
            self.amplifier_slope or usual.amplifier_slope,
        )


class Supplied(Section):
    """A station with a `supply`, which rules out some of its other keys."""

    STATION: ClassVar[str] = "cell"

    @model_validator(mode="before")
    @classmethod
    def _the_grid_alone_harvests_nothing(cls, keys: Any) -> Any:
        usual = cls.model_fields["supply"].default
        if not isinstance(keys, Mapping) or keys.get("supply", usual) != "grid":
            return keys
        for key in ("panel_w", "turbine_w", "battery_wh"):
            if keys.get(key):
                raise ValueError(
                    f"a grid {cls.STATION} can't use {key} = {keys[key]}. "
                    'Remove that key or set supply = "hybrid".'
                )
        return {"panel_w": 0, "battery_wh": 0, **keys}

    @model_validator(mode="after")
    def _keys_suit_the_supply(self) -> Self:
        supply = vars(self)["supply"]
        for key in {"grid": ("charge_w", "wear"), "renewable": ("charge_w",)}.get(supply, ()):
            if value := getattr(self, key):
                raise ValueError(
                    f"a {supply} {self.STATION} can't use {key} = {value:g}. "
                    'Remove that key or set supply = "hybrid".'
                )
        return self
