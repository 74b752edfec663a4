"""What a reader of the figures should know about the scenario."""

from hetnet_env.engine.simulator import Simulator

from .playing import Played


def caveats(simulator: Simulator, played: dict[str, Played]) -> list[str]:
    """Return the notes on the scenario's data."""
    data = simulator.source.data
    return list(data.notes) if data else []
