import csv
import json

import numpy as np
import pytest
import torch

from hetnet_env import PRESETS, InputError
from hetnet_env.agents import pooled
from hetnet_env.engine.seeds import validation_seeds
from hetnet_env.engine.simulator import Simulator
from hetnet_env.networks import make_simulator
from hetnet_env.train import benchmark, train
from hetnet_env.train.learning.pooled import learner, rollouts
from hetnet_env.train.learning.pooled.nets import PooledNets
from hetnet_env.train.learning.random_networks import random_field_network, random_networks
from hetnet_env.train.learning.validation import validation_simulators


@pytest.mark.slow
def test_a_short_run_learns_switches_and_reserves(tmp_path):
    small = {"stations": 192, "batch_stations": 1536}
    train("bad-grid", tmp_path, steps=40_000, hyperparameters=small)
    agents = benchmark("bad-grid", [tmp_path], episodes=8).summary["agents"]
    learnt, tuned = agents[str(tmp_path)], agents["teato-tuned"]
    assert learnt["objective_w"] < 0.96 * tuned["objective_w"]
    assert learnt["generator_power_w"] < tuned["generator_power_w"]


@pytest.mark.slow
def test_a_stopped_run_resumes_to_exactly_the_unbroken_result(tmp_path, monkeypatch):
    monkeypatch.setattr(learner, "_STATION_HOURS_PER_ROUND", 1)
    scenario = PRESETS["load-shedding"].replace(episode_hours=12)

    def stop_after_a_round(done, wanted):
        if done:
            raise KeyboardInterrupt

    train(scenario, tmp_path / "whole", steps=4000)
    with pytest.raises(KeyboardInterrupt):
        train(scenario, tmp_path / "cut", steps=4000, on_progress=stop_after_a_round)
    train(scenario, tmp_path / "cut", steps=4000, resume=True)
    for name in ("policy.safetensors", "curve.csv"):
        assert (tmp_path / "cut" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()
    assert len(list(csv.DictReader((tmp_path / "cut/curve.csv").read_text().splitlines()))) == 3


@pytest.mark.slow
def test_a_policy_for_any_network_is_trained_and_plays_on_a_preset(tmp_path):
    train("random-field-networks", tmp_path, steps=1)
    assert json.loads((tmp_path / "policy.json").read_text())["architecture"] == "pooled"
    assert str(tmp_path) in benchmark("field", [tmp_path], episodes=1).summary["agents"]


@pytest.mark.parametrize(("preset", "architecture"), [("bad-grid", "flat"), ("default", "pooled")])
def test_an_architecture_for_the_other_kind_of_scenario_is_refused(preset, architecture, tmp_path):
    with pytest.raises(InputError, match="won't do"):
        train(preset, tmp_path, architecture=architecture)
    assert not list(tmp_path.iterdir())


def test_the_compiled_policy_is_the_network_that_torch_trains():
    torch.manual_seed(0)
    nets, simulator = PooledNets(48, 16), make_simulator(random_field_network(1, 7), 16)
    simulator.reset(range(16))
    rng = np.random.default_rng(0)
    rollout = rollouts.roll_out(simulator, pooled.weights_of(nets.layers()), 20, rng)
    nets.calibrate(torch.from_numpy(rollout.features).flatten(0, 2))
    decided = pooled.PooledActor(nets.layers(), simulator).decide(simulator.observations())
    features, progress = map(torch.from_numpy, (decided.features, decided.progress))
    logits = nets.logits(nets.standardised(features), progress, torch.tensor(rollout.sizes[0]))
    assert np.array_equal(logits[..., 0] > 0, decided.wakes)
    assert np.array_equal(logits[..., 1:].argmax(dim=2), decided.charging)
    assert 0 < decided.wakes.mean() < 1


def test_exploring_draws_each_choice_as_often_as_its_logit_says():
    logits = np.array([0.7, 0.0, 1.0, -1.0, 2.0])
    noisy = logits + rollouts._exploration_noise(np.random.default_rng(0), (100_000,))
    assert (noisy[:, 0] > 0).mean() == pytest.approx(1 / (1 + np.exp(-0.7)), abs=0.005)
    probs = np.exp(logits[1:]) / np.exp(logits[1:]).sum()
    assert np.bincount(noisy[:, 1:].argmax(axis=1)) / 100_000 == pytest.approx(probs, abs=0.005)


def test_the_control_variate_keeps_the_mean_reward_and_lessens_its_noise(monkeypatch):
    def rewards():
        torch.manual_seed(0)
        simulator, weights = (
            make_simulator("field", 256),
            pooled.weights_of(PooledNets(48, 16).layers()),
        )
        simulator.reset(range(256))
        return rollouts.roll_out(simulator, weights, 48, np.random.default_rng(0)).rewards

    smoothed = rewards()
    monkeypatch.setattr(rollouts, "control_variate", lambda *_: 0.0)
    played = rewards()
    assert smoothed.mean() == pytest.approx(played.mean(), rel=0.05)
    assert smoothed.var() < 0.9 * played.var()


@pytest.mark.parametrize("in_field", [False, True])
def test_policies_are_chosen_on_validation_episodes(in_field):
    data = {"solar": {"values": np.tile(np.sin(np.arange(24) * np.pi / 24) ** 8, 365)}}
    scenario = PRESETS["bad-grid" if in_field else "default"].replace(**data)
    architecture = "pooled" if in_field else "shared"
    (simulator,) = validation_simulators(scenario, architecture)
    days, windows = set(simulator.source.first_days), simulator.source.data.windows
    assert days
    assert days.isdisjoint([*windows["test"], *windows["train"]])
    kind = "random-field-networks" if in_field else "random-networks"
    chosen_on = {s.scenario.name for s in validation_simulators(kind, architecture)}
    assert chosen_on == {n.name for n in random_networks(validation_seeds(1)[0], in_field)}


@pytest.mark.parametrize("preset", ["default", "bad-grid"])
def test_a_run_plays_no_test_episode_and_validates_on_none_it_trains_on(
    preset, tmp_path, monkeypatch
):
    started, reset = {"train": [], "validation": []}, Simulator.reset

    def recording(simulator, seeds=None, options=None):
        started[simulator.source.split] += [seed for seed in seeds or () if seed is not None]
        return reset(simulator, seeds, options)

    monkeypatch.setattr(Simulator, "reset", recording)
    train(PRESETS[preset].replace(episode_hours=24), tmp_path, steps=1)
    assert 2**32 <= min(started["validation"]) <= max(started["validation"]) < min(started["train"])
