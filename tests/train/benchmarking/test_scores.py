import numpy as np
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv
from hetnet_env.agents import make_agent
from hetnet_env.train import benchmark
from hetnet_env.train.benchmarking.entries import sources_by_name
from hetnet_env.train.benchmarking.scoring.leaderboard import caption, leaderboard

pytestmark = pytest.mark.slow

FIELD_DAY = PRESETS["bad-grid"].replace(episode_hours=24)
PRICE = {"values": [0.1] * 12 + [0.4] * 12, "unit": "EUR/kWh"}


class GivesUp:
    """Plays as the oracle, but rests the grid cells in an hour that is overloaded anyway."""

    def __init__(self, env):
        self.oracle = make_agent("oracle", env)
        self.replica = GreenHetNetEnv(env.scenario, split="test")
        self.replica.reset(seed=0)

    def predict(self, observation):
        action, _ = self.oracle.predict(observation)
        hopeless = self.replica.step(np.ones(5))[-1]["overloaded"]
        return action * [1, 1, 0, 0, 0] if hopeless else action, None


def test_deeper_overload_in_the_same_hours_closes_no_gap():
    crowded = PRESETS["default"].replace(episode_hours=24, macro={"peak_users_per_km2": 31})
    agents = {"quitter": GivesUp, "oracle": "oracle", "again": "oracle"}
    rows = benchmark(crowded, agents, episodes=1).summary["agents"]
    assert rows["quitter"]["overloaded_share"] == rows["oracle"]["overloaded_share"] > 0
    assert rows["quitter"]["grid_power_w"] < rows["oracle"]["lower_bound_w"]
    assert rows["quitter"]["gap_closed"] is None
    assert rows["again"]["gap_closed"] == pytest.approx(1)


@pytest.mark.parametrize("objective", ["energy", "cost"])
def test_in_the_field_everything_is_measured_in_the_objective(play, objective):
    priced = {"price": PRICE | {"values": PRICE["values"] * 30}} if objective == "cost" else {}
    scenario = FIELD_DAY.replace(objective=objective, **priced)
    summary = benchmark(scenario, ["random", "oracle"], episodes=2).summary
    rows, env = summary["agents"], GreenHetNetEnv(scenario, split="test")
    assert list(rows) == ["teato", "teato-tuned", "teato-timer", "random", "oracle"]
    assert any(note.startswith("teato-tuned keeps") for note in summary["notes"])

    agent = make_agent("random", env)
    days = [play(env, agent, seed=seed) for seed in (0, 1)]
    for key in ("objective_w", "generator_power_w", "wear_w", "lost_users", "stored_w"):
        assert rows["random"][key] == pytest.approx(np.mean([day[key] for day in days])), key
    teato_w, own_w, best_w = (rows[name]["objective_w"] for name in ("teato", "random", "oracle"))
    assert rows["random"]["saving_vs_teato"]["mean"] == pytest.approx(1 - own_w / teato_w)
    # The objective prices overload, so more of it than the oracle's doesn't void the gap.
    assert rows["random"]["overloaded_share"] > rows["oracle"]["overloaded_share"]
    assert rows["random"]["gap_closed"] == pytest.approx((teato_w - own_w) / (teato_w - best_w))
    assert 0.8 * best_w < rows["oracle"]["lower_bound_w"] == rows["oracle"]["lower_bound"] <= best_w
    assert f"bound: {rows['oracle']['lower_bound_w']:.2f} W" in caption(summary)


def test_the_field_tables_parts_add_up_as_its_caption_says():
    summary = benchmark(FIELD_DAY, ["random", "greedy"], episodes=2).summary
    assert "grid + 3 × generator + wear + 200 × lost users − stored" in caption(summary)
    header, *rows = leaderboard(summary)
    assert header[1:7] == [
        "Objective W",
        "Grid W",
        "Generator W",
        "Wear W",
        "Lost users",
        "Stored W",
    ]
    figures = np.array([row[1:7] for row in rows], float)
    assert figures[:, 1:] @ [1, 3, 1, 200, -1] == pytest.approx(figures[:, 0], abs=0.05)
    assert (np.diff(figures[:, 0]) <= 0).all()


def test_the_tuned_rules_play_by_default_only_in_the_field():
    rules = {"teato-tuned", "teato-timer"}
    assert rules <= set(sources_by_name(FIELD_DAY, None))
    assert not rules & set(sources_by_name(PRESETS["default"], None))
    assert list(sources_by_name(FIELD_DAY, ["teato-timer"])) == ["teato", "teato-timer"]


def test_a_raw_row_is_shown_only_if_repair_changed_something():
    summary = benchmark("paper", ["greedy", "on-demand"], episodes=2).summary
    rows = summary["agents"]
    rows["greedy-raw"] = rows["greedy"] | {"decision_s": 1.0}
    rows["on-demand-raw"] = rows["on-demand"] | {"overloaded_share": 0.5}
    shown = {row[0] for row in leaderboard(summary)[1:]}
    assert shown == {"teato", "greedy", "on-demand", "on-demand-raw"}
    assert "its row stands for greedy-raw too" in caption(summary)
    assert "on-demand" not in caption(summary)
    assert "2 validation episodes" in caption(summary | {"split": "validation"})
