"""The hour under field conditions, against reference values and the laws it must keep."""

import json

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hetnet_env import PRESETS, GreenHetNetEnv
from hetnet_env.train.learning.random_networks import random_field_network

BAD_GRID = PRESETS["bad-grid"]


def night(hours=1, **changes):
    """Return a trace for `bad-grid` with no sun, little traffic and the grid up."""
    return {
        "macro_users_per_km2": np.full(hours, 5.0),
        "cell_users_per_km2": np.full((hours, 5), 10.0),
        "harvest_w": np.zeros((hours, 5)),
        "macro_harvest_w": np.zeros(hours),
        "grid_up": np.ones(hours, bool),
    } | changes


def test_the_hour_matches_an_independent_implementation(shared):
    reference = json.loads((shared / "field_values.json").read_text())
    env = gym.make("GreenHetNet-v0", scenario=reference["scenario"])
    env.reset(options={"trace": reference["trace"]})
    for action, expected in zip(reference["actions"], reference["info"], strict=True):
        info = env.step(action)[-1]
        for key, value in expected.items():
            assert info[key] == pytest.approx(value, abs=1e-5), key


def test_the_papers_hour_is_the_special_case():
    paper = PRESETS["solar"].replace(cells=PRESETS["solar"].cells[1:], radio={"rate_bps": 1e5})
    released, field = GreenHetNetEnv(paper), GreenHetNetEnv(paper.replace(field={}))
    released.reset(seed=0)
    field.reset(options={"trace": released.trace()})
    for shares in np.random.default_rng(0).uniform(-1, 1, (168, 4)):
        expected, info = released.step(shares)[-1], field.step(np.r_[shares, 0, 0, 0, 0])[-1]
        assert not expected["overloaded"]
        assert info["grid_power_w"] == pytest.approx(expected["grid_power_w"], rel=1e-12)
        assert np.array_equal(info["battery_wh"], expected["battery_wh"])


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(1, 8))
def test_energy_is_conserved_at_every_station(seed, cells):
    scenario = random_field_network(seed, cells).replace(episode_hours=48)
    env = GreenHetNetEnv(scenario)
    _, info = env.reset(seed=seed)
    trace, constants, rng = env.trace(), env.simulator.network.cells, np.random.default_rng(seed)
    stations = [*scenario.cells, scenario.macro]
    capacity_wh, efficiency, wear = np.array(
        [(s.battery_wh, s.battery_efficiency, s.wear) for s in stations]
    ).T
    on_grid = np.r_[[cell.supply != "renewable" for cell in scenario.cells], True]
    charge_wh, awake = np.zeros(cells + 1), np.zeros(cells, bool)
    for hour, up in enumerate(trace["grid_up"]):
        info = env.step(rng.uniform(-1, 1, env.action_space.shape))[-1]
        after_wh = np.r_[info["battery_wh"], info["macro_battery_wh"]]
        assert ((after_wh >= 0) & (after_wh <= capacity_wh)).all()
        assert info["generator_power_w" if up else "grid_power_w"] == 0

        users = trace["cell_users_per_km2"][hour] * constants["area_km2"]
        moved = info["share"] * np.minimum(users, constants["room_users"])
        awake_w = constants["idle_w"] + constants["w_per_user"] * moved
        awake_w += ~awake * constants["wake_wh"]
        awake = info["share"] > 0
        macro_w = info["macro_power_w"] + info["handover_power_w"]
        draw_w = np.r_[np.where(awake, awake_w, constants["sleep_w"]), macro_w]
        harvest_w = np.r_[trace["harvest_w"][hour], trace["macro_harvest_w"][hour]]
        macro_in_w = info["grid_power_w"] - info["cell_power_w"].sum() + info["generator_power_w"]
        bought_w = np.r_[info["cell_power_w"], macro_in_w]

        # What came in, less what the battery took (with its loss) or gave, and less the draw.
        gained_wh = after_wh - charge_wh
        left_w = harvest_w + bought_w - np.maximum(gained_wh, gained_wh / efficiency) - draw_w
        dropped_out = ~(on_grid & up) & (after_wh == 0)
        dropped_out[-1] = False
        assert (dropped_out | (left_w > -1e-6)).all()
        assert ((left_w < 1e-6) | (after_wh == capacity_wh)).all()
        assert left_w.clip(min=0).sum() == pytest.approx(info["harvest_spilled_w"], abs=1e-6)
        assert info["wear_w"] == pytest.approx(wear @ np.maximum(0, -gained_wh), abs=1e-6)
        assert info["stored_w"] == pytest.approx(on_grid @ gained_wh, abs=1e-6)
        charge_wh = after_wh


@pytest.mark.parametrize("mode", ["share", "switch"])
@pytest.mark.parametrize("entry", range(9))
def test_every_entry_of_the_action_acts_on_its_own_station(mode, entry):
    env = GreenHetNetEnv(BAD_GRID, action_mode=mode)
    options = {"trace": night(), "battery_wh": [200, 200, 200, 200, 0], "macro_battery_wh": 200}

    def stations(action):
        env.reset(options=options)
        info = env.step(action)[-1]
        return np.r_[info["battery_wh"] - info["cell_power_w"], info["macro_battery_wh"] > 200]

    changed = stations(np.eye(9)[entry]) != stations(np.zeros(9))
    assert np.flatnonzero(changed).tolist() == [(0, 1, 2, 3, 4, 5, 1, 2, 3)[entry]]


@pytest.mark.parametrize(
    ("reserve", "charge_wh"), [(0.0, 290), (0.59, 295), (0.6, 300), (0.7, 350), (1.0, 448.75)]
)
def test_a_reserve_spends_holds_or_charges(reserve, charge_wh):
    env = GreenHetNetEnv(BAD_GRID)
    env.reset(options={"trace": night(), "battery_wh": [0, 300, 0, 0, 0]})
    info = env.step([0, 0, 0, 0, 0, 0, reserve, 0, 0])[-1]
    assert info["battery_wh"][1] == pytest.approx(charge_wh)  # it sleeps at 10 W


def test_no_action_changes_the_rewards_other_term():
    envs = gym.make_vec("GreenHetNet-BadGrid-v0", 8, overload_penalty=50)
    envs.reset(seed=[3] * 8)
    envs.action_space.seed(0)
    steps = [envs.step(envs.action_space.sample()) for _ in range(60)]
    rewards = np.array([step[1] for step in steps])
    objectives_w = np.array([step[-1]["objective_w"] for step in steps])
    assert np.ptp(rewards + objectives_w / 100, axis=1).max() < 1e-9
    assert np.ptp(rewards, axis=1).mean() > 1


def test_a_tariff_weights_each_stations_grid_watts_and_nothing_else():
    price = {"values": [100.0] * 8760, "unit": "EUR/MWh"}
    plain = GreenHetNetEnv(BAD_GRID)
    priced = GreenHetNetEnv(BAD_GRID.replace(objective="cost", price=price))
    trace = night(6, grid_up=[True, True, False, False, True, True])
    weights = np.array([2.0, 1, 3, 4, 5, 6])
    plain.reset(options={"trace": trace})
    priced.reset(options={"trace": trace | {"price_per_kwh": np.tile(0.1 * weights, (6, 1))}})
    for action in np.random.default_rng(0).uniform(-1, 1, (6, 9)):
        expected, info = plain.step(action)[-1], priced.step(action)[-1]
        cells_w = expected["cell_power_w"]
        grid_w = np.r_[expected["grid_power_w"] - cells_w.sum(), cells_w]
        assert info["objective_w"] == pytest.approx(
            expected["objective_w"] + (weights - 1) @ grid_w
        )
        assert info["energy_cost"] == pytest.approx(0.1 * weights @ grid_w / 1000)
