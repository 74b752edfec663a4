"""Giving every point of a sweep the same weather and outages (common random numbers).

An episode draws its inputs one after another from one stream. So an input that only some points
have, such as the wind of a first turbine, would shift the outages that are drawn after it. Those
points draw it last instead. The others play the same episodes as in a benchmark.
"""

from collections.abc import Sequence

from hetnet_env.inputs.places import places_of
from hetnet_env.scenario import Scenario


def inputs_to_draw_last(scenarios: Sequence[Scenario]) -> list[tuple[str, ...]]:
    """Return the `conditions.drawn_last` that pairs each scenario with the others."""
    places = [places_of(scenario) for scenario in scenarios]
    drawn = [own.random_inputs for own in places]
    common = [name for name in drawn[0] if all(name in own for own in drawn)]
    longest_first = sorted(drawn, key=len, reverse=True)
    others = list(dict.fromkeys(n for own in longest_first for n in own if n not in common))
    last = []
    for own, names in zip(places, drawn, strict=True):
        is_paired = names == [*common, *others][: len(names)]
        known = (*own.rated_w, *own.outage_names)
        last.append(() if is_paired else tuple(name for name in others if name in known))
    return last
