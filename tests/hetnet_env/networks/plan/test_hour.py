"""A plan's hour, against an independent implementation, a plain one, and hand-derived values."""

import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hetnet_env import PRESETS, InputError
from hetnet_env.networks import make_simulator
from hetnet_env.networks.plan.radio.coupling import begin, new_flow, settle
from hetnet_env.networks.plan.radio.exact import solve_exactly

LOAD_ERROR = 0.002
CARRIERS = [
    {"name": "high", "frequency_mhz": 3500, "bandwidth_hz": 20e6, "min_rsrp_dbm": -108},
    {"name": "low", "frequency_mhz": 800, "bandwidth_hz": 10e6, "min_rsrp_dbm": -125},
]
SERVICES = [
    {"name": "dear", "share": 0.3, "rate_bps": 5e5, "lost_user_wh": 900},
    {"name": "cheap", "share": 0.7, "rate_bps": 1e6, "lost_user_wh": 40},
]
BATTERY = {"panel_w": 300, "battery_wh": 200, "battery_efficiency": 0.8, "wear": 0.3}
SUPPLIES = [
    {"supply": "hybrid", "charge_w": 90, "generator": True} | BATTERY,
    {"supply": "hybrid", "charge_w": 90, "constant_w": 15} | BATTERY,
    {"supply": "renewable"} | BATTERY,
    {"supply": "grid"},
]
CELLS, HOURS = 9, 6
seeds = st.integers(0, 10**6)


def random_case(seed):
    """Return a plan's keys, its losses and homes, a trace, and actions."""
    rng = np.random.default_rng(seed)
    sites = [{"name": f"s{n}", "x_m": 99 * n, "y_m": 0} | own for n, own in enumerate(SUPPLIES)]
    cells = [
        {
            "name": f"c{n}",
            "site": f"s{n % 4}",
            "carrier": CARRIERS[n % 2]["name"],
            "size": ("macro", "micro")[n % 3 > 0],
            "bias_db": rng.uniform(0, 6),
            "sleep_w": rng.uniform(0, 20),
            "wake_wh": 3,
        }
        for n in range(CELLS)
    ]
    home = np.r_[np.arange(CELLS), rng.integers(CELLS, size=70)]
    loss_db = rng.uniform(105, 150, (len(home), CELLS))
    loss_db[np.arange(len(home)), home] -= 15
    trace = {
        "cell_users": rng.uniform(0, 45, (HOURS, CELLS)),
        "harvest_w": rng.uniform(-200, 300, (HOURS, 4)).clip(0) * [1, 1, 1, 0],
        "grid_up": rng.random((HOURS, 4)) < 0.6,
    }
    plan = {"carriers": CARRIERS, "services": SERVICES, "sites": sites, "cells": cells}
    actions = rng.uniform(-0.5, 1.4, (HOURS, CELLS + 2))
    if seed % 2:
        plan = as_operators_run(plan, rng)
    return {"plan": plan}, loss_db, home, trace, actions


def as_operators_run(plan, rng):
    """Return a plan's keys with home attachment, congestion, shared radios and so on."""
    upper = {"max_gap_db": 6, "downlink_share": 0.74}
    carriers = [
        carrier | {"idle_interference": rng.uniform(0, 1)} | (upper if n == 0 else {})
        for n, carrier in enumerate(plan["carriers"])
    ]
    cells = [c | {"load_factor": rng.uniform(0.5, 2), "radio": "unit"} for c in plan["cells"]]
    return plan | {"attachment": "home", "max_load": 0.7, "carriers": carriers, "cells": cells}


def played(env, trace, actions):
    before = env.reset(options={"trace": trace})[1]
    infos = [env.step(action)[-1] for action in actions]
    hours = {key: np.array([info[key] for info in infos]) for key in infos[0]}
    return hours | {"before_wh": np.vstack([before["battery_wh"], hours["battery_wh"][:-1]])}


@pytest.mark.parametrize("solver", ["fast", pytest.param("exact", marks=pytest.mark.slow)])
@pytest.mark.parametrize("file", ["plan_values.json", "measured_values.json"])
def test_36_hours_match_an_independent_implementation(shared, with_losses, file, solver):
    values = json.loads((shared / file).read_text())
    values["scenario"]["plan"]["solver"] = solver
    env = with_losses(values["scenario"], **values["losses"])
    hours = played(env, values["trace"], values["actions"])
    errors = {"cell_load": LOAD_ERROR / 4, "dark_share": 1e-4, "objective_w": 0.5}
    errors |= {"lost_users": 2e-3, "lost_by_service": 2e-3, "congested_users": 0.01}
    for key in values["info"][0]:
        expected = np.array([info[key] for info in values["info"]])
        if solver == "exact":
            assert hours[key] == pytest.approx(expected, rel=1e-5, abs=1e-4), key
        elif key.endswith("_bps"):
            assert hours[key] == pytest.approx(expected, rel=2e-3), key
        else:
            assert hours[key] == pytest.approx(expected, abs=errors.get(key, 0.1)), key


def test_the_exact_solver_refuses_a_plan_that_it_would_take_too_long_on():
    city = PRESETS["city"]
    with pytest.raises(InputError, match='Use "fast"'):
        make_simulator(city.replace(plan=city.plan.replace(solver="exact", spots_per_cell=81)))


def test_with_home_attachment_and_room_to_spare_each_cell_serves_its_own_users():
    town, rng = PRESETS["town"], np.random.default_rng(0)
    cells = [cell.replace(bias_db=rng.uniform(0, 9)) for cell in town.plan.cells]
    carriers = [carrier.replace(max_gap_db=6) for carrier in town.plan.carriers]
    plan = town.plan.replace(attachment="home", cells=cells, carriers=carriers)
    simulator = make_simulator(town.replace(plan=plan))
    users = rng.uniform(0.1, 2, (5, len(cells)))
    simulator.reset(options={"trace": {"cell_users": users}})
    rate_bps = sum(service.share * service.rate_bps for service in plan.services)
    for own in users:
        simulator.step(np.ones((1, simulator.actions.entries)))
        load, throughput_bps = (
            simulator.arrays()[k][0] for k in ("cell_load", "cell_throughput_bps")
        )
        assert throughput_bps * load / (1 - load) / rate_bps == pytest.approx(own, rel=1e-4)


def test_cells_on_one_radio_save_nothing_at_idle_until_all_of_them_sleep(with_losses):
    sites = [{"name": name, "x_m": x_m, "y_m": 0} for name, x_m in (("a", 0), ("b", 500))]
    cell = {"carrier": "low", "constant_w": 100, "sleep_w": 40, "radio": "unit"}
    cells = [cell | {"name": f"c{n}", "site": site} for n, site in enumerate("aaab")]
    keys = {"plan": {"carriers": CARRIERS[1:], "sites": sites, "cells": cells}}
    env = with_losses(keys, 120 - 20 * np.eye(4), np.arange(4))
    caps = np.array([[1, 1, 1, 1], [0, 0, 1, 0], [1, 0, 0, 0], [0, 0, 0, 1]])
    hours = played(env, {"cell_users": np.zeros((4, 4))}, caps)
    assert hours["site_power_w"].tolist() == [[300, 100], [300, 40], [300, 40], [120, 100]]


@given(seeds)
def test_every_user_is_served_or_lost_from_any_first_loads(with_losses, seed):
    keys, loss_db, home, trace, actions = random_case(seed)
    for site in keys["plan"]["sites"]:
        site["generator"] = True
    env = with_losses(keys, loss_db, home)
    hours = played(env, trace, actions[:1])
    users, caps = trace["cell_users"][0], actions[0, :CELLS].clip(0, 1)
    for first_load in (0.0, 1.0):
        loads, served, lost = solve_exactly(
            env.scenario.plan, loss_db, home, users, caps, first_load
        )
        assert hours["cell_load"][0] == pytest.approx(loads, abs=LOAD_ERROR)
        assert hours["lost_by_service"][0] == pytest.approx(
            lost.sum(axis=0), abs=1e-3 * users.sum()
        )
        assert served.sum() + hours["lost_users"][0] == pytest.approx(users.sum(), rel=1e-3)
    assert hours["lost_by_cell"].sum() == pytest.approx(hours["lost_users"].sum())


@pytest.mark.slow
@given(seeds)
def test_energy_is_conserved_at_each_site_and_loads_respect_caps(with_losses, seed):
    keys, loss_db, home, trace, actions = random_case(seed)
    hours = played(with_losses(keys, loss_db, home), trace, actions)
    gained_wh = hours["battery_wh"] - hours["before_wh"]
    taken_w = hours["site_grid_w"] + hours["site_generator_w"] + hours["site_harvest_used_w"]
    into_battery_w = np.where(gained_wh > 0, gained_wh / 0.8, gained_wh)
    assert taken_w == pytest.approx(hours["site_power_w"] + into_battery_w, abs=1e-6)
    assert not hours["site_grid_w"][~trace["grid_up"]].any()
    assert (hours["cell_load"] <= hours["share"] + 1e-7).all()
    parts_w = hours["grid_power_w"] + 3 * hours["generator_power_w"] + hours["wear_w"]
    lost_w = hours["lost_by_service"] @ [900, 40]
    users_w = lost_w + 100 * hours["congested_users"]
    assert hours["objective_w"] == pytest.approx(parts_w + users_w - hours["stored_w"])
    assert hours["cost"] == pytest.approx(hours["lost_users"] + hours["congested_users"])


@given(seeds)
def test_a_cheaper_service_never_displaces_a_dearer_one(with_losses, seed):
    keys, loss_db, home, trace, actions = random_case(seed)
    env = with_losses(keys, loss_db, home)
    radio = env.simulator.network.constants.radio
    begin(radio, flow := new_flow(radio), trace["cell_users"][0])
    settle(radio, flow, actions[0, :CELLS].clip(0, 0.4))
    dear, cheap = flow.admitted.T
    assert (dear[cheap > 0] == 1).all()
    assert (cheap < 1).any()


@pytest.mark.slow
@given(seeds)
def test_renaming_and_reordering_cells_changes_nothing(with_losses, seed):
    keys, loss_db, home, trace, actions = random_case(seed)
    first = played(with_losses(keys, loss_db, home), trace, actions)
    order = np.random.default_rng(seed).permutation(CELLS)
    cells = keys["plan"]["cells"]
    keys["plan"]["cells"] = [cells[n] | {"name": f"new{i}"} for i, n in enumerate(order)]
    second = played(
        with_losses(keys, loss_db[:, order], np.argsort(order)[home]),
        trace | {"cell_users": trace["cell_users"][:, order]},
        actions[:, np.r_[order, CELLS, CELLS + 1]],
    )
    assert second["cell_load"] == pytest.approx(first["cell_load"][:, order], abs=1e-5)
    assert second["objective_w"] == pytest.approx(first["objective_w"], rel=1e-5, abs=0.05)


@pytest.mark.parametrize("hour", [0, 5, 30])
def test_nothing_that_an_agent_sees_depends_on_the_hour_to_come(hour):
    simulator = make_simulator("town-bad-grid")
    simulator.reset([3])
    trace = {key: simulator.trace(0)[key][:60] for key in ("cell_users", "harvest_w", "grid_up")}
    other = {key: values.copy() for key, values in trace.items()}
    other["cell_users"][hour:] *= 1.5
    other["harvest_w"][hour:] += 40
    other["grid_up"][hour + 1 :] ^= True

    def seen(trace):
        observations = [simulator.reset(options={"trace": trace})]
        return observations + [simulator.step(np.ones((1, 52)))[0] for _ in range(hour + 1)]

    one, two = seen(trace), seen(other)
    assert np.array_equal(one[:-1], two[:-1])
    assert not np.array_equal(one[-1], two[-1])


def test_a_lone_cell_is_dark_for_the_papers_q0_and_wakes_again_at_a_cost(with_losses):
    site = {"name": "s", "x_m": 0, "y_m": 0, "supply": "renewable", "battery_wh": 60}
    cell = {"name": "c", "site": "s", "carrier": "low", "wake_wh": 7}
    keys = {"plan": {"carriers": CARRIERS[1:], "sites": [site], "cells": [cell]}}
    trace = {"cell_users": [[10], [10]], "harvest_w": [[50], [300]]}
    hours = played(with_losses(keys, [[138.0]], [0]), trace, np.ones((2, 1)))
    sinr = 20e3 * 10**-13.8 / (10**-16.5 * 10e6)
    load = 10 * 1e6 / (10e6 * 0.6 * math.log2(1 + sinr))
    assert load > 1  # so it fills its band, and admits 1/load of its users
    draw_w = 130 + 4.7 * 20
    dark = (draw_w - 50 - 30) / draw_w
    assert hours["dark_share"][:, 0] == pytest.approx([dark, 0])
    assert hours["lost_users"][0] == pytest.approx(10 - (1 - dark) * 10 / load, rel=1e-4)
    assert hours["site_power_w"][:, 0] == pytest.approx([80, draw_w + 7])
    assert hours["objective_w"][0] == pytest.approx(200 * hours["lost_users"][0])


@pytest.mark.parametrize("by_operators", [False, True])
@pytest.mark.parametrize(
    ("preset", "trials"), [("town", 24), pytest.param("city", 3, marks=pytest.mark.slow)]
)
def test_loads_stay_close_to_exact_as_sites_go_dark(preset, trials, by_operators):
    keys, rng = PRESETS[preset].model_dump(exclude_unset=True), np.random.default_rng(0)
    if by_operators:
        keys["plan"] = as_operators_run(keys["plan"], rng)
    network = make_simulator(keys).network
    coverage, cells, radio = network.coverage, network.cells, network.constants.radio
    loss_db = coverage.losses_db(np.arange(len(coverage.home)), np.arange(len(cells)))
    flow = new_flow(radio)
    for trial in range(trials):
        users = cells["peak_users"] * rng.uniform(0.3, 1.3)
        caps = 1.0 * ((cells["entry"] < 0) | (rng.random(len(cells)) < (0.15, 0.5, 1)[trial % 3]))
        begin(radio, flow, users)
        for dark in (-1, *rng.integers(len(network.sites), size=4 * (trial % 2))):
            caps[cells["site"] == dark] = 0
            settle(radio, flow, caps)
        exact = solve_exactly(network.plan, loss_db, coverage.home, users, caps).load
        assert flow.load == pytest.approx(exact, abs=LOAD_ERROR)
