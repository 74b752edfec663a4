"""The closed forms beside the two simulators, as tables."""

import math

import numpy as np
import pandas as pd

from hetnet_env.model import (
    Link,
    Network,
    disc_outage,
    empty_share,
    exact_outage,
    handover_power_w,
    point_outage,
)
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Floats

from .energy_simulation import simulate_energy
from .experiments import one_cell
from .radio_simulation import Disc, simulate_outage

_OUTAGE_SAMPLES = 100_000
_Z_95 = 1.96
_QUEUE_HOURS = 100
_QUEUE_DRAW_W = 60.0  # a micro cell at moderate load


def outage(paper: Scenario) -> pd.DataFrame:
    """Return outage against rate for each class of user: closed form, exact and simulated."""
    radio, macro_snr = paper.radio, Network(paper).macro_snr
    rates_bps = np.linspace(100e3, 1000e3, 10)
    macro = (macro_snr, radio.macro_path_loss, radio.macro_bandwidth_hz)
    whole = Disc(paper.macro.radius_m)
    cells = [Disc(c.radius_m, *at) for c, at in zip(paper.cells, paper.positions_m, strict=True)]
    curves = {
        "macro": _outage_curve(rates_bps, *macro, 20, whole),
        "macro, around five cells": _outage_curve(rates_bps, *macro, 20, whole, *cells),
    }
    for size, radius_m, users_per_km2 in (("micro", 300, 70), ("pico", 100, 500)):
        snr = Network(one_cell(paper, size=size, radius_m=radius_m)).cell_snr[0]
        small = (snr, radio.small_path_loss, radio.small_bandwidth_hz)
        curves[size] = _outage_curve(rates_bps, *small, users_per_km2, Disc(radius_m))
    for distance_m in (400, 550, 700):
        curves[f"{distance_m} m from the macro"] = _outage_curve(
            rates_bps / 2, macro_snr, radio.macro_path_loss, 3e6, 70, Disc(300, distance_m)
        )
    return pd.concat(curves, names=["users"]).reset_index("users").reset_index(drop=True)


def energy_queue(paper: Scenario) -> pd.DataFrame:
    """Return an hour's empty time and handovers against load: the model's and simulated."""
    unit_j = paper.energy.unit_j
    rows: list[tuple[object, ...]] = []
    for queue, slotted, charge_over_deficit, capacity_j in (
        ("slotted", True, 0.0, math.inf),
        ("slotted, with charge", True, 0.5, math.inf),
        ("slotted, 100 J battery", True, 0.0, 100),
        ("slotted, 10 J battery", True, 0.0, 10),
        ("continuous time", False, 0.0, math.inf),
    ):
        for load in (0.1, 0.3, 0.5, 0.7, 0.9, 0.95, 0.98, 0.99):
            harvest_w = load * _QUEUE_DRAW_W
            battery_wh = charge_over_deficit * (_QUEUE_DRAW_W - harvest_w)
            counted = simulate_energy(
                harvest_w,
                _QUEUE_DRAW_W,
                battery_wh=battery_wh,
                capacity_wh=capacity_j / 3600,
                unit_j=unit_j,
                slotted=slotted,
                hours=_QUEUE_HOURS,
                seed=len(rows),
            )
            hour = (harvest_w, _QUEUE_DRAW_W, battery_wh)
            # At 1 J a handover, watts are handovers a second.
            handovers = 3600 * handover_power_w(*hour, 1 / unit_j)
            for measure, model, values in (
                ("empty_share", empty_share(*hour), counted.empty_share),
                ("handovers", handovers, counted.handovers),
            ):
                margin = _Z_95 * values.std(ddof=1) / math.sqrt(len(values))
                case = (queue, slotted, capacity_j, battery_wh, load)
                rows.append((*case, measure, model, values.mean(), margin))
    settings = ["queue", "slotted", "capacity_j", "battery_wh", "load"]
    return pd.DataFrame(rows, columns=[*settings, "measure", "model", "simulated", "margin_95"])


def _outage_curve(
    rates_bps: Floats,
    snr: float,
    path_loss: float,
    bandwidth_hz: float,
    users_per_km2: float,
    area: Disc,
    *holes: Disc,
) -> pd.DataFrame:
    discs = (area, *holes)
    areas_km2 = np.pi / 1e6 * np.array([area.radius_m**2, *(-(h.radius_m**2) for h in holes)])
    link = Link(snr, path_loss, bandwidth_hz, users_per_km2 * areas_km2.sum())

    def exact(rate_bps: float) -> float:
        each = [exact_outage(link, rate_bps, d.radius_m, math.hypot(*d[1:])) for d in discs]
        return np.average(each, weights=areas_km2)

    offset_m = math.hypot(area.east_m, area.north_m)
    closed_form = point_outage if offset_m else disc_outage
    simulated, error = simulate_outage(
        rates_bps,
        snr=snr,
        path_loss=path_loss,
        bandwidth_hz=bandwidth_hz,
        users_per_km2=users_per_km2,
        area=area,
        holes=holes,
        samples=_OUTAGE_SAMPLES,
    )
    return pd.DataFrame(
        {
            "theorem": 2 if offset_m else 1,
            "around_cells": bool(holes),
            "rate_bps": rates_bps,
            "closed_form": [closed_form(link, r, offset_m or area.radius_m) for r in rates_bps],
            "exact": [exact(rate) for rate in rates_bps],
            "simulated": simulated,
            "margin_95": _Z_95 * error,
        }
    )
