from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from hetnet_env.baselines import relaxed_cover, teato
from hetnet_env.model import Network, cell_hour, excess_hz, gain_w
from hetnet_env.networks.paper.layout import HourState
from hetnet_env.scenario import Cell, Scenario


def problem(seed):
    rng = np.random.default_rng(seed)
    cost_w, relief_hz = rng.uniform(1, 60, 8), rng.uniform(1e5, 3e6, 8)
    return cost_w, relief_hz, rng.uniform(0.05, 0.95) * relief_hz.sum()


@pytest.mark.parametrize("seed", range(10))
def test_proposition_2_solves_the_linear_programme(seed):
    cost_w, relief_hz, missing_hz = problem(seed)
    parts, bound_w = relaxed_cover(cost_w, relief_hz, missing_hz)
    solved = linprog(cost_w, A_ub=[-relief_hz / missing_hz], b_ub=[-1], bounds=(0, 1))
    assert parts == pytest.approx(solved.x, abs=1e-7)
    assert bound_w == pytest.approx(solved.fun)


@pytest.mark.parametrize("seed", range(30))
def test_brute_force_lies_between_the_bound_and_its_rounding_up(seed):
    cost_w, relief_hz, missing_hz = problem(seed)
    sets = np.array(list(product((0, 1), repeat=8)))
    optimum_w = (sets @ cost_w)[sets @ relief_hz >= missing_hz].min()
    parts, bound_w = relaxed_cover(cost_w, relief_hz, missing_hz)
    (fractional_w,) = cost_w[(parts > 0) & (parts < 1)]
    assert bound_w <= optimum_w <= np.ceil(parts) @ cost_w + 1e-9 < optimum_w + fractional_w


def test_teato_wakes_the_cells_of_the_relaxed_optimum():
    cells = [Cell(supply="grid", distance_m=d) for d in (550, 600, 625, 650, 700)]
    network, rng, woken = Network(Scenario(cells=cells)), np.random.default_rng(0), set()
    for _ in range(50):
        users, none = np.r_[rng.uniform(5, 25), rng.uniform(10, 70, 5)], np.zeros((1, 5))
        hours = [cell_hour(network.cells[n], users[1 + n], 0.0, 0.0, 1.0) for n in range(5)]
        cost_w, relief_hz = np.array([(-gain_w(hour), hour.relief_hz) for hour in hours]).T.copy()
        parts, _ = relaxed_cover(cost_w, relief_hz, excess_hz(network.macro, network.cells, users))
        assert (teato(network, HourState(users[None], none, none))[0] == np.ceil(parts)).all()
        woken.add(np.ceil(parts).sum())
    assert woken >= {0, 1, 2, 3}
