import hashlib
import json

import numpy as np
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv, load_scenario, to_toml
from hetnet_env.agents import make_agent
from hetnet_env.train import benchmark

pytestmark = pytest.mark.slow

OWN_AGENT = """
import numpy as np

class AllOn:
    def predict(self, observation, deterministic=True):
        print("thinking")
        return np.ones(5), None

def make(env):
    return AllOn()
"""


def test_json_is_all_of_stdout_and_its_figures_are_those_of_a_plain_loop(tmp_path, hetnet, play):
    (tmp_path / "mine.py").write_text(OWN_AGENT)
    agents = "mine:make,greedy,ppo,oracle"
    result = hetnet(
        "benchmark", "--agents", agents, "--episodes", 3, "--seed", 7, "--json", cwd=tmp_path
    )
    rows, env = json.loads(result.stdout)["agents"], GreenHetNetEnv()
    assert list(rows) == ["teato", "mine:make", "greedy", "ppo", "ppo-raw", "oracle"]
    power_w = {
        name: [play(env, make_agent(name, env), seed=s)["grid_power_w"].mean() for s in (7, 8, 9)]
        for name in ("teato", "greedy", "ppo")
    }
    for name, expected_w in (power_w | {"mine:make": power_w["greedy"]}).items():
        assert rows[name]["episode_grid_power_w"] == pytest.approx(expected_w)
    teato_w, ppo_w, oracle = np.mean(power_w["teato"]), np.mean(power_w["ppo"]), rows["oracle"]
    assert rows["ppo"]["saving_vs_teato"]["mean"] == pytest.approx(1 - ppo_w / teato_w)
    assert rows["ppo"]["gap_closed"] == pytest.approx(
        (teato_w - ppo_w) / (teato_w - oracle["grid_power_w"])
    )
    assert oracle["lower_bound_w"] <= oracle["grid_power_w"] < ppo_w
    assert rows["greedy"]["switches_per_day"] == 0 < rows["teato"]["switches_per_day"]


def test_the_table_fits_a_terminal_and_shows_overload_beside_power(hetnet):
    table = hetnet("benchmark", "--scenario", "paper", "--episodes", 2).stdout.split("\n\n")[0]
    rows = {line.split()[0]: line for line in table.splitlines()}
    assert "213.00" in rows["teato"]
    assert "0.00%" in rows["teato"]
    assert "0.00%" not in rows["random"]
    assert max(map(len, rows.values())) <= 90


def test_an_agent_that_overloads_more_than_the_oracle_closes_no_gap():
    assert (
        benchmark("paper", ["random", "oracle"], episodes=1).summary["agents"]["random"][
            "gap_closed"
        ]
        is None
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--agents", "gredy"], "Did you mean 'greedy'"),
        (["--episodes", 0], "at least 1"),
        (["--scenario", "dense", "--agents", "exhaustive"], "Use milp"),
    ],
)
def test_bad_arguments_get_one_line_and_no_traceback(hetnet, arguments, message):
    result = hetnet("benchmark", *arguments)
    said = [line for line in result.stderr.splitlines() if not line.startswith("Compiling")]
    assert (result.returncode, result.stdout, len(said)) == (1, "", 1)
    assert message in result.stderr


def test_init_writes_a_preset_and_overwrites_nothing(tmp_path, hetnet):
    file = tmp_path / "mine.toml"
    assert hetnet("init", file, "--preset", "village").returncode == 0
    assert "already exists" in hetnet("init", file).stderr
    assert load_scenario(file) == PRESETS["village"]


def test_training_and_benchmarking_on_belgian_sun_and_prices_and_milans_traffic(
    shared, tmp_path, hetnet
):
    data = shared / "data"
    scenario = PRESETS["default"].replace(
        objective="cost",
        site={"time_zone": "Europe/Brussels"},
        solar={
            "file": data / "solar_be_2021_2023.csv",
            "column": "capacity_factor",
            "forecast_column": "day_ahead_forecast",
        },
        traffic={"file": data / "traffic_milan.csv", "column": "square_4556"},
        price=data / "price_be_2023.csv",
    )
    (tmp_path / "real.toml").write_text(to_toml(scenario), encoding="utf-8")
    options = ("--scenario", "real.toml")
    assert (
        hetnet("train", *options, "--steps", 400_000, "--out", "run", cwd=tmp_path).returncode == 0
    )
    result = hetnet(
        "benchmark", *options, "--agents", "run,mpc,oracle", "--episodes", 2, "--json", cwd=tmp_path
    )
    summary = json.loads(result.stdout)
    cost = {name: row["cost_per_day"] for name, row in summary["agents"].items()}
    assert (
        summary["agents"]["oracle"]["lower_bound"] <= cost["oracle"] <= cost["mpc"] < cost["teato"]
    )
    assert cost["oracle"] <= cost["run"] < 1.02 * cost["teato"]
    assert "calendar day" in result.stderr
    assert (
        hashlib.sha256((data / "price_be_2023.csv").read_bytes()).hexdigest()
        in summary["data_sha256"].values()
    )
