"""The [field] table, which drops the paper's ideal assumptions. docs/bad-grid.md explains it."""

from typing import Self

from pydantic import Field, model_validator

from .section import Section

MAX_NOTICE_H = 24
DIESEL_G_PER_KWH = 1020  # 0.38 l at 2.68 kg


class FieldConditions(Section):
    """Hours decided on a forecast, users that can be lost, and a grid that can fail."""

    hour_known: bool = Field(
        False, description="observe the hour itself, as in the paper, and not its forecast"
    )
    lost_user_wh: float = Field(
        200,
        ge=0,
        le=1e9,
        description="what one lost user counts for in an hour, in grid Wh",
    )
    generator_weight: float = Field(
        3, ge=0, le=1e6, description="what a Wh from the macro's generator counts for, grid Wh"
    )
    outage_share: float = Field(
        0, ge=0, le=1, description="share of hours in generated outages; 1 is no grid at all"
    )
    outage_hours: float = Field(4, ge=1, le=1e6, description="mean length of a generated outage, h")
    outage_notice_h: int = Field(
        0, ge=0, le=MAX_NOTICE_H, description="how far ahead outages are announced, up to 24 h"
    )
    generator_price_per_kwh: float | None = Field(
        None,
        ge=0,
        le=1e9,
        description="cost of a generator's kWh; generator_weight × the typical price if left out",
    )
    generator_g_per_kwh: float = Field(
        DIESEL_G_PER_KWH, ge=0, le=1e6, description="CO₂ from a generator's kWh, g"
    )

    LATER_KEYS = ("generator_price_per_kwh", "generator_g_per_kwh")

    def generator_price(self, typical_price_per_kwh: float) -> float:
        """Return what a generator's kWh costs, where the grid's typically costs that."""
        if self.generator_price_per_kwh is None:
            return float(self.generator_weight * typical_price_per_kwh)
        return float(self.generator_price_per_kwh)

    @model_validator(mode="after")
    def _leaves_an_hour_between_outages(self) -> Self:
        if self.outage_share == 1:
            return self
        shortest_h = self.outage_share / (1 - self.outage_share)
        if self.outage_hours < shortest_h * (1 - 1e-9):
            raise ValueError(
                f"outages of {self.outage_hours:g} h can't fill {self.outage_share:.0%} of the "
                f"hours with an hour between them. Raise outage_hours to {shortest_h:.3g} or more."
            )
        return self
