"""The [plan] table: a real network's carriers, services, sites and cells."""

import math
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_serializer, field_validator, model_validator

from ...errors import suggest
from ...support.arrays import Floats
from ..section import Section
from ..source import Counters, Meters, Source
from ..stations import Powered, Supplied
from .tables import TABLES, with_tables_read

MAX_PLAN_CELLS = 6000
MAX_SPOTS = 250_000
MAX_CARRIERS, MAX_SERVICES = 16, 8
MAX_SPAN_M = 300_000  # over which a flat map is true to about 2%
_EARTH_RADIUS_M = 6_371_000
_SHARES_ROUNDING = 1e-6


def _name(description: str, **default: Any) -> Any:
    # A spreadsheet's names are often numbers.
    return Field(
        min_length=1, max_length=200, coerce_numbers_to_str=True, description=description, **default
    )


class Carrier(Section):
    """A band that cells share. Users try the carriers in the order of their list."""

    name: str = _name("what cells call it")
    frequency_mhz: float = Field(ge=400, le=100_000, description="centre frequency, MHz")
    bandwidth_hz: float = Field(20e6, ge=1e5, le=1e10, description="width, Hz")
    min_rsrp_dbm: float = Field(
        -115, ge=-160, le=-30, description="weakest reference signal at which a cell is heard, dBm"
    )
    max_gap_db: float | None = Field(
        None, ge=0, le=200, description="a cell is heard only within this of the strongest, dB"
    )
    downlink_share: float = Field(
        1, ge=0.01, le=1, description="part of the time that is downlink; 0.74 is usual for TDD"
    )
    idle_interference: float = Field(
        0, ge=0, le=1, description="part of its full interference that a cell causes with no load"
    )

    LATER_KEYS = ("max_gap_db", "downlink_share", "idle_interference")


class Service(Section):
    """A class of users. A cell admits the services in the order of their list."""

    name: str = _name("shown in results", default="data")
    share: float = Field(1, gt=0, le=1, description="its part of every cell's users")
    rate_bps: float = Field(1e6, ge=1, le=1e11, description="rate each user needs, bit/s")
    lost_user_wh: float | None = Field(
        None, ge=0, le=1e9, description="what a user lost for an hour counts for; else [field]'s"
    )


class Feeder(Section):
    """What the sites on one feeder have in common. A feeder needs no entry to be named."""

    name: str = _name("what sites call it")
    outage_share: float | None = Field(
        None, ge=0, le=1, description="share of hours in generated outages; else [field]'s"
    )
    outage_hours: float | None = Field(
        None, ge=1, le=1e6, description="their mean length, h; else [field]'s"
    )
    outage: Source | None = Field(None, description="a record of this feeder's outages")
    solar: Source | None = Field(None, description="sun for its sites")
    wind: Source | None = Field(None, description="wind for its sites")
    price: Source | None = Field(None, description="tariff for its sites")
    carbon: Source | None = Field(None, description="carbon intensity for its sites")

    @model_validator(mode="after")
    def _has_one_kind_of_outages(self) -> Self:
        if self.outage and self.outage_share:
            raise ValueError("give outage_share or a record in outage, not both.")
        return self


class PlanSite(Supplied):
    """A mast or a pole, whose cells share its supply."""

    name: str = _name("what cells call it")
    x_m: float | None = Field(None, ge=-1e8, le=1e8, description="metres east")
    y_m: float | None = Field(None, ge=-1e8, le=1e8, description="metres north")
    latitude_deg: float | None = Field(None, ge=-90, le=90, description="in place of y_m")
    longitude_deg: float | None = Field(None, ge=-180, le=180, description="in place of x_m")
    supply: Literal["grid", "hybrid", "renewable"] = Field(
        "grid", description="grid, hybrid (harvest, then grid) or renewable (no grid)"
    )
    generator: bool = Field(False, description="whether a generator keeps it from going dark")
    feeder: str = _name("sites on one feeder lose the grid together", default="main")
    constant_w: float = Field(0, ge=0, le=1e7, description="draw of cooling and backhaul, W")
    panel_w: float = Field(
        310, ge=0, le=1e7, description="solar peak power, W; 0 on the grid alone"
    )
    turbine_w: float = Field(0, ge=0, le=1e7, description="rated wind power, W")
    battery_wh: float = Field(500, ge=0, le=1e9, description="capacity, Wh; 0 on the grid alone")
    battery_efficiency: float = Field(
        1.0, gt=0, le=1, description="share of what goes into the battery that it keeps"
    )
    charge_w: float = Field(
        0, ge=0, le=1e9, description="most power taken from the grid to charge up to the reserve, W"
    )
    wear: float = Field(
        0, ge=0, le=1e6, description="grid Wh counted for each Wh taken from the battery"
    )
    outage: Source | None = Field(None, description="a record of this site's own outages")
    solar: Source | None = Field(None, description="this site's own sun")
    wind: Source | None = Field(None, description="this site's own wind")
    price: Source | None = Field(None, description="this site's own tariff")
    carbon: Source | None = Field(None, description="carbon intensity of this site's own supply")

    STATION = "site"

    @model_validator(mode="after")
    def _stands_in_one_place(self) -> Self:
        given = [value is not None for value in (self.x_m, self.y_m)]
        given += [value is not None for value in (self.latitude_deg, self.longitude_deg)]
        if given not in ([True, True, False, False], [False, False, True, True]):
            raise ValueError(
                f"{self.name!r} needs either x_m and y_m, or latitude_deg and longitude_deg."
            )
        return self

    @property
    def holds_reserve(self) -> bool:
        """Whether the action has a reserve for this site."""
        return self.supply == "hybrid" and self.battery_wh > 0


class PlanCell(Powered):
    """One antenna on one carrier."""

    name: str = _name("shown in results, and matched with counters")
    site: str = _name("the name of its site")
    carrier: str = _name("the name of its carrier")
    size: Literal["macro", "micro", "pico", "femto"] = Field(
        "macro", description="macro, micro, pico or femto"
    )
    always_on: bool = Field(False, description="whether it stays awake, outside the action")
    bias_db: float = Field(0, ge=-60, le=60, description="added to its signal when users choose")
    peak_users: float = Field(18, ge=0, le=1e6, description="its users in the busiest hour")
    peak_shift_h: int = Field(
        0, ge=-23, le=23, description="hours by which its generated traffic peaks later than usual"
    )
    sleep_w: float = Field(0, ge=0, le=1e7, description="draw when asleep, W")
    wake_wh: float = Field(0, ge=0, le=1e7, description="energy that waking takes, Wh")
    azimuth_deg: float | None = Field(
        None, ge=-360, le=360, description="degrees clockwise from north; all round if left out"
    )
    tilt_deg: float = Field(8, ge=-30, le=60, description="degrees below the horizon")
    beamwidth_deg: float = Field(65, ge=5, le=360, description="a sector's width at half power")
    gain_dbi: float | None = Field(
        None, ge=-20, le=40, description="the antenna's peak gain; by its kind if left out"
    )
    height_m: float | None = Field(
        None, ge=2, le=500, description="the antenna's height, m; by size if left out"
    )
    reach_m: float | None = Field(
        None, ge=15, le=10_000, description="furthest of its users, m; by size and spacing"
    )
    traffic: Source | None = Field(None, description="this cell's own traffic")
    assumed_users: float | None = Field(
        None, ge=0, le=1e6, description="a guess for peak_users, which results flag as one"
    )
    load_factor: float = Field(
        1, ge=0.001, le=1000, description="multiplies the band that this cell needs for any user"
    )
    radio: str | None = _name(
        "cells of one site that name the same radio unit save power only if all of them sleep",
        default=None,
    )

    LATER_KEYS = ("assumed_users", "load_factor", "radio")

    @model_validator(mode="before")
    @classmethod
    def _guesses_what_is_not_known(cls, keys: Any) -> Any:
        if isinstance(keys, Mapping) and keys.get("assumed_users") is not None:
            return {"peak_users": keys["assumed_users"], **keys}
        return keys


class Plan(Section):
    """Many sites, sectors and carriers, whose cells overlap and interfere."""

    seed: int = Field(0, ge=0, lt=2**63, description="fixes the spots and their losses")
    spots_per_cell: int = Field(40, ge=1, le=10_000, description="places that stand for its users")
    terrain: Literal["urban", "rural"] = Field("urban", description="urban (UMa) or rural (RMa)")
    indoor_share: float = Field(0.8, ge=0, le=1, description="part of the spots that is indoors")
    losses_file: Path | None = Field(None, description="your own losses and spots, as .npz")
    load_factor: float = Field(
        1, ge=0.001, le=1000, description="multiplies the band that a user needs, to match PRB use"
    )
    attachment: Literal["first", "home"] = Field(
        "first", description="where users start: on the first carrier, or on their home cell's"
    )
    max_load: float = Field(1, gt=0, le=1, description="the load past which a cell is congested")
    congested_user_wh: float = Field(
        100, ge=0, le=1e9, description="what a user congested for an hour counts for, Wh"
    )
    solver: Literal["fast", "exact"] = Field(
        "fast", description="how the environment solves the radio: fast, or exact and much slower"
    )
    sites_file: Path | None = Field(None, description="a table of sites, for [[plan.sites]]")
    cells_file: Path | None = Field(None, description="a table of cells, for [[plan.cells]]")
    read_from: tuple[tuple[str, str], ...] = Field(
        (), description="set on loading: the SHA-256 of each table that the rows came from"
    )
    counters: Counters | None = Field(None, description="an export of every cell's traffic")
    meters: Meters | None = Field(None, description="energy or power of cells, radios or sites")
    carriers: tuple[Carrier, ...]
    services: tuple[Service, ...] = (Service(),)
    feeders: tuple[Feeder, ...] = ()
    sites: tuple[PlanSite, ...]
    cells: tuple[PlanCell, ...]

    LATER_KEYS = (
        *("load_factor", "sites_file", "cells_file", "read_from", "counters"),
        *("attachment", "max_load", "congested_user_wh", "solver", "meters"),
    )

    @model_validator(mode="before")
    @classmethod
    def _holds_its_rows(cls, keys: Any) -> Any:
        return cls.with_rows(keys, Path()) if isinstance(keys, Mapping) else keys

    @classmethod
    def with_rows(cls, keys: Mapping[str, Any], folder: Path) -> Mapping[str, Any]:
        """Return the keys with rows in place of their files, so that a plan needs neither again."""
        return with_tables_read(keys, folder, dict(zip(TABLES, (PlanSite, PlanCell), strict=True)))

    @field_validator("read_from", mode="before")
    @classmethod
    def _freeze(cls, hashes: Any) -> Any:
        return tuple(hashes.items()) if isinstance(hashes, Mapping) else hashes

    @field_serializer("read_from")
    def _thaw(self, hashes: Any) -> Any:
        return dict(hashes)

    @field_validator("carriers", "services", "feeders", "sites", "cells", mode="before")
    @classmethod
    def _are_not_too_many(cls, rows: Any, field: Any) -> Any:
        key = field.field_name
        if isinstance(rows, Mapping):
            raise ValueError(
                f"expected a list. Start each with [[plan.{key}]], in double brackets."
            )
        most = {"carriers": MAX_CARRIERS, "services": MAX_SERVICES}.get(key, MAX_PLAN_CELLS)
        least = int(key != "feeders")
        if isinstance(rows, list | tuple) and not least <= len(rows) <= most:
            raise ValueError(f"{len(rows):,} are listed. List between {least} and {most:,}.")
        return rows

    @field_validator("sites")
    @classmethod
    def _spell_each_feeder_one_way(cls, sites: tuple[PlanSite, ...], field: Any) -> Any:
        """Join feeders that differ only in case, unless each has an entry in `feeders`."""
        entries = [feeder.name for feeder in field.data.get("feeders", ())]
        first, joined = dict[str, str](), dict[str, str]()
        for name in (*entries, *(site.feeder for site in sites)):
            usual = first.setdefault(" ".join(name.casefold().split()), name)
            if name != usual and name not in entries:
                joined[name] = usual
        for name, usual in joined.items():
            warnings.warn(
                f"The feeders {name!r} and {usual!r} differ only in case or spaces, and are played "
                "as one. Spell them alike, or rename one.",
                stacklevel=2,
            )
        return tuple(s.replace(feeder=joined[s.feeder]) if s.feeder in joined else s for s in sites)

    @model_validator(mode="after")
    def _names_lead_somewhere(self) -> Self:
        for key in ("carriers", "services", "feeders", "sites", "cells"):
            _require_unique(key, getattr(self, key))
        for key, rows in (("site", self.sites), ("carrier", self.carriers)):
            names = dict.fromkeys(row.name for row in rows)
            for n, cell in enumerate(self.cells):
                if (name := getattr(cell, key)) not in names:
                    raise ValueError(
                        f"cells[{n}] ({cell.name!r}) has {key} = {name!r}, which is not among the "
                        f"plan's {key}s. {suggest(name, names):.300}"
                    )
        used = dict.fromkeys(site.feeder for site in self.sites)
        for n, feeder in enumerate(self.feeders):
            if feeder.name not in used:
                raise ValueError(
                    f"no site has feeder = {feeder.name!r}, so feeders[{n}] would do nothing. "
                    f"{suggest(feeder.name, used):.300}"
                )
        return self

    @model_validator(mode="after")
    def _can_be_played(self) -> Self:
        if abs((total := sum(service.share for service in self.services)) - 1) > _SHARES_ROUNDING:
            raise ValueError(f"the services' shares add up to {total:.7g}. Make them add up to 1.")
        if self.meters and not self.counters:
            raise ValueError("meters are compared with the counters' load. Add [plan.counters].")
        if not self.losses_file and (spots := self.spots_per_cell * len(self.cells)) > MAX_SPOTS:
            raise ValueError(
                f"{len(self.cells):,} cells of {self.spots_per_cell} spots are {spots:,}, past the "
                f"limit of {MAX_SPOTS:,}. Lower spots_per_cell to {MAX_SPOTS // len(self.cells)}."
            )
        return self

    @model_validator(mode="after")
    def _fits_one_map(self) -> Self:
        in_metres = [site.x_m is not None for site in self.sites]
        if len(set(in_metres)) > 1:
            raise ValueError(
                f"sites[{in_metres.index(True)}] is in metres and sites[{in_metres.index(False)}] "
                "in degrees. Give all sites the same way."
            )
        positions_m = self.positions_m
        away_m = np.hypot(*(positions_m - np.median(positions_m, axis=0)).T)
        if away_m.max() > MAX_SPAN_M / 2:
            n = int(away_m.argmax())
            raise ValueError(
                f"sites[{n}] ({self.sites[n].name!r}) is {away_m[n] / 1000:,.0f} km from the "
                f"middle of the plan; the limit is {MAX_SPAN_M // 2000} km. Correct its position, "
                "or split the plan."
            )
        return self

    @property
    def notes(self) -> list[str]:
        """Figures that can be played, but that disagree with each other."""
        return [*self._on_sleep_that_costs(), *self._on_radios_kept_awake()]

    def _on_radios_kept_awake(self) -> list[str]:
        awake = {(cell.site, cell.radio) for cell in self.cells if cell.always_on and cell.radio}
        idle = [c for c in self.cells if not c.always_on and (c.site, c.radio) in awake]
        if not idle:
            return []
        return [
            f"sleep_w can have no effect in {len(idle):,} of the cells, such as {idle[0].name!r}: "
            "each shares its radio with a cell that is always_on, so its sleep saves no idle draw."
        ]

    def _on_sleep_that_costs(self) -> list[str]:
        odd = [c for c in self.cells if not c.always_on and c.sleep_w >= c.station.constant_w]
        if not odd:
            return []
        return [
            f"Sleep saves nothing in {len(odd):,} of the cells, as their sleep_w is not below "
            f"their constant_w: {odd[0].name!r} draws {odd[0].sleep_w:g} W asleep and "
            f"{odd[0].station.constant_w:g} W idle. Correct sleep_w. A spreadsheet may have turned "
            "it into a date."
        ]

    @property
    def positions_m(self) -> Floats:
        """Each site's place, in metres east and north: as given, or from the middle of the plan."""
        if self.sites[0].x_m is not None:
            return np.array([(site.x_m, site.y_m) for site in self.sites], dtype=float)
        degrees = np.array([(s.longitude_deg, s.latitude_deg) for s in self.sites], dtype=float)
        degrees[:, 0] = (degrees[:, 0] - degrees[0, 0] + 180) % 360 - 180  # across the date line
        middle = np.median(degrees, axis=0)
        shrinking = (math.cos(math.radians(middle[1])), 1.0)
        return np.radians(degrees - middle) * _EARTH_RADIUS_M * shrinking


def _require_unique(key: str, rows: Sequence[Any]) -> None:
    names = [row.name for row in rows]
    for name, count in Counter(names).items():
        if count > 1:
            first = names.index(name)
            raise ValueError(
                f"{key}[{first}] and {key}[{names.index(name, first + 1)}] are both called "
                f"{name!r}. Rename one."
            )
