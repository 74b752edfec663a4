"""The [panels] table, which turns irradiance into power as a real array does."""

from pydantic import Field

from .section import Section


class Panels(Section):
    """Tilt, heat and losses. Without this table a panel gives panel_w at 1,000 W/m² as measured."""

    tilt_deg: float = Field(0, ge=0, le=90, description="degrees from the horizontal")
    azimuth_deg: float | None = Field(
        None, ge=0, le=360, description="degrees clockwise from north; to the equator if left out"
    )
    air_c: float | None = Field(
        None, ge=-60, le=60, description="air temperature by day, °C; no heat if left out"
    )
    air_column: str | None = Field(None, description="the solar file's column of it, in °C")
    heat_loss_per_c: float = Field(
        0.004, ge=0, le=0.02, description="share of power lost for each °C of a cell above 25"
    )
    loss_share: float = Field(
        0, ge=0, lt=1, description="share lost to dirt, wiring and conversion; PVGIS takes 0.14"
    )
