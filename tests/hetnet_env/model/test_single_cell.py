import math
from itertools import product

import numpy as np
import pytest

from hetnet_env.baselines import teato
from hetnet_env.model import (
    Network,
    best_hybrid_draw_w,
    best_renewable_draw_w,
    best_share,
    cell_hour,
    conversion_rate,
    fixed_cost_w,
    gain_w,
    renewable_gain_slope_w,
)
from hetnet_env.networks.paper.layout import HourState
from hetnet_env.scenario import PRESETS, Cell, Energy, Scenario

# A micro cell 600 m from the macro, worked out from its two spectral efficiencies.
TAU_SS, TAU_MS = 1.50779, 2.801336
ZETA = (5e6 * TAU_SS * 4.7 * 20) / (10e6 * TAU_MS * 2.6 * 6.3)
KAPPA_W = ZETA * 56 + 4.7 * 20 * 300e3 / (10e6 * TAU_MS)
CROWDED = 150.0  # users/km², more than the cell can carry
FULL_W = 56 + 2.6 * 6.3
IDLE_W = 56 + 2.6 * 6.3 * 300e3 / (TAU_SS * 5e6)
NEAR_M = 310  # so close to the macro that ζ < 1


def network(supply, handover_j=2.0, distance_m=600):
    cells = [Cell(supply=supply, distance_m=distance_m)]
    return Network(Scenario(energy=Energy(handover_j=handover_j), cells=cells))


def gain_at_draw_w(cell, draw_w, harvest_w, battery_wh=0.0):
    share = (draw_w - IDLE_W) / (FULL_W - IDLE_W)
    return gain_w(cell_hour(cell, CROWDED, harvest_w, battery_wh, share))


def teato_share(single, users_per_km2, harvest_w):
    state = HourState(np.array([[0.0, users_per_km2]]), np.array([[harvest_w]]), np.zeros((1, 1)))
    return teato(single, state).item()


def test_conversion_rates_of_the_papers_cells():
    rates = [conversion_rate(cell) for cell in Network(PRESETS["paper"]).cells]
    assert rates == pytest.approx([1.544399, 1.544399, 1.358229, 1.64711, 1.999373], abs=1e-6)
    assert fixed_cost_w(network("hybrid").cells[0]) == pytest.approx(KAPPA_W, rel=1e-6)


@pytest.mark.parametrize(("draw_w", "harvest_w"), list(product([58, 65, 72], [0.0, 60.0, 90.0])))
def test_theorem_3_gives_a_hybrid_cells_gain(draw_w, harvest_w):
    expected_w = ZETA * draw_w - KAPPA_W - max(0, draw_w - harvest_w)
    cell = network("hybrid").cells[0]
    assert gain_at_draw_w(cell, draw_w, harvest_w) == pytest.approx(expected_w, abs=1e-4)


def test_theorem_4_takes_all_it_can_only_where_zeta_is_at_least_1():
    far, near = (network("hybrid", distance_m=d).cells[0] for d in (600, NEAR_M))
    assert conversion_rate(near) < 1 < conversion_rate(far)
    assert best_hybrid_draw_w(far, FULL_W, 60.0) == FULL_W
    assert best_hybrid_draw_w(near, FULL_W, 60.0) == 60


@pytest.mark.parametrize("battery_wh", [0.0, 12.0])
@pytest.mark.parametrize("handover_j", [0.0, 1.0, 5.0])
def test_proposition_1_gives_the_slope_of_a_renewable_cells_gain(handover_j, battery_wh):
    cell, harvest_w, load = network("renewable", handover_j).cells[0], 40.0, 0.6
    below_w, above_w = (
        gain_at_draw_w(cell, harvest_w / x, harvest_w, battery_wh) for x in (0.5999, 0.6001)
    )
    slope_w = renewable_gain_slope_w(cell, load, harvest_w, battery_wh)
    assert slope_w == pytest.approx((above_w - below_w) / 0.0002, rel=1e-4)


@pytest.mark.parametrize(("ratio", "direction"), [(3, 1), (2 * (1 - 1 / math.e), -1)])
def test_proposition_1_says_when_gain_only_rises_or_only_falls_with_draw(ratio, direction):
    cell = network("renewable", KAPPA_W / (ratio * 58)).cells[0]
    gains_w = [gain_at_draw_w(cell, draw_w, 58.0) for draw_w in np.linspace(58, FULL_W, 50)]
    assert (direction * np.diff(gains_w) > 0).all()


def test_between_those_limits_a_renewable_cell_peaks_at_a_partial_share():
    cell = network("renewable", KAPPA_W / (1.4 * 58)).cells[0]
    draws_w = np.linspace(58, FULL_W, 2001)
    peak_w = draws_w[np.argmax([gain_at_draw_w(cell, draw_w, 58.0) for draw_w in draws_w])]
    assert 59 < peak_w < FULL_W - 1
    assert best_renewable_draw_w(cell, FULL_W, 58.0, 0.0) == pytest.approx(peak_w, abs=0.01)


def test_corollary_1_a_hybrid_cell_without_sun_or_users_sleeps():
    assert teato_share(network("hybrid"), 0.01, 0.01) == 0


@pytest.mark.parametrize("supply", ["hybrid", "renewable"])
@pytest.mark.parametrize("users_per_km2", [0.1, 40.0, CROWDED])
def test_corollaries_2_and_4_a_cell_with_ample_harvest_wakes(supply, users_per_km2):
    assert teato_share(network(supply, handover_j=50), users_per_km2, FULL_W + 0.01) == 1


@pytest.mark.parametrize("harvest_w", [1.0, 30.0, 56.0])
def test_corollary_3_a_starved_renewable_cell_with_costly_handovers_sleeps(harvest_w):
    handover_j = KAPPA_W / (2 * (1 - 1 / math.e) * harvest_w)
    assert teato_share(network("renewable", handover_j), CROWDED, harvest_w) == 0


@pytest.mark.parametrize("charged", [False, True])
@pytest.mark.parametrize("distance_m", [600, NEAR_M])
@pytest.mark.parametrize("supply", ["grid", "hybrid", "renewable"])
def test_stage_1_is_as_good_as_a_search_over_shares(supply, distance_m, charged):
    rng, partial = np.random.default_rng(0), 0
    for _ in range(100):
        cell = network(supply, rng.uniform(0, 2), distance_m).cells[0]
        supply_w = rng.uniform(45, 75)
        battery_wh = rng.uniform(0, supply_w) if charged and supply != "grid" else 0.0
        hour = (cell, rng.uniform(1, CROWDED), supply_w - battery_wh, battery_wh)
        searched_w = [gain_w(cell_hour(*hour, s)) for s in np.linspace(1e-9, 1, 101)]
        share = best_share(*hour)
        if share == 1 and np.argmax(searched_w) == 0:
            assert max(searched_w) < 0  # no share pays
        else:
            assert gain_w(cell_hour(*hour, share)) >= max(searched_w) - 1e-9
        partial += share < 1
    assert (partial > 0) == (supply == "renewable" or (supply, distance_m) == ("hybrid", NEAR_M))
