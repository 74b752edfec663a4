"""How large a benchmark may be when every cell's hours are kept."""

from hetnet_env.errors import InputError
from hetnet_env.scenario import Scenario

MAX_STATION_HOURS = 20_000_000  # each takes 32 bytes of memory, and about as many in the CSV


def check_size(scenario: Scenario, agents: int, episodes: int) -> None:
    """Raise if the record of such a benchmark would outgrow an ordinary computer's memory."""
    stations, hours = 1 + len(scenario.cells), scenario.episode_hours
    if (total := agents * episodes * hours * stations) > MAX_STATION_HOURS:
        raise InputError(
            f"--report and --csv keep at most {MAX_STATION_HOURS:,} station-hours, but "
            f"{agents} agents × {episodes:,} episodes × {hours:,} hours × {stations:,} stations "
            f"is {total:,}. Give fewer --agents or --episodes."
        )
