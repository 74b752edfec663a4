"""The rows of a benchmark: each name, with the runs that play under it."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from hetnet_env.agents import names
from hetnet_env.env import GreenHetNetEnv
from hetnet_env.errors import InputError
from hetnet_env.scenario import Scenario

from .players import AgentLike, Player, make_player, raw_name

Agents = Sequence[str | os.PathLike[str]] | Mapping[str, AgentLike | Sequence[AgentLike]]
_REFERENCES = ("teato", "teato-tuned", "teato-timer", "oracle")  # others are measured against them


def rule_for(scenario: Scenario) -> str:
    """Return the best simple rule: the agent that a learned policy has to beat."""
    return names.roster_of(scenario).best_rule


def unasked_rules(scenario: Scenario, listed: Collection[str]) -> list[str]:
    """Return the rules that play beside the `listed` agents in a benchmark or a sweep."""
    roster = names.roster_of(scenario)
    if roster.best_rule in listed or set(listed) <= roster.need_no_rival:
        return []
    return [rule for rule in roster.rules if rule not in listed]


def default_agents(scenario: Scenario) -> list[str]:
    """Return the built-in agents that suit a scenario."""
    return names.roster_of(scenario).defaults


@dataclass(frozen=True)
class Entry:
    """One run of one row."""

    name: str
    label: str  # tells it from the row's other runs
    player: Player
    make: Callable[[], Player]  # the same again, as for another process


def sources_by_name(scenario: Scenario, agents: Agents | None) -> dict[str, list[AgentLike]]:
    """Return each row's runs as the user gave them, after the rows that every table has."""
    if agents is None:
        agents = default_agents(scenario)
    named = agents if isinstance(agents, Mapping) else {name: name for name in _names(agents)}
    rows = {name: _runs(name, given) for name, given in named.items()}
    missing = [name for name in ("teato", *unasked_rules(scenario, rows)) if name not in rows]
    return {name: rows.get(name, [name]) for name in (*missing, *rows)}


def make_entries(
    rows: dict[str, list[AgentLike]], new_env: Callable[..., GreenHetNetEnv]
) -> list[Entry]:
    """Make every agent before any plays, so that a wrong name costs no time."""
    entries: dict[str, list[Entry]] = {}
    for name, sources in rows.items():
        entries[name] = _make_row(name, sources, new_env, raw=False)
        raw = raw_name(name)
        if raw not in rows and all(entry.player.has_repair for entry in entries[name]):
            entries[raw] = _make_row(raw, sources, new_env, raw=True)
    return [entry for row in entries.values() for entry in row]


def agents_option(rows: dict[str, list[AgentLike]]) -> str:
    """Return what `--agents` takes to play these rows, with a gap for each object from Python."""
    listed = {name: [_text_of(run) or "module:factory" for run in rows[name]] for name in rows}
    return ",".join(
        name if runs == [name] else f"{name}={'+'.join(runs)}" for name, runs in listed.items()
    )


def _text_of(source: AgentLike) -> str | None:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else None


def _make_row(
    name: str, sources: list[AgentLike], new_env: Callable[..., GreenHetNetEnv], raw: bool
) -> list[Entry]:
    row = []
    for number, source in enumerate(sources):
        text, label = _text_of(source), name
        if len(sources) > 1:
            label = text or f"{name.removesuffix('-raw')}[{number}]"
        make = partial(make_player, source, new_env, raw)
        try:
            row.append(Entry(name, label, make(), make))
        except InputError as error:
            if text:  # the message names it
                raise
            raise InputError(f"{label}: {error}") from None
    return row


def _names(agents: Any) -> list[str]:
    is_one = isinstance(agents, str) or not isinstance(agents, Iterable)
    listed = [agents] if is_one else list(agents)
    for agent in listed:
        if not isinstance(agent, str | os.PathLike):
            raise InputError(f'{agent!r:.60} needs a name. Give a dict: agents={{"mine": agent}}.')
    return [os.fspath(agent) for agent in listed]


def _runs(name: Any, given: Any) -> list[AgentLike]:
    if not (isinstance(name, str) and name):
        raise InputError(f"{name!r:.60} can't name an agent. Give some text.")
    runs = list(given) if isinstance(given, list | tuple) else [given]
    if name in _REFERENCES and runs != [name]:
        raise InputError(f"The other rows are measured against {name!r}. Give yours another name.")
    if not runs:
        raise InputError(f"{name} has no runs. List at least one.")
    keys = [os.path.normpath(r) if isinstance(r, str | os.PathLike) else id(r) for r in runs]
    if len(set(keys)) < len(keys):
        raise InputError(f"{name} lists a run twice, which would narrow its interval. Remove one.")
    return runs
