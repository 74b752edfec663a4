"""A plan with the figures that its counters and meters give, and what to tell the user of them."""

from typing import NamedTuple

import numpy as np

from ....errors import first_few
from ....scenario import Scenario
from ....support.arrays import Array, Floats
from ..network import PlanNetwork
from . import history
from .load_factors import LEAST_HOURS, LoadFactors, fit_load_factors
from .power import PowerFit, fit_power

_LONGEST_USUAL_LAG_H = 2


class Calibrated(NamedTuple):
    """A calibrated scenario."""

    scenario: Scenario
    notes: list[str]
    measured: dict[str, Array]  # for each key that was fitted, the cells in which it is measured


def calibrate(scenario: Scenario) -> Calibrated:
    """Fit a plan's load factors to its counters, and its power figures to its meters.

    Args:
        scenario: A scenario whose plan has counters and home attachment.

    Returns:
        The scenario with those figures in its cells and sites, and notes on them.
    """
    network, notes, measured = PlanNetwork(scenario), [], {}
    counted = history.counted_of(network)
    if counted.load is None:
        notes.append("the counters have no PRB use, so each cell's capacity is assumed")
    else:
        factors = fit_load_factors(network)
        notes += _notes_on_factors(network, factors)
        measured["load_factor"] = factors.is_measured
        scenario = with_rows(scenario, "cells", load_factor=_rounded(factors.factor, 3))
    if counted.meters:
        network = PlanNetwork(scenario)
        power = fit_power(network)
        notes += _notes_on_power(power)
        measured["constant_w"], measured["amplifier_slope"] = power.has_idle, power.has_slope
        measured["sleep_w"] = power.has_sleep
        transmit_w = np.array([cell.station.transmit_w for cell in network.plan.cells])
        scenario = with_rows(
            with_rows(scenario, "sites", constant_w=power.site_constant_w.round(1)),
            "cells",
            constant_w=power.cells["constant_w"].round(1).clip(0.1),
            amplifier_slope=_rounded(power.cells["full_load_w"] / transmit_w, 4),
            sleep_w=power.cells["sleep_w"].round(1),
        )
    return Calibrated(scenario, notes, measured)


def with_rows(scenario: Scenario, table: str, **columns: Floats) -> Scenario:
    """Return the scenario with new values in its plan's "cells" or "sites". NaN changes none."""
    assert scenario.plan
    rows = []
    for n, row in enumerate(getattr(scenario.plan, table)):
        changes = {key: float(own[n]) for key, own in columns.items() if not np.isnan(own[n])}
        rows.append(row.replace(**changes))
    return scenario.replace(plan=scenario.plan.replace(**{table: rows}))


def _rounded(values: Floats, digits: int) -> Floats:
    return np.array([float(f"{value:.{digits}g}") for value in values])


def _notes_on_factors(network: PlanNetwork, factors: LoadFactors) -> list[str]:
    names = np.array([cell.name for cell in network.plan.cells])
    own = factors.factor[factors.is_measured]
    if not len(own):
        return [
            f"no cell has {LEAST_HOURS} hours of PRB use outside the test days, so load_factor is "
            "only its carrier's rough one, or 1 with no such hours. Export more days"
        ]
    days = len(np.unique(history.hours_to_fit(network) // 24))
    notes = [
        f"load_factor is fitted to PRB use in {len(own):,} of {len(names):,} cells, on {days} days "
        f"outside the test. It runs from {own.min():.3g} to {own.max():.3g}"
    ]
    if len(own) < len(names):
        notes[0] += (
            f". The others have too little data, and take their carrier's: "
            f"{first_few(names[~factors.is_measured])}"
        )
    if factors.is_implausible.any():
        notes.append(
            f"these cells have an implausible load_factor: {implausible_cells(network, factors)}. "
            "That is likely a fault in the list: check their bandwidth, power, azimuth and position"
        )
    return notes


def implausible_cells(network: PlanNetwork, factors: LoadFactors) -> str:
    """Return the cells whose factors are implausible, with those factors, the oddest first."""
    odd = np.flatnonzero(factors.is_implausible)
    odd = odd[np.argsort(-np.abs(np.log(factors.factor[odd] / np.median(factors.factor))))]
    return first_few(f"{network.plan.cells[n].name} ({factors.factor[n]:.3g})" for n in odd)


def _notes_on_power(power: PowerFit) -> list[str]:
    cells, told = power.cells, []
    for what, is_measured, watts in (
        ("the idle draw", power.has_idle, cells["constant_w"]),
        ("the rise at full load", power.has_slope, cells["full_load_w"]),
        ("the saving by sleep", power.has_sleep, cells["constant_w"] - cells["sleep_w"]),
    ):
        if is_measured.any():
            median_w = np.median(watts[is_measured])
            told.append(
                f"{what} in {is_measured.sum():,} of {len(cells):,} cells (median {median_w:.0f} W)"
            )
    if power.has_site_total.any():
        told.append(
            f"the whole idle draw of {power.has_site_total.sum():,} sites, though not its split "
            "between the site and its cells"
        )
    notes = [f"the meters give {'; '.join(told) or 'nothing'}"]
    if not (power.has_idle & power.has_slope & power.has_sleep).all():
        notes[0] += (
            ". What they can't tell keeps its default, as for a radio that never slept. The column "
            "'# assumed' of the cells' table says where"
        )
    if power.lag_h:
        notes.append(f"{lag_in_words(power.lag_h)}, and were moved to match it")
        if abs(power.lag_h) > _LONGEST_USUAL_LAG_H:
            notes[-1] += ". They may be in another time zone: see time_zone of [plan.meters]"
    if power.late_h:
        late = first_few(
            f"{name} ({60 * abs(late_h):g} minutes {'late' if late_h > 0 else 'early'})"
            for name, late_h in power.late_h.items()
        )
        notes.append(
            f"these meters are out of step with the load: {late}. The fit allows for that, but the "
            "report's hourly errors don't. If a time ends its interval, set stamps = \"end\""
        )
    if power.unused:
        why = first_few(f"{name} ({why})" for name, why in power.unused.items())
        notes.append(f"these meters were not used: {why}")
    return notes


def lag_in_words(lag_h: int) -> str:
    """Return what a lag means."""
    hours = "1 hour" if abs(lag_h) == 1 else f"{abs(lag_h)} hours"
    return (
        f"the meters' readings are stamped {hours} {'before' if lag_h > 0 else 'after'} their load"
    )
