"""A plan against its counters and meters, as a section of a report. checks.html lays it out."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hetnet_env.errors import first_few
from hetnet_env.networks.plan.calibration import history
from hetnet_env.networks.plan.calibration.checks import Agreement, Checks
from hetnet_env.networks.plan.calibration.fitting import implausible_cells, lag_in_words
from hetnet_env.networks.plan.network import PlanNetwork
from hetnet_env.rendering.theme import INK, TRAFFIC
from hetnet_env.support.arrays import Array, Floats

from ..figures import as_data_url

_WORST_SHOWN = 5
_EXACT = 1e-4  # one ratio gives PRB use so well only if the traffic was worked out from it
_INPUTS = {  # what each is counted in, and what would measure it
    "traffic": ("cells", "counters of volume or PRB use"),
    "load factor": ("cells", "counters of PRB use"),
    "throughput scale": ("cells", "counters of user throughput"),
    "idle draw": ("cells", "a meter on each cell or radio"),
    "rise with load": ("cells", "meters, under a load that varies"),
    "saving by sleep": ("cells", "meters, on radios that have slept"),
    "site draw": ("sites", "a meter on each site"),
}


def checks_view(network: PlanNetwork, checks: Checks) -> dict[str, Any]:
    """Return what plan/checks.html shows, which it takes under the name `checks`.

    Args:
        network: The plan.
        checks: What `check_plan` returned for it.

    Returns:
        The figures in the units of the page, and the charts as images.
    """
    return {
        "days": checks.days,
        "load": checks.load and _view(checks.load, 100),
        "load_beside_sleep": checks.load_beside_sleep and _view(checks.load_beside_sleep, 100),
        "carriers": _carriers(network, checks),
        "load_is_circular": bool(checks.load and checks.load.yardstick_error < _EXACT),
        "throughput": checks.throughput and _view(checks.throughput, 1e-6, "Mbit/s"),
        "is_scaled": checks.scales.is_measured.any(),
        "energy": checks.energy and _view(checks.energy, 1, "W"),
        "inputs": _inputs(network, checks),
        "warnings": _warnings(network, checks),
    }


def _view(agreement: Agreement, scale: float, chart_unit: str | None = None) -> dict[str, Any]:
    errors = agreement.errors
    worst = np.argsort(-errors)[: min(_WORST_SHOWN, np.sum(~np.isnan(errors)))]  # NaN sorts last
    return {
        "count": np.sum(~np.isnan(errors)),
        "mean": scale * agreement.mean,
        "error": scale * agreement.error,
        "yardstick_error": None if np.isnan(own := agreement.yardstick_error) else scale * own,
        "worst": [
            (agreement.names[n], *(scale * np.array([*agreement.means([n]), errors[n]])))
            for n in worst
        ],
        "image": chart_unit and _day(agreement, slice(None), scale, chart_unit),
    }


def _carriers(network: PlanNetwork, checks: Checks) -> list[dict[str, Any]]:
    return [
        {
            "name": carrier.name,
            "means": checks.carriers[carrier.name],
            "image": _day(checks.load, network.cells["carrier"] == n, 100, "% of the band"),
        }
        for n, carrier in enumerate(network.plan.carriers)
        if checks.load and carrier.name in checks.carriers
    ]


def _inputs(network: PlanNetwork, checks: Checks) -> list[dict[str, Any]]:
    rows = []
    for name, is_measured in checks.inputs:
        kind, source = _INPUTS[name]
        lacking = [getattr(network.plan, kind)[n].name for n in np.flatnonzero(~is_measured)]
        rows.append(
            {
                "name": name,
                "measured": f"{is_measured.sum():,} of {len(is_measured):,} {kind}",
                "assumed": first_few(lacking) if is_measured.any() else "all",
                "source": source,
            }
        )
    return rows


def _warnings(network: PlanNetwork, checks: Checks) -> list[str]:
    said = []
    if checks.factors and checks.factors.is_implausible.any():
        said.append(
            "These cells need an implausible load factor, which is likely a fault in the list: "
            f"{implausible_cells(network, checks.factors)}."
        )
    if checks.power and checks.power.lag_h:
        said.append(f"{lag_in_words(checks.power.lag_h).capitalize()}, and were moved to match it.")
    if checks.power and checks.power.unused:
        unused = first_few(f"{name} ({why})" for name, why in checks.power.unused.items())
        said.append(f"These meters fit too poorly to be used: {unused}.")
    return said


def _day(agreement: Agreement, columns: Array | slice, scale: float, unit: str) -> str:
    measured, modelled = (
        scale * history.mean_known(history.by_hour_of_day(own[:, columns], agreement.hours), 1)
        for own in (agreement.measured, agreement.modelled)
    )
    return _measured_and_modelled(measured, modelled, unit)


@as_data_url
def _measured_and_modelled(measured: Floats, modelled: Floats, unit: str) -> Figure:
    """Draw two mean days through the middles of the hours."""
    figure = Figure((3.7, 2.1), layout="constrained")
    axes, hours = figure.subplots(), np.arange(24) + 0.5
    axes.plot(hours, measured, "o", color=INK, markersize=3.5, zorder=3)
    axes.plot(hours, modelled, color=TRAFFIC, lw=1.8)
    axes.set_xticks(range(0, 25, 6), [f"{hour:02}:00" for hour in range(0, 25, 6)])
    axes.set(xlim=(0, 24), ylim=(0, 1.1 * np.nanmax([measured, modelled]) or 1), ylabel=unit)
    return figure
