import math

import gymnasium as gym
import numpy as np
import pytest

from hetnet_env.baselines.paper import simulate_energy
from hetnet_env.errors import InputError
from hetnet_env.scenario import Cell, Energy, Scenario

FULL_MICRO_W = 56 + 2.6 * 6.3


def environments_hour(supply, harvest_w, battery_wh, unit_j):
    """One hour of a micro cell with more users than its band can carry."""
    scenario = Scenario(energy=Energy(handover_j=2, unit_j=unit_j), cells=[Cell(supply=supply)])
    env = gym.make("hetnet_env:GreenHetNet-v0", scenario=scenario)
    trace = {"macro_users_per_km2": [0], "cell_users_per_km2": [[150]], "harvest_w": [[harvest_w]]}
    env.reset(options={"trace": trace, "battery_wh": [battery_wh]})
    return env.step(np.ones(1, np.float32))[-1]


@pytest.mark.parametrize("charge_over_deficit", [0, 0.5])
@pytest.mark.parametrize(("load", "unit_j"), [(0.1, 1), (0.5, 4), (0.75, 1), (0.9, 1)])
def test_slotted_queue_matches_the_environments_hour(load, unit_j, charge_over_deficit):
    harvest_w = load * FULL_MICRO_W
    battery_wh = charge_over_deficit * (FULL_MICRO_W - harvest_w)
    counted = simulate_energy(
        harvest_w, FULL_MICRO_W, battery_wh=battery_wh, unit_j=unit_j, hours=60
    )
    hybrid = environments_hour("hybrid", harvest_w, battery_wh, unit_j)
    renewable = environments_hour("renewable", harvest_w, battery_wh, unit_j)
    assert hybrid["cell_power_w"][0] == pytest.approx(counted.grid_wh.mean(), rel=0.02)
    handover_w = 2 * counted.handovers.mean() / 3600
    assert renewable["handover_power_w"] == pytest.approx(handover_w, rel=0.02)


@pytest.mark.parametrize(("harvest_w", "battery_wh"), [(120, 10), (120, 480), (30, 100)])
def test_charge_left_matches_the_environments_hour(harvest_w, battery_wh):
    counted = simulate_energy(
        harvest_w, FULL_MICRO_W, battery_wh=battery_wh, capacity_wh=500, hours=5
    )
    info = environments_hour("hybrid", harvest_w, battery_wh, 1)
    assert info["battery_wh"][0] == pytest.approx(counted.battery_wh.mean(), abs=0.3)


def test_continuous_queue_restarts_at_every_arrival_that_finds_it_empty():
    counted = simulate_energy(42, 60, slotted=False, hours=10)
    assert counted.empty_share.mean() == pytest.approx(0.3, rel=0.01)
    assert counted.handovers.mean() == pytest.approx(2 * 0.3 * 42 * 3600, rel=0.01)


def test_battery_of_one_unit_is_empty_after_every_slot_without_an_arrival():
    counted = simulate_energy(54, 60, capacity_wh=1 / 3600, hours=3)
    assert counted.empty_share.mean() == pytest.approx(math.exp(-0.9), rel=0.01)


@pytest.mark.parametrize("slotted", [True, False])
def test_without_harvest_the_cell_runs_its_battery_down_and_stops_once(slotted):
    counted = simulate_energy(0, 60, battery_wh=15, slotted=slotted, hours=1)
    assert np.ravel(counted) == pytest.approx([0.75, 45, 1, 0])


@pytest.mark.parametrize(
    "bad",
    [{"draw_w": 0}, {"harvest_w": math.nan}, {"unit_j": -1}, {"battery_wh": 2, "capacity_wh": 1}],
)
def test_meaningless_settings_are_refused_by_name(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        simulate_energy(**{"harvest_w": 30, "draw_w": 60} | bad)
