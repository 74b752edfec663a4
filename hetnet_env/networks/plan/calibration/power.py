"""The idle draw, the slope and sleep's saving, from a straight line through each meter's readings.

    power = idle + a · (the plan's rise with load) − b · (the plan's saving by sleep)

So a meter over several cells scales their figures together, and keeps their proportions.
"""

from typing import NamedTuple

import numpy as np

from ....inputs.data.counted import Metered
from ....support.arrays import Array, Floats
from ..network import PlanNetwork
from ..power import sleep_saving_w
from . import history
from .replay import radio_asleep_share, replay

_LEAST_READINGS = 12
_LEAST_SLEEP_H = 2.0
_MOST_STANDARD_ERROR = 0.15  # of a slope or a saving. With more, the readings don't tell it
_MOST_ERROR = 0.08  # of the mean reading. Real radios fit to 2%
_LEAST_EXPLAINED = 0.5  # of the variance, where the slope or the saving is told
_LEAST_SCALE = 0.05  # a meter that moves less than this with load is stuck, or another's
_OUTLIER = 10.0  # times the median residual
_MOST_ASSUMED = 0.05  # of the idle draw: if assumed terms weigh more, that too is a guess
_LONGEST_LAG_H = 12
_METERS_FOR_THE_LAG = 200
_LAG_GAIN = 0.8  # a lag must leave at most this part of the unexplained variance
_OWN_OFFSETS_H = (0.0, 0.25, -0.25, 0.5, -0.5, 1.0, -1.0, 2.0, -2.0)
_OWN_GAIN = 0.4  # as _LAG_GAIN. One meter is less evidence than all


class PowerFit(NamedTuple):
    """The plan's power figures, with those that the meters tell in place of its own."""

    cells: Array  # as `PlanNetwork.cells`
    site_constant_w: Floats
    has_idle: Array  # for each cell, as are the next two: whether the figure is measured
    has_slope: Array
    has_sleep: Array
    has_site_total: Array  # for each site: whether its whole idle draw is measured
    lag_h: int  # by which the readings are stamped before the load that caused them
    late_h: dict[str, float]  # for each meter that is out of step even so, how late it is
    unused: dict[str, str]  # for each meter that was not used, why


class _Line(NamedTuple):
    idle_w: float
    scales: Floats  # of the rise and of the saving. They are 1 where they are not told
    is_told: Array
    is_idle_told: bool = True


class _PoorFitError(Exception):
    """Says why a meter is not used."""


def fit_power(network: PlanNetwork) -> PowerFit:
    """Return the power figures of a plan with meters, from the hours outside the test days."""
    meters, cells = history.counted_of(network).meters, network.cells
    assert meters
    hours = history.hours_to_fit(network)
    asleep = radio_asleep_share(cells, history.asleep_share(network, hours))
    rise_w = by_meter(meters, _load(network, meters, hours) * cells["full_load_w"])
    saved_w = by_meter(meters, asleep * sleep_saving_w(cells))
    lag_h = _lag_h(meters, hours, rise_w - saved_w)
    power_w = readings_w(network, hours, lag_h)

    fit = PowerFit(
        cells=cells.copy(),
        site_constant_w=network.sites["constant_w"].copy(),
        has_idle=np.zeros(len(cells), bool),
        has_slope=np.zeros(len(cells), bool),
        has_sleep=np.zeros(len(cells), bool),
        has_site_total=np.zeros(len(network.sites), bool),
        lag_h=lag_h,
        late_h={},
        unused={},
    )
    for n, (name, members) in enumerate(zip(meters.names, map(list, meters.cells), strict=True)):
        terms_w = np.column_stack([rise_w[:, n], -saved_w[:, n]])
        offset_h = _own_offset_h(terms_w, power_w[:, n], hours)
        terms_w = _delayed(terms_w, hours, offset_h)
        is_read = ~np.isnan(power_w[:, n] + terms_w[:, 0])
        slept = asleep[:, members][is_read].sum(axis=0) >= _LEAST_SLEEP_H
        try:
            line = _fit_line(terms_w[is_read], power_w[is_read, n], slept.any())
            _share_out(fit, members, line, slept & line.is_told[1], meters.whole_sites)
        except _PoorFitError as why:
            fit.unused[name] = str(why)
        else:
            if offset_h:
                fit.late_h[name] = offset_h
    return fit


def by_meter(meters: Metered, by_cell: Floats) -> Floats:
    """Return (hours, meters) sums of (hours, cells) values."""
    return np.column_stack([by_cell[:, list(members)].sum(axis=1) for members in meters.cells])


def readings_w(network: PlanNetwork, hours: Array, lag_h: int) -> Floats:
    """Return the (hours, meters) power that those hours caused, with NaN during faults."""
    meters = history.counted_of(network).meters
    assert meters
    is_down = by_meter(meters, history.down_share(network, hours)) > 0
    return np.where(is_down, np.nan, _shifted_w(meters.power_w, hours, lag_h))


def _shifted_w(power_w: Floats, hours: Array, lag_h: int) -> Floats:
    stamps = hours - lag_h
    is_inside = (stamps >= 0) & (stamps < len(power_w))
    return np.where(is_inside[:, None], power_w.take(stamps, axis=0, mode="clip"), np.nan)


def _load(network: PlanNetwork, meters: Metered, hours: Array) -> Floats:
    """Return the measured loads, and the modelled ones of cells that have no PRB use at all."""
    load = history.measured_in(network, history.counted_of(network).load, hours)
    caps, lacking = history.real_caps(network, hours), np.asarray(np.isnan(load).all(axis=0))
    if lacking[np.concatenate(meters.cells)].any():
        load = np.where(lacking, replay(network, hours, caps).load, load)
    return np.where(caps > 0, load, 0.0)


def _lag_h(meters: Metered, hours: Array, varying_w: Floats) -> int:
    """Return the shift at which the readings follow the load best, if that is clearly better."""
    some = slice(None, None, -(-len(meters.names) // _METERS_FOR_THE_LAG))
    unexplained, varying_w = {}, varying_w[:, some]
    for lag_h in range(-_LONGEST_LAG_H, _LONGEST_LAG_H + 1):
        power_w = _shifted_w(meters.power_w[:, some], hours, lag_h)
        x, y = (np.where(np.isnan(power_w + varying_w), np.nan, w) for w in (varying_w, power_w))
        x, y = (np.nan_to_num(w - history.mean_known(w)) for w in (x, y))
        spread = np.sqrt((x * x).sum(axis=0) * (y * y).sum(axis=0))
        correlation = history.ratio((x * y).sum(axis=0), spread)
        known = correlation[~np.isnan(correlation)]
        unexplained[lag_h] = 1 - max(0.0, np.median(known)) ** 2 if len(known) else 1.0
    best_h = min(unexplained, key=unexplained.__getitem__)
    return best_h if unexplained[best_h] < _LAG_GAIN * unexplained[0] else 0


def _own_offset_h(terms_w: Floats, power_w: Floats, hours: Array) -> float:
    """Return how late one meter is, as when it stamps the end of each quarter of an hour."""
    trials = np.array([_delayed(terms_w, hours, offset_h) for offset_h in _OWN_OFFSETS_H])
    is_read = ~np.isnan(power_w + trials.sum(axis=(0, 2)))
    if is_read.sum() < 2 * _LEAST_READINGS:
        return 0.0
    x, y = trials[:, is_read], power_w[is_read] - power_w[is_read].mean()
    x -= x.mean(axis=1, keepdims=True)
    unexplained = ((y[:, None] - x @ (np.linalg.pinv(x) @ y[:, None])) ** 2).sum(axis=(1, 2))
    best = int(unexplained.argmin())
    return _OWN_OFFSETS_H[best] if unexplained[best] + 1e-6 < _OWN_GAIN * unexplained[0] else 0.0


def _delayed(terms_w: Floats, hours: Array, offset_h: float) -> Floats:
    """Return the terms as a meter that is so late sees them. A part of an hour blends two."""
    if not offset_h:
        return terms_w
    step = int(np.sign(offset_h) * np.ceil(abs(offset_h)))
    is_known = np.roll(hours, step) == hours - step
    other_w = np.where(is_known[:, None], np.roll(terms_w, step, axis=0), np.nan)
    return terms_w + offset_h / step * (other_w - terms_w)


def _fit_line(terms_w: Floats, power_w: Floats, has_slept: bool) -> _Line:
    """Fit the terms that the readings tell, and leave the others as the plan has them."""
    if len(power_w) < _LEAST_READINGS:
        raise _PoorFitError(f"it has under {_LEAST_READINGS} readings outside the test days")
    is_told = (np.ptp(terms_w, axis=0) > 1e-6) & [True, has_slept]
    residual_w = _least_squares(terms_w, power_w, is_told)[1]
    is_kept = np.abs(residual_w) <= _OUTLIER * np.median(np.abs(residual_w)) + 1e-3 * power_w
    terms_w, power_w = terms_w[is_kept], power_w[is_kept]
    while True:
        line, residual_w, standard_error = _least_squares(terms_w, power_w, is_told)
        relative_error = standard_error / np.maximum(1.0, line.scales)
        if relative_error.max() <= _MOST_STANDARD_ERROR:
            break
        is_told[relative_error.argmax()] = False

    if (error := np.abs(residual_w).mean() / power_w.mean()) > _MOST_ERROR:
        raise _PoorFitError(f"a straight line in the load misses it by {error:.0%}")
    is_loose = is_told.any() and residual_w.var() > (1 - _LEAST_EXPLAINED) * power_w.var()
    if is_loose or line.scales[0] < _LEAST_SCALE or line.idle_w <= 0:
        raise _PoorFitError("it doesn't follow the load")
    assumed_w = np.abs(terms_w[:, ~is_told]).sum(axis=1).mean()
    is_idle_told = bool(assumed_w <= _MOST_ASSUMED * line.idle_w)
    return line._replace(scales=line.scales.clip(0, None), is_idle_told=is_idle_told)


def _least_squares(
    terms_w: Floats, power_w: Floats, is_told: Array
) -> tuple[_Line, Floats, Floats]:
    """Return the best line, its residuals, and the standard error of each scale."""
    scales, standard_error = np.ones(2), np.zeros(2)
    free_w, rest_w = terms_w[:, is_told], power_w - terms_w[:, ~is_told].sum(axis=1)
    free_w = free_w - free_w.mean(axis=0)
    # The small ridge gives terms that move as one a huge standard error, and no exception.
    inverse = np.linalg.inv(free_w.T @ free_w + 1e-6 * np.eye(is_told.sum()))
    scales[is_told] = inverse @ free_w.T @ rest_w
    idle_w = power_w - terms_w @ scales
    residual_w = idle_w - idle_w.mean()
    standard_error[is_told] = np.sqrt(np.diag(inverse) * max(residual_w.var(), 1e-4))
    return _Line(float(idle_w.mean()), scales, is_told), residual_w, standard_error


def _share_out(
    fit: PowerFit, members: list[int], line: _Line, has_sleep: Array, is_site: bool
) -> None:
    """Write a meter's line into its cells, and into its site if it is a site's."""
    cells = fit.cells[members]
    measured_saving_w = has_sleep * line.scales[1] * sleep_saving_w(cells)
    if measured_saving_w.sum() > line.idle_w:
        raise _PoorFitError("sleep would save more than it draws when idle")
    site = cells["site"][0]
    scale = line.idle_w / (
        cells["constant_w"].sum() + (fit.site_constant_w[site] if is_site else 0)
    )
    # What a site draws beyond the plan's figures is taken as its own, which sleep can't save.
    idle_w = np.maximum(
        cells["constant_w"] * (min(scale, 1) if is_site else scale), measured_saving_w
    )
    idle_w *= min(1, line.idle_w / idle_w.sum())
    usual_sleep_w = idle_w * cells["sleep_w"] / cells["constant_w"]
    cells["sleep_w"] = np.where(has_sleep, (idle_w - measured_saving_w).clip(0), usual_sleep_w)
    cells["constant_w"] = idle_w
    cells["full_load_w"] *= line.scales[0]
    fit.cells[members] = cells
    fit.has_idle[members] = line.is_idle_told and not is_site
    fit.has_slope[members] = line.is_told[0]
    fit.has_sleep[members] = has_sleep
    if is_site:
        fit.site_constant_w[site] = max(0.0, line.idle_w - idle_w.sum())
        fit.has_site_total[site] = line.is_idle_told
