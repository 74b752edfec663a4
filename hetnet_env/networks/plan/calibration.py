"""The model's loads against the PRB use that counters measured, and the factor that joins them."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...inputs.places import places_of
from ...inputs.site_data import SiteData
from ...support.arrays import Array, Floats
from .loads import all_awake, bandwidths_hz

if TYPE_CHECKING:
    from .network import PlanNetwork

_MOST_CELL_DAYS, _FEWEST_DAYS, _MOST_DAYS = 2500, 2, 14  # which keeps it to a few seconds
_FACTORS = (0.001, 1000.0)  # the limits of plan.load_factor
_CLOSE = 0.002  # of the measured load
_MOST_TRIES = 20
_CALIBRATED = 0.03  # of the factor
_APART = 0.1  # of the band


@dataclass(frozen=True)
class Loads:
    """Mean shares of the band, over the cells and hours that have PRB use. NaN where none has."""

    by_hour: Floats  # (24, carriers), by hour of the day
    by_carrier: Floats
    overall: float  # weighted by bandwidth


@dataclass(frozen=True)
class LoadComparison:
    """Loads with every cell awake, on days outside the test windows."""

    carriers: list[str]
    measured: Loads
    modelled: Loads  # with the plan's own load_factor
    calibrated: Loads  # with the factor below
    load_factor: float  # the value of plan.load_factor at which the overall loads agree
    days: int


def compare_loads(network: "PlanNetwork") -> LoadComparison | None:
    """Return modelled against measured load, or None without PRB use outside the test windows."""
    data = network.data
    if not (data and data.counted and data.counted.load is not None):
        return None
    hours = _hours(network, data)
    measured, users = data.counted.load[hours], _users(network, data, hours)
    if not np.nansum(measured) > 0:
        return None
    present = network.plan.load_factor

    def model(factor: float) -> Loads:
        # A load follows from users times the band that each needs, so either can take the factor.
        load = all_awake(network.constants.radio, users * (factor / present)).load
        return _means(network, np.where(np.isnan(measured), np.nan, load))

    target, modelled = _means(network, measured), model(present)
    factor, tried, slope, (low, high) = present, modelled, 1.0, _FACTORS
    for _ in range(_MOST_TRIES):  # secants on the logarithms, kept within what is bracketed
        miss = math.log(max(tried.overall, 1e-12) / target.overall)
        if abs(miss) < _CLOSE:
            break
        low, high = (low, factor) if miss > 0 else (factor, high)
        guess = factor * math.exp(np.clip(-miss / slope, -5, 5))
        guess = guess if low < guess < high else math.sqrt(low * high)
        if guess == factor:
            break
        tried = model(guess)
        rise = math.log(max(tried.overall, 1e-12) / target.overall) - miss
        factor, slope = guess, max(rise / math.log(guess / factor), 0.05)
    names = [carrier.name for carrier in network.plan.carriers]
    return LoadComparison(names, target, modelled, tried, float(f"{factor:.3g}"), len(hours) // 24)


def _hours(network: "PlanNetwork", data: SiteData) -> Array:
    """Return the hours of whole days, spread evenly over the train and validation windows."""
    starts = np.r_[data.windows["train"], data.windows["validation"]].astype(int)
    days = np.unique(starts[:, None] + np.arange(-(-network.scenario.episode_hours // 24)))
    most = int(np.clip(_MOST_CELL_DAYS // len(network.cells), _FEWEST_DAYS, _MOST_DAYS))
    if len(days) > most:
        days = days[np.linspace(0, len(days) - 1, most).round().astype(int)]
    return (24 * days[:, None] + np.arange(24)).ravel()


def _users(network: "PlanNetwork", data: SiteData, hours: Array) -> Floats:
    places = places_of(network.scenario)
    shapes = places.profiles[hours % 24]
    for feed in data.feeds:
        if feed.kind == "traffic":
            cells = places.columns["traffic"][feed.places]
            shapes[:, cells[cells >= 0]] = feed.values[hours, None]
    return shapes * network.cells["peak_users"]


def _means(network: "PlanNetwork", load: Floats) -> Loads:
    members = network.cells["carrier"][:, None] == np.arange(len(network.plan.carriers))
    known, given = ~np.isnan(load), np.nan_to_num(load)
    sums, counts = (a.reshape(-1, 24, len(members)).sum(axis=0) @ members for a in (given, known))
    hz = bandwidths_hz(network)
    with np.errstate(invalid="ignore"):
        overall = float((given * hz).sum() / (known * hz).sum())
        return Loads(sums / counts, sums.sum(axis=0) / counts.sum(axis=0), overall)


def calibration_notes(compared: LoadComparison | None, present_factor: float) -> list[str]:
    """Return the comparison in words, with what to change."""
    if compared is None:
        return []
    measured, modelled, factor = compared.measured, compared.modelled, compared.load_factor
    pairs = zip(compared.carriers, modelled.by_carrier, measured.by_carrier, strict=True)
    carriers = "; ".join(f"{name} {a:.0%} against {b:.0%}" for name, a, b in pairs if b >= 0)
    note = (
        f"With every cell awake, the modelled load is {modelled.overall:.1%} against a measured "
        f"PRB use of {measured.overall:.1%} ({carriers}), on {compared.days} days outside the "
        "test. "
    )
    if abs(compared.calibrated.overall / measured.overall - 1) > _CALIBRATED:
        return [note + "No plan.load_factor makes them agree: check the counters' units."]
    if abs(factor / present_factor - 1) > _CALIBRATED:
        return [note + f"Set plan.load_factor = {factor:g} to make them agree overall."]
    note += f"It is calibrated overall, with plan.load_factor = {present_factor:g}."
    excess = modelled.by_carrier - measured.by_carrier
    if np.nanmax(np.abs(excess)) > _APART:
        note += (
            " The carriers differ, as modelled users fill the first that they hear: raise "
            f"min_rsrp_dbm of {compared.carriers[np.nanargmax(excess)]} to move some down the list."
        )
    return [note]
