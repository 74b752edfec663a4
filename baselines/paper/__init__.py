"""The paper's experiments, and two simulators that check its formulas. See docs/paper.md."""

from .energy_simulation import simulate_energy
from .radio_simulation import Disc, simulate_outage
from .reproduction import reproduce

__all__ = ["Disc", "reproduce", "simulate_energy", "simulate_outage"]
