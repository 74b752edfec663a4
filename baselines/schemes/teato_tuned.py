"""What a careful operator would run in the field: TEATO with a margin and a fixed reserve."""

import copy
from typing import NamedTuple

import numpy as np

from hetnet_env.engine.episode import play_hours
from hetnet_env.engine.seeds import validation_seeds
from hetnet_env.model import Network
from hetnet_env.networks.paper.layout import HourState
from hetnet_env.networks.paper.simulator import PaperSimulator
from hetnet_env.scenario import Scenario
from hetnet_env.support.arrays import Array, Floats

from ..solvers.coordinate_descent import CoordinateDescent
from ..validation import validation_simulator
from .outages import through_outages
from .teato import teato

MARGINS = (*(percent / 100 for percent in range(0, 21, 2)), 0.25, 0.3, 0.4, 0.5)
_RESERVES = tuple(tenths / 10 for tenths in range(11))
MOST_HOURS = 4 * 168  # of each episode, to keep tuning to seconds


class Tuning(NamedTuple):
    """TEATO's two settings in the field.

    Attributes:
        margin: The part of the macro's band that is kept free for errors in the forecast.
        reserve: The state of charge that every battery with a reserve holds, from 0 to 1.
    """

    margin: float
    reserve: float


_FIRST_GUESS = Tuning(margin=0.1, reserve=0.0)


def teato_with(
    network: Network, state: HourState, grid_up: Array, tuning: Tuning, switched: bool = False
) -> Floats:
    """Run TEATO with a margin on the macro's band, and a fixed reserve in the batteries.

    Args:
        network: The macro and its cells, such as an agent's `network`.
        state: The users, harvest and charge of a batch of hours.
        grid_up: Whether each of those hours has mains power.
        tuning: The margin and the reserve.
        switched: Whether actions are on/off only.

    Returns:
        Each hour's shares and then its reserves, as (hours, entries), from 0 to 1.
    """

    def with_margin(seen: Network, hours: HourState, switched: bool) -> Floats:
        narrowed = copy.copy(seen)
        narrowed.macro = seen.macro.copy()
        narrowed.macro["bandwidth_hz"] *= 1 - tuning.margin
        return teato(narrowed, hours, switched)

    shares = through_outages(with_margin, network, state, grid_up, switched)
    settings = np.full((len(grid_up), network.action_entries), tuning.reserve, float)
    settings[:, : len(network.cells)] = shares
    return settings


def tune_teato(scenario: Scenario, switched: bool = False) -> tuple[Tuning, str]:
    """Choose TEATO's margin and reserve, by coordinate descent on validation episodes.

    Args:
        scenario: A scenario with [field].
        switched: Whether actions are on/off only.

    Returns:
        The tuning with the least objective, and a phrase that says what it was chosen on.
    """
    return tune_teato_on(validation_simulator(scenario, switched))


def tune_teato_on(simulator: PaperSimulator | None) -> tuple[Tuning, str]:
    """Return what `tune_teato` does, given the episodes."""
    if simulator is None:
        return _FIRST_GUESS, "a guess, as the data has only test episodes"
    reserves: tuple[float, ...] = (0.0, 1.0) if simulator.switched else _RESERVES
    if simulator.actions.entries == simulator.actions.cells:
        reserves = (0.0,)

    descent = CoordinateDescent(
        lambda settings: _objective_w(simulator, Tuning(**settings)),
        {"reserve": reserves, "margin": MARGINS},
    )
    best = Tuning(**descent.scan(_FIRST_GUESS._asdict()))
    return best, f"chosen on {simulator.copies} {simulator.source.split} episodes"


def _objective_w(simulator: PaperSimulator, tuning: Tuning) -> float:
    def decide(hour: int) -> Array:
        seen = (simulator.hour_state(), simulator.grid_up())
        settings = teato_with(simulator.network, *seen, tuning, simulator.switched)
        return settings > 0 if simulator.switched else settings

    simulator.reset(validation_seeds(simulator.copies))
    return float(play_hours(simulator, decide, MOST_HOURS)["objective_w"].mean())
