"""An agent never plays silently on cells or sites that stand in another order than in training."""

import pytest
from gymnasium.wrappers import FrameStackObservation
from stable_baselines3 import PPO
from stable_baselines3.common.monitor import Monitor

from hetnet_env import PRESETS, GreenHetNetEnv, InputError
from hetnet_env.agents import Wrapped, make_agent
from hetnet_env.agents.policies.policy_agent import SHIPPED

PLAN = PRESETS["overlap"].replace(episode_hours=24)
CELLS, SITES = PLAN.plan.cells, PLAN.plan.sites
PAPER = PRESETS["default"].replace(episode_hours=24)


def with_rows(**tables):
    return PLAN.replace(plan=PLAN.plan.replace(**tables))


def renamed(cells, names):
    return tuple(cell.replace(name=name) for cell, name in zip(cells, names, strict=True))


def new_model(env):
    return PPO("MlpPolicy", env, device="cpu", policy_kwargs={"net_arch": [4]})


def notes_on(agent, scenario):
    """Return the notes for a benchmark's table, after a first decision."""
    env = GreenHetNetEnv(scenario)
    agent, env = agent.attach(env) if isinstance(agent, Wrapped) else (make_agent(agent, env), env)
    agent.predict(env.reset(seed=0)[0])
    return agent.notes


REORDERED = {
    "cells": (PLAN, with_rows(cells=CELLS[::-1])),
    "sites": (PLAN, with_rows(sites=SITES[::-1])),
    "named by row": (PLAN, with_rows(cells=renamed(CELLS[::-1], [cell.name for cell in CELLS]))),
    "one renamed": (PLAN, with_rows(cells=(*CELLS[1:], CELLS[0].replace(name="new")))),
    "the paper's": (PAPER, PAPER.replace(cells=PAPER.cells[::-1])),
}


@pytest.mark.slow
@pytest.mark.parametrize(("own", "other"), REORDERED.values(), ids=REORDERED)
def test_a_model_is_refused_on_stations_in_another_order(tmp_path, own, other):
    model, path, env = new_model(GreenHetNetEnv(own)), tmp_path / "m.zip", GreenHetNetEnv(other)
    model.save(path)
    for agent in (path, model, model.policy, PPO.load(path, env=env)):
        with pytest.raises(InputError, match=r"another order: .* has moved from"):
            make_agent(agent, env)
    for agent in (Wrapped(path), Wrapped(model, Monitor)):
        with pytest.raises(InputError, match="another order"):
            agent.attach(env)


def test_new_names_traffic_and_spots_are_no_change_of_order():
    cells = [cell.replace(name=f"c{n}", peak_users=3) for n, cell in enumerate(CELLS)]
    assert notes_on(new_model(GreenHetNetEnv(PLAN)), with_rows(cells=cells, seed=3)) == []


def test_a_model_on_other_cells_warns():
    other = with_rows(cells=(CELLS[0].replace(name="new", azimuth_deg=33), *CELLS[1:]))
    with pytest.warns(UserWarning, match="other cells"):
        assert len(notes_on(new_model(GreenHetNetEnv(PLAN)), other)) == 1


def test_wrappers_that_could_restore_the_order_get_a_warning(tmp_path):
    def stacked(env):
        return FrameStackObservation(env, 2)

    new_model(stacked(GreenHetNetEnv(PLAN))).save(tmp_path / "m.zip")
    agent = Wrapped(tmp_path / "m.zip", stacked)
    assert notes_on(agent, PLAN) == []
    with pytest.warns(UserWarning, match="another order"):
        assert "another order" in notes_on(agent, with_rows(cells=CELLS[::-1]))[0]


def test_a_zip_that_does_not_record_the_order_plays_with_a_warning(tmp_path):
    env = GreenHetNetEnv(PLAN)
    del env.observation_space.station_order, env.action_space.station_order
    new_model(env).save(tmp_path / "m.zip")
    with pytest.warns(UserWarning, match="doesn't record the order"):
        assert "doesn't record the order" in notes_on(tmp_path / "m.zip", PLAN)[0]


@pytest.mark.parametrize("case", ["cells", "sites", "the paper's"])
def test_a_run_folder_is_refused_on_stations_in_another_order(case):
    own, other = REORDERED[case]
    with pytest.raises(InputError, match=r"trained for another network: .*\[0\]"):
        make_agent(SHIPPED / own.name, GreenHetNetEnv(other))
