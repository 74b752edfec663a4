"""Which benchmarks can be written out: those whose every hour fits in memory."""

from hetnet_env.errors import InputError
from hetnet_env.scenario import Scenario

from .kinds import kind_of

MAX_STATION_HOURS = 20_000_000  # each takes up to 40 bytes of memory, and about as many in the CSV


def check_size(scenario: Scenario, agents: int, episodes: int) -> None:
    """Raise if the record of such a benchmark would outgrow an ordinary computer's memory."""
    stations, hours = kind_of(scenario).count_stations(scenario), scenario.episode_hours
    if (total := agents * episodes * hours * stations) > MAX_STATION_HOURS:
        raise InputError(
            f"--report and --csv keep at most {MAX_STATION_HOURS:,} station-hours, but "
            f"{agents} agents × {episodes:,} episodes × {hours:,} hours × {stations:,} stations "
            f"is {total:,}. Give fewer --agents or --episodes."
        )
