"""What `benchmark` takes as an agent, and how it calls one."""

import gymnasium as gym
import numpy as np
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv, InputError
from hetnet_env.agents import Wrapped, make_agent
from hetnet_env.train import benchmark
from hetnet_env.train.cli.agent_list import read_agents

DAY = PRESETS["default"].replace(episode_hours=24)


class Constant:
    def __init__(self, share=1.0):
        self.share = share

    def predict(self, state):
        return np.full(5, self.share), None


class AllOn(Constant):
    def __init__(self, env):
        super().__init__()


def rows_of(agents, **options):
    return benchmark(DAY, agents, episodes=3, **options).summary["agents"]


def test_objects_factories_classes_and_names_all_play():
    agents = {"object": Constant(), "factory": lambda _: Constant(), "class": AllOn, "on": "greedy"}
    rows = rows_of(agents)
    assert list(rows) == ["teato", *agents]
    assert len({rows[name]["grid_power_w"] for name in agents}) == 1


def test_any_agent_can_have_repair_and_then_plays_without_it_too():
    rows = rows_of({"asleep": Wrapped(Constant(0)), "plain": Constant(0), "floor": "on-demand"})
    assert rows["asleep"]["grid_power_w"] == rows["floor"]["grid_power_w"]
    assert rows["asleep-raw"]["overloaded_share"] == rows["plain"]["overloaded_share"] > 0


def test_an_agent_is_told_when_an_episode_starts_and_is_handed_back_its_state():
    calls = []

    class Counting:
        def predict(self, observation, state=None, episode_start=None, deterministic=False):
            calls.append((state, episode_start.tolist(), deterministic))
            return np.ones(5), (state or 0) + 1

    rows_of({"mine": Counting()})
    assert calls == 3 * [(hour or None, [hour == 0], True) for hour in range(24)]


def test_several_runs_are_one_row_whose_interval_includes_their_spread():
    shares = (0.5, 0.7, 1.0)
    alone = rows_of({str(share): Constant(share) for share in shares})
    result = benchmark(DAY, {"mine": [Constant(share) for share in shares]}, episodes=3)
    row = result.summary["agents"]["mine"]
    each_w = [alone[str(share)]["grid_power_w"] for share in shares]
    assert [run["grid_power_w"] for run in row["runs"].values()] == each_w
    assert row["grid_power_w"] == pytest.approx(np.mean(each_w))
    savings = [alone[str(share)]["saving_vs_teato"]["mean"] for share in shares]
    assert row["saving_vs_teato"]["mean"] == pytest.approx(np.mean(savings))
    assert (
        row["saving_vs_teato"]["low"] < min(savings) < max(savings) < row["saving_vs_teato"]["high"]
    )
    assert f"3 ({100 * min(savings):.1f} to {100 * max(savings):.1f})" in str(result)


def test_the_command_line_joins_runs_and_leaves_paths_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("lr=0.1", "seed0", "seed1"):
        (tmp_path / folder).mkdir()
    assert read_agents("mpc, lr=0.1,a=seed*,b = ppo + lr=0.1") == {
        "mpc": ["mpc"],
        "lr=0.1": ["lr=0.1"],
        "a": ["seed0", "seed1"],
        "b": ["ppo", "lr=0.1"],
    }
    for text, message in (("a=ppo,a=mpc", "Join its runs"), ("a=run*", "nothing matches")):
        with pytest.raises(InputError, match=message):
            read_agents(text)


def test_the_results_say_how_to_play_them_again():
    summary = benchmark(DAY, {"both": ["ppo", "ppo-shared"]}, episodes=1).summary
    assert list(summary["agents"]) == ["teato", "both", "both-raw"]
    assert read_agents(summary["agents_option"]) == {
        "teato": ["teato"],
        "both": ["ppo", "ppo-shared"],
    }


class StartsCharged(gym.Wrapper):
    def reset(self, *, seed=None, options=None):
        return self.env.reset(seed=seed, options={"battery_wh": [100, 100, 0, 0, 0]})


class DropsTheSeed(gym.Wrapper):
    def reset(self, *, seed=None, options=None):
        return self.env.reset()


@pytest.mark.parametrize(
    ("agents", "message"),
    [
        ([Constant()], "needs a name"),
        ({"teato": Constant()}, "another name"),
        ({"mine": []}, "no runs"),
        ({"mine": ["ppo", "./ppo"]}, "a run twice"),
        ({"mine": 7}, "mine: The agent is 7"),
        ({"mine": lambda env: (Constant(), env)}, "Wrapped if it brings wrappers"),
        ({"mine": Wrapped(Constant(), StartsCharged)}, "another episode"),
        ({"mine": Wrapped(Constant(), DropsTheSeed)}, "another episode"),
        (
            {"mine": Wrapped(Constant(), lambda e: gym.wrappers.TimeLimit(e, 9))},
            "ended the episode",
        ),
        ({"mine": Wrapped(Constant(), lambda _: GreenHetNetEnv(DAY))}, "that you are given"),
        ({"mine": Wrapped(Constant(), lambda _: None)}, "wrap returned None"),
        ({"mine": lambda _: make_agent("teato", GreenHetNetEnv("solar"))}, "another scenario"),
    ],
)
def test_what_would_give_another_figure_is_refused(agents, message):
    with pytest.raises(InputError, match=message):
        rows_of(agents)


def test_wrappers_that_repeat_actions_or_edit_info_leave_the_score_true():
    class Flatters(gym.Wrapper):
        def step(self, action):
            self.env.step(action)
            *result, info = self.env.step(action)
            info["grid_power_w"] = 0
            return *result, info

    rows = rows_of({"mine": Wrapped(Constant(), Flatters), "greedy": "greedy"})
    assert rows["mine-raw"]["grid_power_w"] == rows["greedy"]["grid_power_w"]
