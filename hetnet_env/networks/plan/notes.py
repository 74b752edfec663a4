"""What a user should know about a plan before trusting its results."""

import numpy as np

from ...errors import first_few
from ...support.arrays import Array
from .calibration import history
from .calibration.checks import carrier_means, compare_energy, compare_load
from .calibration.power import fit_power
from .calibration.replay import Replay, replay
from .loads import mean_load
from .network import PlanNetwork

_MOST_CELL_DAYS = 1000  # every benchmark waits for these notes
_CARRIERS_APART = 0.05  # of the band
_METERS_APART = 0.1  # of the mean reading
_CALIBRATE = "run hetnet init NEW.toml --scenario THIS.toml --calibrate"


def notes_on(network: PlanNetwork) -> list[str]:
    """Return notes on a plan's figures, its traffic, its measurements and its spots."""
    return [
        *network.plan.notes,
        *_on_assumed_traffic(network),
        *notes_on_measurements(network),
        *notes_on_spots(network),
    ]


def _on_assumed_traffic(network: PlanNetwork) -> list[str]:
    """Return a note if any cell's users are still the guess that `hetnet init` made."""
    users = network.cells["peak_users"]
    guesses = np.array([cell.assumed_users for cell in network.plan.cells], float)
    if network.data and network.data.counted:
        guesses[~np.isnan(network.data.counted.peak_users)] = np.nan
    if not (assumed := int((users == guesses).sum())):
        return []
    whose = (
        "The traffic"
        if assumed == len(users)
        else f"The traffic of {assumed:,} of {len(users):,} cells"
    )
    return [
        f"{whose} is assumed, not measured, and the savings depend on it. At the peak, with every "
        f"cell awake, {users.sum():,.0f} users fill {mean_load(network, users):.0%} of the band. "
        "Give counters in [plan.counters], or each cell's peak_users."
    ]


def notes_on_measurements(network: PlanNetwork) -> list[str]:
    """Return a note for the counters and for the meters, if the plan disagrees with them."""
    if not network.plan.counters:
        return []
    counted = history.counted_of(network)
    hours = history.hours_to_fit(network)
    if not len(hours):  # nothing could be fitted, which is when a warning matters most
        hours = history.hours_to_check(network)
    hours = history.some_days(network, hours, _MOST_CELL_DAYS)
    if not len(hours) or (counted.load is None and not counted.meters):
        return []
    played = replay(network, hours, history.real_caps(network, hours))
    return [*_on_carriers(network, hours, played), *_on_meters(network, hours, played)]


def _on_carriers(network: PlanNetwork, hours: Array, played: Replay) -> list[str]:
    load = compare_load(network, hours, played)
    means = carrier_means(network, load) if load else {}
    if all(abs(modelled - measured) <= _CARRIERS_APART for measured, modelled in means.values()):
        return []
    pairs = "; ".join(f"{name} {own[1]:.0%} against {own[0]:.0%}" for name, own in means.items())
    cause = "To fit each cell's load_factor,"
    if not len(history.hours_to_fit(network)):
        cause = "All the counters are of test days. Export more days, and"
    elif network.plan.attachment == "first":
        cause = "Modelled users fill the first carrier that they hear. To keep them on their own,"
    return [
        f"The carriers' modelled loads disagree with their measured PRB use ({pairs}), so don't "
        f"trust the savings. {cause} {_CALIBRATE}."
    ]


def _on_meters(network: PlanNetwork, hours: Array, played: Replay) -> list[str]:
    if not history.counted_of(network).meters:
        return []
    fit = fit_power(network)
    if not (energy := compare_energy(network, hours, played, fit.lag_h)):
        return []
    is_off = energy.errors > _METERS_APART * history.mean_known(energy.measured)
    names = [name for name in np.array(energy.names)[is_off] if name not in fit.unused]
    if not names:
        return []
    return [
        f"The plan's draws miss {len(names):,} of {len(energy.names):,} meters by over "
        f"{_METERS_APART:.0%} ({first_few(names)}). Meters change no figure by themselves. To fit "
        f"the plan to them, {_CALIBRATE}."
    ]


def notes_on_spots(network: PlanNetwork) -> list[str]:
    """Return a note if any cell has no place where it serves."""
    nowhere = [network.plan.cells[n].name for n in np.flatnonzero(network.coverage.found == 0)]
    if not nowhere:
        return []
    names = first_few(nowhere)
    if network.plan.losses_file:
        return [f"{len(nowhere)} cells are the home of no spot, and have no users: {names}."]
    return [
        f"{len(nowhere)} cells serve nowhere while all are awake ({names}), so their users are "
        "placed anywhere in their reach. Check their power, azimuth, tilt and bias_db."
    ]
