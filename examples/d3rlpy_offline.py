"""Train d3rlpy's conservative Q-learning on a recorded dataset.

hetnet dataset hetnet/mpc-v0 --agent mpc --action-mode discrete --episodes 100
python examples/d3rlpy_offline.py hetnet/mpc-v0
"""

import argparse
from types import SimpleNamespace

import d3rlpy
import minari
import numpy as np

from hetnet_env.agents import Wrapped
from hetnet_env.train import benchmark


def to_d3rlpy(dataset: minari.MinariDataset) -> d3rlpy.dataset.ReplayBuffer:
    """Return a dataset's transitions. d3rlpy's own `get_minari` pairs them wrongly."""

    def padded(rows: np.ndarray) -> np.ndarray:
        # d3rlpy wants a row for each observation, and reads none for a truncated episode's last.
        return np.concatenate([rows, rows[-1:]]).reshape(len(rows) + 1, -1)

    episodes = [
        d3rlpy.dataset.Episode(
            episode.observations,
            padded(episode.actions),
            padded(episode.rewards.astype(np.float32)),
            terminated=False,
        )
        for episode in dataset
    ]
    return d3rlpy.dataset.create_infinite_replay_buffer(episodes, env=dataset.recover_environment())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("dataset_id")
    parser.add_argument("--updates", type=int, default=5000)
    parser.add_argument("--episodes", type=int, default=20)
    arguments = parser.parse_args()

    dataset = minari.load_dataset(arguments.dataset_id)
    d3rlpy.seed(0)
    settings = d3rlpy.algos.DiscreteCQLConfig(
        learning_rate=1e-3, batch_size=128, gamma=0.8, target_update_interval=200
    )
    cql = settings.create(device="cpu:0")
    cql.fit(
        to_d3rlpy(dataset),
        n_steps=arguments.updates,
        n_steps_per_epoch=arguments.updates,
        logger_adapter=d3rlpy.logging.NoopAdapterFactory(),
        show_progress=False,
    )

    # d3rlpy's predict takes a batch and returns no state.
    policy = SimpleNamespace(predict=lambda observation: (cql.predict(observation[None])[0], None))
    agents = {"on-demand": "on-demand", "cql": Wrapped(policy, action_mode="discrete")}
    scenario = dataset.recover_environment().unwrapped.scenario
    print(benchmark(scenario, agents, episodes=arguments.episodes))
