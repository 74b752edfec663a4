"""Comparing agents on the same episodes."""

import itertools
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from hetnet_env.env import GreenHetNetEnv
from hetnet_env.errors import InputError
from hetnet_env.scenario import Scenario, ScenarioLike, load_scenario
from hetnet_env.scenario.schema import require_a_decision

from ..results.provenance import describe, versions
from .entries import Agents, Entry, agents_option, make_entries, sources_by_name
from .episodes import select_episodes
from .jobs import play_entries
from .players import is_ours
from .playing import Played, gather, mean_of
from .scoring.caveats import caveats
from .scoring.leaderboard import as_text
from .scoring.scores import score
from .scoring.year import year_caveat

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Benchmark:
    """The outcome of `benchmark`. Printing it gives the table and its notes.

    Attributes:
        scenario: The scenario that was played.
        summary: What `hetnet benchmark --json` prints. `summary["agents"]` has each agent's row.
        played: Each agent's hours. `played[name].hourly[key]` is an (episodes, hours) array of
            that key of `info`.
    """

    scenario: Scenario
    summary: dict[str, Any]
    played: dict[str, Played]

    def __str__(self) -> str:
        """Return the table that `hetnet benchmark` prints, and its notes."""
        notes = (f"Note: {note}" for note in self.summary["notes"])
        return "\n".join([as_text(self.summary), *notes])


def benchmark(
    scenario: ScenarioLike = "default",
    agents: Agents | None = None,
    *,
    episodes: int | None = None,
    seed: int = 0,
    action_mode: str = "share",
    keep_cells: bool = False,
    on_progress: Callable[[int, int], None] | None = None,
    jobs: int = 1,
    split: str = "test",
) -> Benchmark:
    """Compare agents on the same episodes, which none of them has trained on.

    `teato` always plays, as the reference. A learned policy plays with and without repair.

    Args:
        scenario: A preset's name, a TOML file or a `Scenario`.
        agents: A list of names or paths, or a dict from names of your choice to agents. An agent
            is anything that `make_agent` takes, a `Wrapped`, or a list of training runs of one
            agent. By default, the built-in agents that suit the scenario.
        episodes: How many episodes each agent plays. By default, every window of the scenario's
            data, or 20 without data (fewer for a plan of over 60 cells). Windows are repeated if
            generated weather needs more episodes to cover the seasons.
        seed: The seed of the first episode. The others follow it.
        action_mode: "share", "switch" or "discrete".
        keep_cells: Whether to keep each cell's hours too, as a report needs.
        on_progress: Called with the number of episodes done and the number wanted.
        jobs: How many processes share the episodes. This changes no figure. An agent of your own
            is shared out only if it has the attribute `memoryless = True`.
        split: "test", or "validation" for tuning. The two share no episode.

    Returns:
        Each agent's figures and hours.

    Examples:
        >>> result = benchmark("paper", ["greedy"], episodes=1)
        >>> print(round(result.summary["agents"]["teato"]["grid_power_w"]))
        213
    """
    if jobs < 1:
        raise InputError(f"jobs = {jobs}: give at least 1.")
    scenario = load_scenario(scenario)
    require_a_decision(scenario)
    seeds, groups, left_out = select_episodes(scenario, seed, episodes, split)
    new_env = partial(GreenHetNetEnv, scenario, action_mode=action_mode, split=split)
    simulator = new_env().simulator
    data = simulator.source.data
    rows = sources_by_name(scenario, agents)
    entries = make_entries(rows, new_env)
    count = itertools.count(1)

    def on_episode() -> None:
        if on_progress:
            on_progress(next(count), len(entries) * len(seeds))

    runs: dict[str, dict[str, Played]] = defaultdict(dict)
    for entry, own in zip(
        entries, play_entries(entries, seeds, keep_cells, jobs, on_episode), strict=True
    ):
        runs[entry.name][entry.label] = gather(own)
    played = {name: mean_of(own_runs) for name, own_runs in runs.items()}
    notes = [*caveats(simulator, played), *left_out]
    notes += [note for entry in entries for note in _notes_on(entry, scenario, seeds)]
    summary = {
        "version": FORMAT_VERSION,
        "objective": scenario.objective,
        "currency": data.currency if data else None,
        "episodes": len(seeds),
        "split": split,
        "seed": seeds.start,
        "action_mode": action_mode,
        "notes": list(dict.fromkeys(notes)),
        "year_caveat": year_caveat(simulator.source, seeds),
        "agents": score(played, simulator, groups),
        "agents_option": agents_option(rows),
        **describe(scenario),
        "versions": versions(),
    }
    return Benchmark(scenario, summary, played)


def _notes_on(entry: Entry, scenario: Scenario, seeds: range) -> list[str]:
    """Return what was said while the agent was made, and what it says of itself if it is ours."""
    agent, name = entry.player.agent, entry.label.removesuffix("-raw")
    own = list(getattr(agent, "notes", [])) if is_ours(agent) else []
    trained = getattr(agent, "training_seeds", range(0))
    met = range(max(trained.start, seeds.start), min(trained.stop, seeds.stop))
    # Under field conditions, the same seed gives each split an episode of its own.
    if met and not scenario.field:
        own.append(
            f"training began on the seeds of {len(met)} of these {len(seeds)} test episodes. "
            "Give its training environment a training_run= to keep them apart."
        )
    return entry.player.notes + [
        note if note.startswith(f"{name} ") else f"{name}: {note}" for note in own
    ]
