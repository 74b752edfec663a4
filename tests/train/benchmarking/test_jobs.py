import os
import threading
from types import SimpleNamespace

import gymnasium as gym
import numpy as np
import pytest

from hetnet_env import PRESETS, InputError
from hetnet_env.agents import Wrapped, make_agent
from hetnet_env.train import benchmark
from hetnet_env.train.benchmarking.jobs import _stretches

DAY = PRESETS["default"].replace(episode_hours=24)
EPISODES = 6


def users_agents(folder):
    """Return agents by name. Their classes are local, and so travel as a notebook's would."""

    class Plain:
        memoryless = True

        def predict(self, observation):
            (folder / f"{type(self).__name__}-{os.getpid()}").touch()
            return np.sign(observation[5::7] - 0.1), None

    class ForgetsAtEachStart(Plain):
        def predict(self, observation, episode_start):
            self.sum = observation + (0 if episode_start[0] else self.sum / 2)
            return super().predict(self.sum)

    class Latest(Plain):
        def predict(self, observation):
            return super().predict(observation[-1])

    class TiresLate:
        hours = 0

        def predict(self, observation):
            self.hours += 1
            return np.full(5, 1.0 if self.hours < 24 * 5 else 0.5), None

    class DrawsGlobally:
        def predict(self, observation):
            return np.random.uniform(-1, 1, 5), None  # noqa: NPY002

    class Locked(Plain):
        def __init__(self):
            self.lock = threading.Lock()

    def patched(env):
        agent, tires = make_agent("teato", env), TiresLate()
        agent.predict = tires.predict
        return agent

    def hides_state_in_ours(env):
        ours = make_agent("teato-tuned", env)

        def predict(observation):
            ours.reserve += 1 / (24 * EPISODES)
            return np.full(5, ours.reserve), None

        return SimpleNamespace(predict=predict)

    def stack(env):
        return gym.wrappers.FrameStackObservation(env, 2)

    return {
        "patched": patched,
        "hides": hides_state_in_ours,
        "plain": Plain(),
        "forgets": lambda env: ForgetsAtEachStart(),
        "stacked": Wrapped(Latest(), stack, memoryless=True),
        "tires": TiresLate(),
        "learns": Wrapped(Plain(), gym.wrappers.NormalizeObservation, repair=False),
        "draws": DrawsGlobally(),
        "locked": Locked(),
    }


def figures(folder, jobs):
    np.random.seed(0)  # noqa: NPY002
    ours, progress = {name: name for name in ("random", "ppo", "oracle")}, []
    summary = benchmark(
        DAY,
        ours | users_agents(folder),
        episodes=EPISODES,
        jobs=jobs,
        on_progress=lambda *counts: progress.append(counts),
    ).summary
    assert progress[-1] == (EPISODES * len(summary["agents"]),) * 2
    for row in summary["agents"].values():
        del row["decision_s"]
    return summary


@pytest.mark.slow
def test_jobs_change_no_figure_and_share_out_the_agents_that_allow_it(tmp_path, caplog):
    assert figures(tmp_path, jobs=2) == figures(tmp_path, jobs=1)
    for declared in ("Plain", "ForgetsAtEachStart", "Latest"):
        assert len(list(tmp_path.glob(f"{declared}-*"))) == 2
    alone = {message.split()[0] for message in caplog.messages if "in one process" in message}
    assert alone == {"patched", "hides", "tires", "learns", "draws", "locked"}


def test_the_stretches_cover_each_episode_once():
    for count in range(2, 12):
        for jobs in range(1, count + 1):
            stretches = _stretches(range(7, 7 + count), jobs)
            assert all(stretches)
            assert [seed for stretch in stretches for seed in stretch] == [*range(7, 7 + count)]


def test_no_jobs_is_refused():
    with pytest.raises(InputError, match="jobs = 0"):
        benchmark(DAY, jobs=0)
