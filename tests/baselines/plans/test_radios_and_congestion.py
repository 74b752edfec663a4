"""The baselines on plans with shared radios, home attachment and a max_load."""

import numpy as np
import pytest

from hetnet_env import PRESETS
from hetnet_env.agents import make_agent
from hetnet_env.baselines.plans.rules.thresholds import Thresholds
from hetnet_env.baselines.plans.rules.waking import NEVER, Waking
from hetnet_env.networks import make_simulator
from hetnet_env.scenario import Scenario
from hetnet_env.scenario.plans.operator_presets import operator_plan

DECIDING = ["teato", "thresholds", "timetable", "search", "exhaustive", "mpc", "oracle"]


@pytest.fixture(scope="module")
def sector(tmp_path_factory):
    """One spot for each of three carriers. Any cell is full with about 88 users of 1 Mbit/s.

    The first two cells share a radio that saves 100 W asleep. Load costs next to nothing on it, and
    20 W at full load on the last cell, so that one of the two asleep alone is a small loss.
    """
    path = tmp_path_factory.mktemp("sector") / "losses.npz"
    np.savez(path, loss_db=np.full((3, 3), 80.0), home=np.arange(3))
    names, power = ("high", "mid", "low"), {"transmit_w": 20, "constant_w": 100, "sleep_w": 50}
    cells = [{"name": name, "site": "mast", "carrier": name, **power} for name in names]
    for cell, slope in zip(cells, (0.01, 0.5, 1), strict=True):
        cell |= {"amplifier_slope": slope, "radio": "shared", "peak_users": 50}
    cells[-1] |= {"always_on": True, "radio": None}
    plan = {
        "attachment": "home",
        "max_load": 0.7,
        "losses_file": path,
        "carriers": [{"name": name, "frequency_mhz": 1800} for name in names],
        "sites": [{"name": "mast", "x_m": 0, "y_m": 0}],
        "cells": cells,
    }
    return Scenario(plan=plan, episode_hours=24, conditions={"traffic_noise": 0.25})


def first_hour(simulator, agent, users, awake):
    """Return the caps of the two cells that can sleep, on a forecast of those users."""
    fields = simulator.layout.decode(simulator.reset([0])[0])
    fields |= {"cell_users": users, "users": sum(users), "awake": [*awake, 1]}
    return agent.predict(simulator.layout.encode(fields))[0].clip(0).tolist()


@pytest.mark.parametrize("name", DECIDING)
def test_a_radio_sleeps_whole_at_night_and_wakes_against_congestion(name, sector, made, run):
    played = run(*made(name, sector, 2, "switch"))
    assert not played["share"][5, :, :2].any()
    assert played["share"][21, :, :2].any(axis=-1).all()
    greedy = run(*made("greedy", sector, 2, "switch"))
    assert played["objective_w"].mean() < greedy["objective_w"].mean()


@pytest.mark.parametrize("name", ["teato", "search"])
def test_a_radio_is_switched_from_either_state(name, sector, made):
    simulator, agent = made(name, sector, 1, "switch")
    assert first_hour(simulator, agent, [5, 5, 5], awake=[1, 1]) == [0, 0]
    # The last cell could carry all 80, but not without congestion.
    assert first_hour(simulator, agent, [30, 30, 20], awake=[0, 0]) == [1, 1]


def test_thresholds_keep_a_radio_awake_while_one_of_its_cells_is_busy(sector, made):
    simulator, agent = made("thresholds", sector, 1, "switch")
    agent.sleeping, agent.waking = Thresholds((0.2, 0.2, 0), 0.0), Waking((NEVER, NEVER, 0.7))
    assert first_hour(simulator, agent, [5, 30, 5], awake=[1, 1]) == [1, 1]
    assert first_hour(simulator, agent, [5, 5, 5], awake=[1, 1]) == [0, 0]


@pytest.mark.parametrize("name", ["thresholds", "timetable", "search"])
def test_a_cell_hands_down_congested_users_only_while_there_is_room(name, sector, made):
    simulator, agent = made(name, sector)
    assert "caps a cell at a load of 70%" in agent.notes[0]
    agent._baselines = agent._baselines._replace(balance_below=0.9)
    assert first_hour(simulator, agent, [60, 75, 10], [1, 1]) == pytest.approx([0.7, 0.7])
    assert first_hour(simulator, agent, [60, 75, 85], [1, 1]) == [1, 1]


def test_no_cell_is_a_neighbour_for_users_who_start_below_it():
    network = make_simulator("operator").network
    carrier, servers, covers = (
        network.cells["carrier"],
        network.neighbours.servers,
        network.graph.covers,
    )
    homes = np.repeat(np.arange(len(carrier)), np.diff(servers.first))
    assert len(homes) > 0
    assert (carrier[servers.cell] >= carrier[homes]).all()
    assert (carrier[covers.source] >= carrier[covers.target]).all()


@pytest.mark.slow
def test_search_finds_nearly_all_that_exhaustive_saves_on_two_masts(made, run):
    scenario = PRESETS["operator"].replace(plan=operator_plan(2, False), episode_hours=12)
    greedy_w, search_w, best_w = (
        run(*made(name, scenario, 1, "switch"))["objective_w"].mean()
        for name in ("greedy", "search", "exhaustive")
    )
    assert search_w <= 1.01 * best_w
    assert greedy_w - search_w >= 0.95 * (greedy_w - best_w) > 0


@pytest.mark.slow
def test_search_is_no_worse_than_windows_even_without_caps(run):
    simulator = make_simulator(
        PRESETS["operator"].replace(episode_hours=24), 2, "switch", split="test"
    )
    search_w, windows_w = (
        run(simulator, make_agent(name, simulator))["objective_w"].mean()
        for name in ("search", "windows")
    )
    assert search_w <= windows_w
