"""What a reader of the figures should know about the scenario."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

from hetnet_env.engine.simulator import Simulator
from hetnet_env.scenario.idle_keys import idle_key_notes
from hetnet_env.scenario.schema import MAX_EPISODE_HOURS

from ..playing import Played

ON_STORED_CHARGE = "The credit for stored charge"
_LARGE_CREDIT = 0.1  # of the objective's other terms
_SMALL_CREDIT = 0.02  # what the advised length brings it down to
_CLEAR_LEAD = 0.01  # of the objective
_WEEK_H = 168


def caveats(simulator: Simulator, played: dict[str, Played]) -> list[str]:
    """Return the notes on the scenario's data and keys, and on the length of its episodes."""
    scenario = simulator.scenario
    means = {
        name: {key: own.hourly[key].mean() for key in ("objective_w", "stored_w")}
        for name, own in played.items()
        if "stored_w" in own.hourly
    }
    stored = stored_charge_notes(means, scenario.episode_hours)
    return [*simulator.notes, *idle_key_notes(scenario), *stored]


def stored_charge_notes(rows: Mapping[str, Mapping[str, Any]], hours: int) -> list[str]:
    """Return a note if the credit for stored charge is large, or decides between two agents.

    The charge is bounded by the batteries, so its credit falls as one over the episode's length.
    """
    credit_w = {name: row["stored_w"] for name, row in rows.items() if "stored_w" in row}
    with_w = {name: rows[name]["objective_w"] for name in credit_w}
    without_w = {name: with_w[name] + credit_w[name] for name in credit_w}
    large = [n for n in credit_w if abs(credit_w[n]) > _LARGE_CREDIT * abs(without_w[n])]
    reversed_pairs = [
        (first, second)
        for first, second in itertools.permutations(credit_w, 2)
        if _leads(with_w[first], with_w[second]) and _leads(without_w[second], without_w[first])
    ]
    if large:
        name = max(large, key=lambda name: abs(credit_w[name]))
        effect = f"takes {name}'s objective from {without_w[name]:.1f} W to {with_w[name]:.1f} W"
    elif reversed_pairs:
        large = list(reversed_pairs[0])
        effect = f"is all that puts {large[0]} ahead of {large[1]}"
    else:
        return []
    times = max(abs(credit_w[n]) / (_SMALL_CREDIT * abs(without_w[n]) or 1e-9) for n in large)
    enough_h = min(MAX_EPISODE_HOURS, _WEEK_H * math.ceil(hours * max(2, times) / _WEEK_H))
    advice = f"Set episode_hours = {enough_h} or more" if enough_h > hours else "Leave it out"
    return [
        f"{ON_STORED_CHARGE} {effect}, and a site that runs for years earns it only once. "
        f"{advice} to compare batteries or agents."
    ]


def _leads(own_w: float, other_w: float) -> bool:
    return other_w - own_w > _CLEAR_LEAD * abs(other_w)
