"""How far to trust a plan: the test days played with the sleep that the network really had."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....support.arrays import Array, Floats
from ..network import PlanNetwork
from ..power import sleep_saving_w
from . import history
from .load_factors import LoadFactors, beside_a_sleeper, fit_load_factors
from .power import PowerFit, by_meter, fit_power, readings_w
from .replay import Replay, cells_draw_w, replay
from .throughput import ThroughputScales, fit_throughput_scales, measured_throughput_bps

_MOST_CELL_DAYS = 35_000  # a week of 5,000 cells
_SAME = 0.05  # a figure of the plan within this of its fit is the measured one


@dataclass(frozen=True)
class Agreement:
    """(hours, cells or meters) figures. All are NaN where either side has none."""

    names: tuple[str, ...]
    hours: Array
    measured: Floats
    modelled: Floats
    yardstick: Floats  # what simple arithmetic on the other days predicts

    @property
    def error(self) -> float:
        """The mean absolute error, in the figures' own unit."""
        return float(history.mean_known(np.abs(self.modelled - self.measured), None))

    @property
    def yardstick_error(self) -> float:
        """The same for the yardstick, or NaN if there are no other days."""
        return float(history.mean_known(np.abs(self.yardstick - self.measured), None))

    @property
    def mean(self) -> float:
        """The mean of what was measured."""
        return float(history.mean_known(self.measured, None))

    @property
    def errors(self) -> Floats:
        """The mean absolute error of each cell or meter."""
        return history.mean_known(np.abs(self.modelled - self.measured))

    def means(self, columns: Array | list[int] | slice = slice(None)) -> tuple[float, float]:
        """Return the measured and the modelled mean of those cells or meters."""
        measured, modelled = self.measured[:, columns], self.modelled[:, columns]
        return float(history.mean_known(measured, None)), float(history.mean_known(modelled, None))

    def only(self, is_kept: Array) -> "Agreement | None":
        """Return the figures that a mask of their shape keeps, or None if it keeps none."""
        measured = np.where(is_kept, self.measured, np.nan)
        return _agreement(self.names, self.hours, measured, self.modelled, self.yardstick)


class Input(NamedTuple):
    """One of a plan's inputs, and for which cells or sites it is measured."""

    name: str
    is_measured: Array


@dataclass(frozen=True)
class Checks:
    """A plan against its counters and meters. What they don't allow to be checked is None.

    Attributes:
        days: How many test days were played.
        load: PRB use. Its yardstick is one ratio of PRB use to traffic for each cell.
        load_beside_sleep: The same, in the hours when a neighbour of the cell was off.
        carriers: Each counted carrier's measured and modelled mean load.
        throughput: User throughput in bit/s, scaled. Its yardstick is each cell's mean.
        energy: Each meter's power in W. Its yardstick is each meter's mean.
        inputs: Which inputs are measured. The rest are assumed, or were entered by hand.
        scales: What `Replay` needs for a throughput that compares with the counters'.
        factors: The load factors that the counters ask for, which the plan may not have.
        power: Likewise, the power figures that the meters ask for.
    """

    days: int
    load: Agreement | None
    load_beside_sleep: Agreement | None
    carriers: dict[str, tuple[float, float]]
    throughput: Agreement | None
    energy: Agreement | None
    inputs: list[Input]
    scales: ThroughputScales
    factors: LoadFactors | None
    power: PowerFit | None


def check_plan(network: PlanNetwork) -> Checks:
    """Compare a plan with its counters and meters, on the test days.

    Args:
        network: Any plan. Without counters, the result only says that its inputs are assumed.

    Returns:
        The model beside the measurements, and which inputs are measured.
    """
    scales = fit_throughput_scales(network)
    if not network.plan.counters:
        inputs = _inputs(network, scales, None, None)
        return Checks(0, None, None, {}, None, None, inputs, scales, None, None)
    counted = history.counted_of(network)
    can_fit = counted.load is not None and network.plan.attachment == "home"
    factors = fit_load_factors(network) if can_fit else None
    power = fit_power(network) if counted.meters else None

    hours = history.some_days(network, history.hours_to_check(network), _MOST_CELL_DAYS)
    played = replay(network, hours, history.real_caps(network, hours))
    load = compare_load(network, hours, played)
    return Checks(
        days=len(np.unique(hours // 24)),
        load=load,
        load_beside_sleep=load and load.only(beside_a_sleeper(network, hours)),
        carriers=carrier_means(network, load) if load else {},
        throughput=_compare_throughput(network, hours, played, scales),
        energy=compare_energy(network, hours, played, power.lag_h) if power else None,
        inputs=_inputs(network, scales, factors, power),
        scales=scales,
        factors=factors,
        power=power,
    )


def compare_load(network: PlanNetwork, hours: Array, played: Replay) -> Agreement | None:
    """Return the load of those hours beside the PRB use, where the cell was on air."""
    others = history.hours_to_fit(network)
    load = history.awake_load(network, others)
    users = np.sum(history.users_in(network, others), axis=0, where=~np.isnan(load))
    yardstick = history.ratio(np.nansum(load, axis=0), users) * history.users_in(network, hours)
    measured = history.awake_load(network, hours)
    return _agreement(_names(network), hours, measured, played.load, np.minimum(yardstick, 1))


def carrier_means(network: PlanNetwork, load: Agreement) -> dict[str, tuple[float, float]]:
    """Return the measured and the modelled mean load of each carrier that has PRB use."""
    means = {
        carrier.name: load.means(network.cells["carrier"] == n)
        for n, carrier in enumerate(network.plan.carriers)
    }
    return {name: pair for name, pair in means.items() if not np.isnan(pair[0])}


def compare_energy(
    network: PlanNetwork, hours: Array, played: Replay, lag_h: int
) -> Agreement | None:
    """Return the draw in those hours beside the meters' readings."""
    meters = history.counted_of(network).meters
    assert meters
    asleep = history.asleep_share(network, hours)
    modelled_w = by_meter(meters, cells_draw_w(network.cells, played.load, asleep))
    if meters.whole_sites:
        sites = network.cells["site"][[members[0] for members in meters.cells]]
        modelled_w += network.sites["constant_w"][sites]
    usual_w = history.mean_known(readings_w(network, history.hours_to_fit(network), lag_h))
    return _agreement(meters.names, hours, readings_w(network, hours, lag_h), modelled_w, usual_w)


def _compare_throughput(
    network: PlanNetwork, hours: Array, played: Replay, scales: ThroughputScales
) -> Agreement | None:
    usual_bps = history.mean_known(measured_throughput_bps(network, history.hours_to_fit(network)))
    measured_bps = measured_throughput_bps(network, hours)
    modelled_bps = played.cell_throughput_bps(scales.scale)
    return _agreement(_names(network), hours, measured_bps, modelled_bps, usual_bps)


def _names(network: PlanNetwork) -> tuple[str, ...]:
    return tuple(cell.name for cell in network.plan.cells)


def _agreement(
    names: tuple[str, ...], hours: Array, measured: Floats, modelled: Floats, yardstick: Floats
) -> Agreement | None:
    is_known = ~np.isnan(measured + modelled)
    if not is_known.any():
        return None
    figures = (np.where(is_known, own, np.nan) for own in (measured, modelled, yardstick))
    return Agreement(names, hours, *figures)


def _inputs(
    network: PlanNetwork,
    scales: ThroughputScales,
    factors: LoadFactors | None,
    power: PowerFit | None,
) -> list[Input]:
    """A figure counts as measured if the data tells it, and the plan has that value."""
    cells, sites = network.cells, network.sites
    traffic = capacity = idle = slope = saving = np.zeros(len(cells), bool)
    site_draw = np.zeros(len(sites), bool)
    if network.plan.counters:
        counted = history.counted_of(network)
        traffic = ~np.isnan(counted.peak_users)
    if factors:
        own_factor = network.constants.radio.load_factor
        capacity = factors.is_measured & _is_same(own_factor, factors.factor)
    if power:
        idle = power.has_idle & _is_same(cells["constant_w"], power.cells["constant_w"])
        slope = power.has_slope & _is_same(cells["full_load_w"], power.cells["full_load_w"])
        saving = power.has_sleep & _is_same(sleep_saving_w(cells), sleep_saving_w(power.cells))
        site_draw = power.has_site_total & _is_same(
            sites["constant_w"] + np.bincount(cells["site"], cells["constant_w"], len(sites)),
            power.site_constant_w
            + np.bincount(cells["site"], power.cells["constant_w"], len(sites)),
        )
    return [
        Input("traffic", traffic),
        Input("load factor", capacity),
        Input("throughput scale", scales.is_measured),
        Input("idle draw", idle),
        Input("rise with load", slope),
        Input("saving by sleep", saving),
        Input("site draw", site_draw),
    ]


def _is_same(own: Floats, fitted: Floats) -> Array:
    return np.isclose(own, fitted, rtol=_SAME, atol=0.01)
