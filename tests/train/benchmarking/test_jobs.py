import os
import threading

import gymnasium as gym
import numpy as np
import pytest

from hetnet_env import PRESETS, InputError
from hetnet_env.agents import Wrapped
from hetnet_env.train import benchmark
from hetnet_env.train.benchmarking.jobs import _stretches

DAY = PRESETS["default"].replace(episode_hours=24)
EPISODES = 6


def users_agents(folder):
    """Return agents by name. Their classes are local, and so travel as a notebook's would."""

    class Plain:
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

    return {
        "plain": Plain(),
        "forgets": lambda env: ForgetsAtEachStart(),
        "rescaled": Wrapped(Plain(), lambda env: gym.wrappers.TransformAction(env, abs, None)),
        "stacked": Wrapped(Latest(), lambda env: gym.wrappers.FrameStackObservation(env, 2)),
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


def test_jobs_change_no_figure_and_share_out_the_agents_that_allow_it(tmp_path, caplog):
    assert figures(tmp_path, jobs=2) == figures(tmp_path, jobs=1)
    assert len(list(tmp_path.glob("Plain-*"))) == len(list(tmp_path.glob("Forgets*"))) == 2
    alone = {message.split()[0] for message in caplog.messages if "in one process" in message}
    assert alone == {"tires", "learns", "draws", "locked"}


@pytest.mark.parametrize("overlap", [False, True])
def test_the_stretches_cover_each_episode_once_but_for_their_joins(overlap):
    for count in range(2, 12):
        for jobs in range(2, count + 1):
            first, *later = _stretches(range(7, 7 + count), jobs, overlap)
            assert all([first, *later])
            assert [*first, *(s for stretch in later for s in stretch[overlap:])] == [
                *range(7, 7 + count)
            ]


def test_no_jobs_is_refused():
    with pytest.raises(InputError, match="jobs = 0"):
        benchmark(DAY, jobs=0)
