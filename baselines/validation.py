"""The episodes on which a baseline may be tuned: never the test's."""

from hetnet_env.inputs.data.loading import load_site_data
from hetnet_env.networks.paper.simulator import PaperSimulator
from hetnet_env.scenario import Scenario
from hetnet_env.scenario.schema import MAX_CELL_HOURS

MOST_EPISODES = 64
_CELL_HOURS = 120_000  # keeps tuning to seconds on a large network


def validation_simulator(
    scenario: Scenario, switched: bool, most_episodes: int = MOST_EPISODES
) -> PaperSimulator | None:
    """Return a batch of validation episodes; failing those, of training ones; or else None."""
    data, size = load_site_data(scenario), len(scenario.cells) * scenario.episode_hours
    count = min(max(2, _CELL_HOURS // size), most_episodes, MAX_CELL_HOURS // size)
    for split in ("validation", "train"):
        if not data or len(data.windows[split]):
            return PaperSimulator(scenario, count, "switch" if switched else "share", split=split)
    return None
