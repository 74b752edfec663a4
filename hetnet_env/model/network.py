"""A scenario's constants, laid out for compiled code."""

import copy
import functools
import math

import numpy as np

from ..scenario import Cell, FieldConditions, Macro, Scenario
from ..support.arrays import Floats
from .radio import disc_efficiency, noise_w, point_efficiency, reference_snr

NO_RESERVE = -1

# What the macro and the cells have alike.
_STATION = [
    ("capacity_wh", "f8"),
    ("efficiency", "f8"),
    ("panel_w", "f8"),
    ("turbine_w", "f8"),
    ("peak_users_per_km2", "f8"),
    ("charge_w", "f8"),
    ("wear", "f8"),
    ("reserve_entry", "i8"),  # its place in the action, or NO_RESERVE
    ("in_field", "?"),
]
_MACRO = np.dtype(
    [
        ("constant_w", "f8"),  # P_Cm
        ("w_per_hz", "f8"),  # s
        ("bandwidth_hz", "f8"),  # W_m
        ("area_km2", "f8"),  # outside every small cell
        ("hz_per_user", "f8"),  # R/τ_mm
        ("lost_user_wh", "f8"),
        ("generator_weight", "f8"),
        ("outage_notice_h", "i8"),
        *_STATION,
    ],
    align=True,
)
_CELL = np.dtype(
    [
        ("harvests", "?"),
        ("on_grid", "?"),
        ("area_km2", "f8"),
        ("room_users", "f8"),  # W_s·τ_ss/R − 1
        ("idle_w", "f8"),  # draw when awake with no user moved
        ("w_per_user", "f8"),  # β·P_T·R/(τ_ss·W_s)
        ("macro_hz_per_user", "f8"),  # R/τ_ms
        ("macro_w_per_user", "f8"),  # s·R/τ_ms
        ("handover_j_per_j", "f8"),  # C_HO/E
        ("sleep_w", "f8"),
        ("wake_wh", "f8"),
        *_STATION,
    ],
    align=True,
)


class Network:
    """The constants of a scenario's network, as the model's functions take them.

    Args:
        scenario: A scenario of the paper's network, not a site plan.

    Attributes:
        macro: One NumPy record, for the macro base station.
        cells: An array with a record for each small cell.
        macro_snr: The macro's `reference_snr`.
        macro_efficiency: τ_mm, in bit/s/Hz.
        cell_snr: Each small cell's `reference_snr`.
        cell_efficiency: Each small cell's τ_ss, in bit/s/Hz.
        macro_efficiency_in_cell: τ_ms for each small cell, in bit/s/Hz.

    Examples:
        >>> from hetnet_env import load_scenario
        >>> float(Network(load_scenario("paper")).macro["constant_w"])
        130.0
    """

    def __init__(self, scenario: Scenario) -> None:
        radio, station = scenario.radio, scenario.macro.station
        macro_noise_w = noise_w(radio.noise_dbm, radio.macro_bandwidth_hz, radio.noise_per_mhz)
        small_noise_w = noise_w(radio.noise_dbm, radio.small_bandwidth_hz, radio.noise_per_mhz)
        self.macro_snr = reference_snr(station.transmit_w, radio.macro_interference, macro_noise_w)
        self.macro_efficiency = disc_efficiency(
            self.macro_snr, radio.macro_path_loss, scenario.macro.radius_m, radio.max_outage
        )
        self.cell_snr = [
            reference_snr(cell.station.transmit_w, radio.small_interference, small_noise_w)
            for cell in scenario.cells
        ]
        self.cell_efficiency = [
            disc_efficiency(snr, radio.small_path_loss, cell.radius_m, radio.max_outage)
            for snr, cell in zip(self.cell_snr, scenario.cells, strict=True)
        ]
        self.macro_efficiency_in_cell = [
            point_efficiency(self.macro_snr, radio.macro_path_loss, c.distance_m, radio.max_outage)
            for c in scenario.cells
        ]
        outside_m2 = scenario.macro.radius_m**2 - sum(c.radius_m**2 for c in scenario.cells)
        field = scenario.field or FieldConditions()
        macro = (
            station.constant_w,
            station.amplifier_slope * station.transmit_w / radio.macro_bandwidth_hz,
            radio.macro_bandwidth_hz,
            math.pi * outside_m2 / 1e6,
            radio.rate_bps / self.macro_efficiency,
            field.lost_user_wh,
            field.generator_weight,
            field.outage_notice_h,
            *_station_row(scenario, scenario.macro),
        )
        self.macro = np.array([macro], dtype=_MACRO)[0]
        rows = [self._cell_row(scenario, cell, n) for n, cell in enumerate(scenario.cells)]
        self.cells = np.array(rows, dtype=_CELL)
        if scenario.field:
            self._number_the_reserves()

    @functools.cached_property
    def action_entries(self) -> int:
        """The length of an action: a share for each cell, then the reserves."""
        entries = np.r_[self.macro["reserve_entry"], self.cells["reserve_entry"]]
        return len(self.cells) + int((entries != NO_RESERVE).sum())

    @functools.cached_property
    def hz_per_density(self) -> Floats:
        """The macro's bandwidth for one more user per km²: outside the cells, then in each."""
        outside = self.macro["area_km2"] * self.macro["hz_per_user"]
        return np.r_[outside, self.cells["area_km2"] * self.cells["macro_hz_per_user"]]

    @functools.cached_property
    def in_outage(self) -> "Network":
        """The network as `cell_hour` and the schemes should see it when no cell has mains."""
        dark = copy.copy(self)
        dark.cells = self.cells.copy()
        dark.cells["on_grid"] = False
        return dark

    def _number_the_reserves(self) -> None:
        """After the shares comes the macro's reserve, then that of each hybrid cell, in order."""
        first = len(self.cells)
        if self.macro["capacity_wh"] > 0:
            self.macro["reserve_entry"], first = first, first + 1
        holders = np.flatnonzero(self.cells["on_grid"] & (self.cells["capacity_wh"] > 0))
        self.cells["reserve_entry"][holders] = first + np.arange(len(holders))

    def _cell_row(self, scenario: Scenario, cell: Cell, index: int) -> tuple[float, ...]:
        radio, station = scenario.radio, cell.station
        band_per_user = radio.rate_bps / self.cell_efficiency[index] / radio.small_bandwidth_hz
        macro_hz_per_user = radio.rate_bps / self.macro_efficiency_in_cell[index]
        return (
            cell.supply != "grid",
            cell.supply != "renewable",
            math.pi * cell.radius_m**2 / 1e6,
            max(0.0, 1 / band_per_user - 1),
            station.power_w(band_per_user),
            station.power_w(band_per_user) - station.constant_w,
            macro_hz_per_user,
            macro_hz_per_user * self.macro["w_per_hz"],
            scenario.energy.handover_j / scenario.energy.unit_j,
            cell.sleep_w,
            cell.wake_wh,
            *_station_row(scenario, cell),
        )


def _station_row(scenario: Scenario, station: Macro | Cell) -> tuple[float, ...]:
    return (
        station.battery_wh,
        station.battery_efficiency,
        station.panel_w,
        station.turbine_w,
        station.peak_users_per_km2,
        station.charge_w,
        station.wear,
        NO_RESERVE,
        scenario.field is not None,
    )
