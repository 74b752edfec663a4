import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from hetnet_env import PRESETS, GreenHetNetEnv, InputError
from hetnet_env.agents import make_agent
from hetnet_env.train import benchmark
from hetnet_env.train.cli import app

DAY = PRESETS["default"].replace(episode_hours=24)


def teato_w(summary):
    return summary["agents"]["teato"]["episode_grid_power_w"]


@pytest.mark.parametrize("has_data", [False, True])
def test_validation_is_the_users_own_loop_and_meets_no_test_episode(tmp_path, play, has_data):
    scenario = DAY
    if has_data:
        times = pd.date_range("2023-06-01", periods=24 * 20, freq="h")
        sun = np.sin(np.pi * (times.hour.to_numpy() - 6) / 12).clip(0) * np.linspace(0.1, 0.9, 480)
        pd.DataFrame({"time": times, "capacity_factor": sun}).to_csv(
            tmp_path / "s.csv", index=False
        )
        scenario = DAY.replace(solar={"file": tmp_path / "s.csv"})
    test, validation = (
        benchmark(scenario, ["teato"], split=split).summary for split in ("test", "validation")
    )
    assert (test["split"], validation["split"]) == ("test", "validation")
    assert validation["episodes"] == (4 if has_data else 20)  # every fifth day
    assert not set(teato_w(test)) & set(teato_w(validation))
    env = GreenHetNetEnv(scenario, split="validation")
    seeds = range(2**32, 2**32 + validation["episodes"])
    own_w = [play(env, make_agent("teato", env), seed=s)["grid_power_w"].mean() for s in seeds]
    assert teato_w(validation) == pytest.approx(own_w)


def test_the_command_takes_the_split_and_plays_a_recorded_seed_again():
    def run(options):
        return CliRunner().invoke(app, f"benchmark --agents teato --episodes 1 --json {options}")

    first = json.loads(run("--split validation --seed 3").stdout)
    again = json.loads(run(f"--split validation --seed {first['seed']}").stdout)
    assert teato_w(first) == teato_w(again) != teato_w(json.loads(run("--seed 3").stdout))
    assert "validation episodes" in first["notes"][0]
    assert run(f"--seed {first['seed']}").exit_code == 1


@pytest.mark.slow
def test_the_hourly_record_of_a_validation_run_has_that_splits_inputs(tmp_path):
    options = f"--scenario field --agents teato --episodes 1 --csv {tmp_path / 'hours.csv'}"
    assert CliRunner().invoke(app, f"benchmark --split validation {options}").exit_code == 0
    env = GreenHetNetEnv("field", split="validation")
    env.reset(seed=2**32)
    hours = pd.read_csv(tmp_path / "hours.csv").query("agent == 'teato'")
    expected = env.trace()["macro_users_per_km2"]
    assert hours["macro_users_per_km2"].to_numpy() == pytest.approx(expected, abs=1e-5)


def test_training_episodes_are_no_benchmark():
    with pytest.raises(InputError, match="split = 'train'"):
        benchmark(DAY, split="train")
