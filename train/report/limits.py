"""Which benchmarks can be written out: those that keep every cell's hours, and fit in memory."""

from hetnet_env.errors import InputError
from hetnet_env.scenario import Scenario

from ..benchmarking.comparison import Benchmark

MAX_STATION_HOURS = 20_000_000  # each takes up to 40 bytes of memory, and about as many in the CSV


def check_size(scenario: Scenario, agents: int, episodes: int) -> None:
    """Raise if the record of such a benchmark would outgrow an ordinary computer's memory."""
    stations, hours = 1 + len(scenario.cells), scenario.episode_hours
    if (total := agents * episodes * hours * stations) > MAX_STATION_HOURS:
        raise InputError(
            f"--report and --csv keep at most {MAX_STATION_HOURS:,} station-hours, but "
            f"{agents} agents × {episodes:,} episodes × {hours:,} hours × {stations:,} stations "
            f"is {total:,}. Give fewer --agents or --episodes."
        )


def check_cells_kept(result: Benchmark) -> None:
    """Raise if a benchmark has only the network's hours."""
    if "share" not in result.played["teato"].hourly:
        raise InputError("This benchmark has no cell's hours. Run it again with keep_cells=True.")
