"""The keys of a scenario, with their units, defaults and limits."""

import math
import statistics
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from ..errors import InputError
from ..support.arrays import Floats
from .field import FieldConditions
from .geometry import check_geometry
from .panels import Panels
from .plans.keys import Feeder, Plan
from .section import Section, only_format
from .source import Source
from .stations import Powered, Supplied

FORMAT_VERSION = 1
DEFAULT_LATITUDE_DEG = 50.8  # Belgium, to which the generated weather was fitted
MAX_CELLS = 10_000
MAX_EPISODE_HOURS = 87_840  # ten years
MAX_CELL_HOURS = 50_000_000  # about 1.2 GB of inputs
_CHARGE = "most power taken from the grid to charge up to the reserve, W"
_PAPERS_KEYS = ("radio", "macro", "energy", "cells")
_WEAR = "grid Wh counted for each Wh taken from the battery"


class Radio(Section):
    """The service that users are promised, and the channel that carries it."""

    rate_bps: float = Field(300e3, ge=1, le=1e11, description="rate each user needs, bit/s")
    max_outage: float = Field(
        0.05, ge=1e-9, lt=1, description="allowed probability of missing that rate"
    )
    noise_dbm: float = Field(-105, ge=-200, le=-30, description="noise over a tier's band, dBm")
    noise_per_mhz: bool = Field(False, description="read noise_dbm per MHz, as the paper prints it")
    macro_bandwidth_hz: float = Field(10e6, ge=1e3, le=1e12, description="the macro's band, Hz")
    small_bandwidth_hz: float = Field(
        5e6, ge=1e3, le=1e12, description="each small cell's band, Hz"
    )
    macro_path_loss: float = Field(3.5, ge=1, le=8, description="path-loss exponent, macro")
    small_path_loss: float = Field(4, ge=1, le=8, description="path-loss exponent, small cells")
    macro_interference: float = Field(1000, ge=0, description="interference over noise, macro")
    small_interference: float = Field(
        2000, ge=0, description="interference over noise, small cells"
    )


class Macro(Powered):
    """The macro base station of the paper's network, which is always on."""

    radius_m: float = Field(1000, ge=1, le=1e6, description="radius it covers, m")
    peak_users_per_km2: float = Field(
        20, ge=0, le=1e7, description="users per km² outside the small cells in the busiest hour"
    )
    panel_w: float = Field(0, ge=0, le=1e7, description="solar peak power, W")
    turbine_w: float = Field(0, ge=0, le=1e7, description="rated wind power, W")
    battery_wh: float = Field(0, ge=0, le=1e9, description="capacity, Wh")
    battery_efficiency: float = Field(
        1.0, gt=0, le=1, description="share of what goes into the battery that it keeps"
    )
    charge_w: float = Field(0, ge=0, le=1e9, description=_CHARGE)
    wear: float = Field(0, ge=0, le=1e6, description=_WEAR)

    LATER_KEYS = ("panel_w", "turbine_w", "battery_wh", "battery_efficiency", "charge_w", "wear")


class Energy(Section):
    """The paper's energy queue, which sets how often a cell that runs on its harvest runs dry."""

    handover_j: float = Field(2, ge=0, description="energy for one handover of a cell's users, J")
    unit_j: float = Field(1, gt=0, description="size of one unit in the energy queue, J")


class Site(Section):
    """Where the network stands, its local time, and which of its data is kept for testing."""

    latitude_deg: float = Field(
        DEFAULT_LATITUDE_DEG,
        ge=-90,
        le=90,
        description="degrees north, for the sun; that of a plan's sites if they are in degrees",
    )
    time_zone: str | None = Field(
        None, description='local time that data is lined up on, such as "Europe/Brussels"'
    )
    test_from: date | None = Field(
        None, description="test on the data from this date on, and train only before it"
    )
    longitude_deg: float | None = Field(
        None, ge=-180, le=180, description="degrees east, which place the sun for tilted panels"
    )

    LATER_KEYS = ("longitude_deg",)


class Conditions(Section):
    """How the inputs that no data file gives are generated."""

    sun: Literal["random", "paper", "karachi"] = Field(
        "random",
        description='"random" Belgian weather, that of "karachi", or the "paper"\'s clear day',
    )
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = Field(
        tuple(range(1, 13)), min_length=1, description="months in which an episode may start"
    )
    traffic_noise: float = Field(
        0.1, ge=0, le=1, description="standard deviation of the logarithm of traffic"
    )
    common_traffic_noise: float = Field(
        0, ge=0, le=1, description="the same, for a further noise that all places share"
    )
    traffic_correlation: float = Field(
        0.8,
        ge=0,
        le=1,
        description="of traffic's noise from one hour to the next; forecasts use it",
    )
    drawn_last: tuple[str, ...] = Field(
        (),
        description="random inputs drawn after all others, so that adding one changes no other: "
        '"solar", "wind", "outage" or "outage:FEEDER". A sweep sets this itself',
    )

    LATER_KEYS = ("common_traffic_noise", "traffic_correlation", "drawn_last")


class Cell(Powered, Supplied):
    """A small cell of the paper's network, with its PV panel, wind turbine and battery."""

    supply: Literal["grid", "hybrid", "renewable"] = Field(
        "hybrid", description="grid, hybrid (harvest, then grid) or renewable (harvest only)"
    )
    size: Literal["micro", "pico", "femto"] = Field("micro", description="micro, pico or femto")
    distance_m: float = Field(600, ge=1, description="distance from the macro, m")
    bearing_deg: float | None = Field(
        None, description="degrees clockwise from north; evenly spaced if left out"
    )
    radius_m: float = Field(300, ge=0.1, description="radius it covers, m")
    peak_users_per_km2: float = Field(
        40, ge=0, le=1e7, description="users per km² in the busiest hour"
    )
    panel_w: float = Field(310, ge=0, le=1e7, description="solar peak power, W; 0 for a grid cell")
    turbine_w: float = Field(0, ge=0, le=1e7, description="rated wind power, W")
    battery_wh: float = Field(500, ge=0, le=1e9, description="capacity, Wh; 0 for a grid cell")
    battery_efficiency: float = Field(
        1.0, gt=0, le=1, description="share of surplus harvest that the battery keeps"
    )
    solar: Source | None = Field(None, description="this cell's own sun")
    wind: Source | None = Field(None, description="this cell's own wind")
    traffic: Source | None = Field(None, description="this cell's own traffic")
    price: Source | None = Field(None, description="this cell's own tariff")
    carbon: Source | None = Field(None, description="carbon intensity of this cell's own supply")
    sleep_w: float = Field(0, ge=0, le=1e7, description="draw when asleep, W")
    wake_wh: float = Field(0, ge=0, le=1e7, description="energy that waking takes, Wh")
    charge_w: float = Field(0, ge=0, le=1e9, description=f"{_CHARGE}; hybrid cells only")
    wear: float = Field(0, ge=0, le=1e6, description=_WEAR)

    LATER_KEYS = ("sleep_w", "wake_wh", "charge_w", "wear")


def latitude_of(plan: Plan) -> float | None:
    """Return the median latitude of a plan's sites, or None if they are placed in metres."""
    latitudes_deg = [site.latitude_deg for site in plan.sites if site.latitude_deg is not None]
    return round(statistics.median(latitudes_deg), 2) if latitudes_deg else None


class Scenario(Section):
    """A network and the conditions that it runs in.

    The network is either the paper's, one macro base station with small `cells`, or a site `plan`.
    Sun, wind, traffic and outages are generated unless a series gives them. A scenario can't be
    changed: `replace` returns a changed copy. Each section may be given as a dict of its keys.

    Examples:
        >>> scenario = Scenario(cells=[{"panel_w": 400}], episode_hours=24)
        >>> scenario.replace(site={"latitude_deg": -26.2}).site.latitude_deg
        -26.2
    """

    version: Annotated[int, only_format(FORMAT_VERSION)] = Field(
        FORMAT_VERSION, description="version of the file format"
    )
    name: str = Field("custom", max_length=200, description="shown in results")
    episode_hours: int = Field(168, ge=1, le=MAX_EPISODE_HOURS, description="episode length, h")
    objective: Literal["energy", "cost", "carbon"] = Field(
        "energy", description="what to minimise: energy, cost (needs price) or carbon"
    )
    radio: Radio = Radio()
    macro: Macro = Macro()
    energy: Energy = Energy()
    site: Site = Site()
    conditions: Conditions = Conditions()
    solar: Source | None = Field(None, description="sun for every cell without its own")
    wind: Source | None = Field(None, description="wind for every cell without its own")
    traffic: Source | None = Field(None, description="traffic wherever a cell has none of its own")
    price: Source | None = Field(None, description="price of grid electricity")
    carbon: Source | None = Field(None, description="carbon intensity of grid electricity")
    cells: tuple[Cell, ...] = ()
    field: FieldConditions | None = Field(None, description="conditions harsher than the paper's")
    outage: Source | None = Field(None, description="a record of outages, in place of generated")
    plan: Plan | None = Field(None, description="a site plan, in place of cells, macro and radio")
    panels: Panels | None = Field(None, description="tilt, heat and losses of every solar panel")

    LATER_KEYS = ("field", "outage", "plan", "panels")

    @model_validator(mode="before")
    @classmethod
    def _has_one_network(cls, keys: Any) -> Any:
        if not isinstance(keys, Mapping):
            return keys
        if keys.get("plan") is None:
            if "cells" not in keys and set(keys) <= set(cls.model_fields):
                raise ValueError(
                    "cells is missing. `hetnet init` writes a complete file to start from."
                )
            return keys
        for key in _PAPERS_KEYS:
            if keys.get(key) not in (None, [], {}, cls.model_fields[key].default):
                raise ValueError(
                    f"{key} belongs to the paper's network, and [plan] has a radio, sites and "
                    f"cells of its own. Remove {key}, or [plan]."
                )
        own = {key: value for key, value in keys.items() if key not in _PAPERS_KEYS}
        return own | {"field": keys.get("field") or {}}  # field conditions always apply to a plan

    def unused_keys(self) -> set[str]:
        return super().unused_keys() | set(_PAPERS_KEYS if self.plan else ())

    @field_validator("cells", mode="before")
    @classmethod
    def _are_not_too_many(cls, cells: Any) -> Any:
        if isinstance(cells, Mapping):
            raise ValueError("expected a list. Start each cell with [[cells]], in double brackets.")
        if isinstance(cells, list | tuple) and not 1 <= len(cells) <= MAX_CELLS:
            raise ValueError(f"{len(cells):,} are listed. List between 1 and {MAX_CELLS:,}.")
        return cells

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.cell_count * self.episode_hours > MAX_CELL_HOURS:
            raise ValueError(
                f"{self.cell_count:,} cells for {self.episode_hours:,} hours is past the limit of "
                f"{MAX_CELL_HOURS:,} cell-hours. Reduce episode_hours."
            )
        payers: Any = (*self.plan.sites, *self.plan.feeders) if self.plan else self.cells
        for kind in ("price", "carbon"):
            wanted = self.tariff == kind or any(getattr(payer, kind) for payer in payers)
            if wanted and getattr(self, kind) is None:
                raise ValueError(
                    f"the objective or a {'site' if self.plan else 'cell'} uses {kind}, but the "
                    f"network has none. Add a [{kind}] table that names a file."
                )
        if self.plan:
            for feeder in self.plan.feeders:
                share, hours = self.outages_on(feeder)
                try:
                    FieldConditions(outage_share=share, outage_hours=hours)
                except InputError as error:
                    raise ValueError(f"feeder {feeder.name!r}: {error}") from None
        if self.cells:
            radii_m = np.array([cell.radius_m for cell in self.cells])
            check_geometry(self.positions_m, radii_m, self.macro.radius_m)
        return self

    @model_validator(mode="after")
    def _field_keys_have_their_table(self) -> Self:
        if self.field is None:
            stations = {"macro": self.macro} | {f"cells[{n}]": c for n, c in enumerate(self.cells)}
            needy = [
                f"{place}.{key} = {getattr(station, key):g}"
                for place, station in stations.items()
                for key in station.later_keys_in_use()
            ]
            if self.outage is not None:
                needy.insert(0, "[outage]")
            if needy:
                raise ValueError(
                    f"{needy[0]} needs field conditions. Add a line [field] (in Python, "
                    "field={}), or remove it."
                )
        elif self.outage and self.field.outage_share:
            raise ValueError(
                f"field.outage_share = {self.field.outage_share:g} generates outages, and [outage] "
                "reads them from a record. Set outage_share = 0, or remove [outage]."
            )
        return self

    @model_validator(mode="after")
    def _panels_have_irradiance(self) -> Self:
        owners: Any = (*self.plan.sites, *self.plan.feeders) if self.plan else self.cells
        if not self.panels or any(owner.solar for owner in (self, *owners)):
            return self
        if self.conditions.sun != "karachi":
            raise ValueError(
                f'[panels] turns irradiance into power, and the sun "{self.conditions.sun}" is the '
                "output of real panels already. Give irradiance in [solar], or remove [panels]."
            )
        if self.panels.air_column:
            raise ValueError("panels.air_column needs a file in [solar]. Use panels.air_c instead.")
        return self

    @model_validator(mode="after")
    def _stands_where_its_sites_do(self) -> Self:
        if "latitude_deg" in self.site.model_fields_set:
            return self
        latitude_deg = self.plan and latitude_of(self.plan)
        site = self.site.model_copy()
        # It stays unset, so that a copy with another plan works it out again.
        vars(site)["latitude_deg"] = DEFAULT_LATITUDE_DEG if latitude_deg is None else latitude_deg
        vars(self)["site"] = site
        return self

    @property
    def cell_count(self) -> int:
        """The number of cells, by which memory and time grow."""
        return len(self.plan.cells if self.plan else self.cells)

    def outages_on(self, feeder: Feeder | None) -> tuple[float, float]:
        """Return how a feeder's generated outages are set.

        Args:
            feeder: One of the plan's feeders, or None for the sites that have none.

        Returns:
            The share of hours without grid, and the mean length of an outage in hours.
        """
        field = self.field or FieldConditions()
        own_share = feeder.outage_share if feeder else None
        hours = (feeder.outage_hours if feeder else None) or field.outage_hours
        return field.outage_share if own_share is None else own_share, hours

    @property
    def hour_known(self) -> bool:
        """Whether agents see the hour that they decide, rather than a forecast of it."""
        return self.field is None or self.field.hour_known

    @property
    def tariff(self) -> str | None:
        """The series that weights a watt in the objective: "price", "carbon" or none."""
        return {"cost": "price", "carbon": "carbon"}.get(self.objective)

    @property
    def positions_m(self) -> Floats:
        """Each cell's centre, in metres east and north of the macro."""
        positions = []
        for n, cell in enumerate(self.cells):
            even_deg = 360 * n / len(self.cells)
            angle = math.radians(even_deg if cell.bearing_deg is None else cell.bearing_deg)
            positions.append((cell.distance_m * math.sin(angle), cell.distance_m * math.cos(angle)))
        return np.array(positions)


def require_a_decision(scenario: Scenario) -> None:
    """Refuse a plan that leaves an agent nothing to do. It can still be played and sized."""
    plan = scenario.plan
    if (
        plan
        and all(c.always_on for c in plan.cells)
        and not any(s.holds_reserve for s in plan.sites)
    ):
        raise InputError(
            f"{scenario.name}: an agent has nothing to decide: every cell is always_on, and no "
            "site is hybrid with a battery. Set always_on = false for a cell, or give a site "
            'supply = "hybrid" and battery_wh (with field.outage_share = 1 if it has no grid).'
        )
