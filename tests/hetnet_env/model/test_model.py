import math

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hetnet_env import PRESETS, Cell, Energy, Radio, Scenario
from hetnet_env.model import Network, cell_hour, conversion_rate, gain_w
from hetnet_env.model.relief import cheapest_first, relieve_macro


@pytest.mark.parametrize("reading", ["band", "per_mhz"])
def test_radio_constants_match_the_reference(values, reading):
    expected = values["radio"][reading]
    network = Network(PRESETS["default"].replace(radio=Radio(noise_per_mhz=reading == "per_mhz")))
    macro = network.macro
    assert network.macro_efficiency == pytest.approx(expected["tau_mm"], abs=1e-6)
    assert network.cell_efficiency == pytest.approx([expected["tau_ss"]] * 5, abs=1e-6)
    assert network.macro_efficiency_in_cell == pytest.approx(expected["tau_ms"], abs=1e-6)
    assert list(map(conversion_rate, network.cells)) == pytest.approx(expected["zeta"], abs=1e-6)
    assert (1 + 20 * macro["area_km2"]) * macro["hz_per_user"] == pytest.approx(
        expected["w_mm_hz_at_20_per_km2"], abs=1
    )


def test_hours_of_the_default_network_match_the_reference(values):
    env = gym.make("GreenHetNet-v0")
    assert len(values["default_network_hours"]) == 40
    for hour in values["default_network_hours"]:
        keys = ("macro_users_per_km2", "cell_users_per_km2", "harvest_w")
        trace = {key: [hour[key]] for key in keys}
        env.reset(options={"trace": trace, "battery_wh": hour["battery_wh"]})
        info = env.step(hour["action"])[-1]
        assert info["grid_power_w"] == pytest.approx(hour["grid_power_w"], abs=1e-5)
        assert info["macro_load"] == pytest.approx(hour["macro_load"], abs=1e-6)
        assert info["battery_wh"] == pytest.approx(hour["next_battery_wh"], abs=1e-5)
        assert info["overloaded"] == (hour["macro_load"] > 1)


# For each size: P_T, P_C and β from the paper's table, and a radius that suits it.
SIZES = {"micro": (6.3, 56, 2.6, 300), "pico": (0.13, 6.8, 4, 100), "femto": (0.05, 4.8, 8, 50)}
sizes = st.sampled_from(list(SIZES))
supplies = st.sampled_from(["hybrid", "renewable"])
densities, harvests, shares = st.floats(0, 400), st.floats(0, 120), st.floats(0.001, 1)


def one_cell(size, supply, **keys):
    cell = Cell(size=size, supply=supply, radius_m=SIZES[size][3], **keys)
    return Network(Scenario(cells=[cell], energy=Energy(handover_j=3, unit_j=0.5))).cells[0]


def by_the_paper(size, density, share):
    """Return the cell's draw and the macro's saving if it never ran dry, from first principles."""
    transmit_w, constant_w, slope, radius_m = SIZES[size]
    noise_w = 10**-13.5
    tau_ss = math.log2(1 + transmit_w / (2001 * noise_w) * 3 * 0.05 / radius_m**4)
    tau_ms = math.log2(1 + 20 / (1001 * noise_w) * 0.05 / 600**3.5)
    moved = share * min(density * math.pi * radius_m**2 / 1e6, 5e6 * tau_ss / 3e5 - 1)
    draw_w = constant_w + slope * transmit_w * (1 + moved) * 3e5 / (tau_ss * 5e6)
    return draw_w, 4.7 * 20 / 10e6 * moved * 3e5 / tau_ms


@pytest.mark.slow
@given(sizes, supplies, densities, harvests, shares)
def test_capacity_zero_gives_the_papers_formulas(size, supply, density, harvest_w, share):
    draw_w, saving_w = by_the_paper(size, density, share)
    load = min(1, harvest_w / draw_w)
    if supply == "hybrid":
        expected_w = saving_w - (1 - load) * draw_w
    else:
        expected_w = load * saving_w - 2 * (1 - load) * (1 - math.exp(-load)) * draw_w / 0.5 * 3
    hour = cell_hour(one_cell(size, supply, battery_wh=0), density, harvest_w, 0.0, share)
    assert gain_w(hour) == pytest.approx(expected_w, abs=1e-9)
    assert hour.battery_wh == 0


@given(sizes, densities, harvests, st.just(0.0) | shares, st.floats(0, 80), st.floats(0.5, 1))
def test_energy_is_conserved_and_charge_stays_within_capacity(
    size, density, harvest_w, share, charge_wh, efficiency
):
    cell = one_cell(size, "hybrid", battery_wh=80, battery_efficiency=efficiency)
    hour = cell_hour(cell, density, harvest_w, charge_wh, share)
    draw_w = by_the_paper(size, density, share)[0] if share else 0
    change_wh = hour.battery_wh - charge_wh
    into_battery_w = change_wh / efficiency if change_wh > 0 else change_wh
    assert harvest_w + hour.grid_w == pytest.approx(draw_w + into_battery_w + hour.spilled_w)
    assert 0 <= hour.battery_wh <= 80
    assert hour.spilled_w == 0 or hour.battery_wh == 80
    assert hour.grid_w == 0 or hour.battery_wh == 0


def test_a_stations_own_power_figures_replace_those_of_its_size():
    usual, own = (one_cell("micro", "grid", **keys) for keys in ({}, {"constant_w": 40}))
    draws_w = [cell_hour(cell, 30.0, 0.0, 0.0, 1.0).grid_w for cell in (usual, own)]
    assert np.diff(draws_w) == pytest.approx(40 - 56)


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 3)), max_size=40))
def test_cells_are_offered_cheapest_first_and_ties_in_their_own_order(offers):
    cost_w, relief_hz = np.array(offers, float).reshape(-1, 2).T.copy()
    useful = [n for n in range(len(offers)) if relief_hz[n] > 0]
    expected = sorted(useful, key=lambda n: cost_w[n] / relief_hz[n])
    assert cheapest_first(cost_w, relief_hz).tolist() == expected


@given(st.floats(38, 42))
def test_in_an_outage_cells_that_ask_the_same_wake_in_their_own_order(users_per_km2):
    network = Network(PRESETS["bad-grid"]).in_outage
    users, charge_wh, shares = np.r_[14, [users_per_km2] * 5], np.r_[[400.0] * 4, 0], np.zeros(5)
    relieve_macro(network.macro, network.cells, users, np.zeros(5), *[charge_wh] * 2, False, shares)
    assert shares[0] == 1
    assert shares.tolist() == sorted(shares, reverse=True)
