import gymnasium as gym
import numpy as np
import pytest


@pytest.fixture(scope="session")
def with_losses(tmp_path_factory):
    """Make an environment for a scenario's keys, with those losses and homes."""

    def make(keys, loss_db, home, **options):
        path = tmp_path_factory.mktemp("losses") / "losses.npz"
        names = [cell["name"] for cell in keys["plan"]["cells"]]
        np.savez(path, loss_db=loss_db, home=home, cell_names=names)
        scenario = keys | {"plan": keys["plan"] | {"losses_file": path}}
        return gym.make("GreenHetNet-v0", scenario=scenario, **options).unwrapped

    return make
