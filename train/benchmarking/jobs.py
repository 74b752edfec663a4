"""Sharing a benchmark's episodes among processes, without changing a figure.

Each process plays one stretch of the episodes, and this one the first. That is right only if an
agent carries nothing from one episode to the next, which no look at it can prove. So only our own
agents are shared out, and those that their users declare `memoryless`.
"""

import contextlib
import logging
import pickle
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from typing import Any

from .entries import Entry
from .players import Player
from .playing import Episode, play_episode
from .workers import workers

_log = logging.getLogger(__name__)


def play_entries(
    entries: list[Entry], seeds: range, keep_cells: bool, jobs: int, on_episode: Callable[[], None]
) -> Iterator[list[Episode]]:
    """Yield each entry's episodes, as one process would have played them in order."""
    own, *later = _stretches(seeds, min(jobs, len(seeds)))
    with workers(len(later)) as pool:
        shared: dict[int, list[Future[list[Episode]]]] = {}
        for number, entry in enumerate(entries):
            if pool and (sent := _pack(entry)):
                shared[number] = [
                    worker.submit(_work, entry.label, sent, stretch, keep_cells)
                    for worker, stretch in zip(pool, later, strict=True)
                ]
        for number, entry in enumerate(entries):
            episodes = _play_here(entry, own, keep_cells, on_episode)
            episodes += _collect(entry, shared.get(number, []), on_episode)
            yield episodes + _play_here(entry, seeds[len(episodes) :], keep_cells, on_episode)


def _stretches(seeds: range, jobs: int) -> list[range]:
    """Split the seeds evenly."""
    # Rounded up, as this process begins while the others still start.
    ends = [-(-len(seeds) * job // jobs) for job in range(jobs + 1)]
    return [seeds[ends[job] : ends[job + 1]] for job in range(jobs)]


def _pack(entry: Entry) -> bytes | None:
    """Return what another process needs, or None if the entry must play in this one."""
    import cloudpickle

    if not entry.player.is_memoryless:
        if not entry.player.is_built_in:
            _play_alone(
                entry,
                "it may carry something from one episode to the next. If it doesn't, give it the "
                "attribute memoryless = True, or give Wrapped(..., memoryless=True)",
            )
        return None
    try:
        # A built-in agent goes ready made, as it may have taken seconds to tune.
        return bytes(cloudpickle.dumps(entry.player if entry.player.is_built_in else entry.make))
    except Exception as error:  # pickling can fail in any way
        _play_alone(entry, f"it can't be sent to another process ({error}). A factory could be")
        return None


def _work(name: str, sent: bytes, seeds: range, keep_cells: bool) -> list[Episode]:
    with contextlib.redirect_stdout(sys.stderr):  # what an agent prints is no result
        given: Any = pickle.loads(sent)
        player = given if isinstance(given, Player) else given()
        return [play_episode(name, player, seed, keep_cells) for seed in seeds]


def _play_here(
    entry: Entry, seeds: range, keep_cells: bool, on_episode: Callable[[], None]
) -> list[Episode]:
    episodes = []
    for seed in seeds:
        episodes.append(play_episode(entry.label, entry.player, seed, keep_cells))
        on_episode()
    return episodes


def _collect(
    entry: Entry, futures: Sequence[Future[list[Episode]]], on_episode: Callable[[], None]
) -> list[Episode]:
    """Return the other processes' episodes, up to the first process that failed."""
    episodes: list[Episode] = []
    for future in futures:
        if error := future.exception():
            _play_alone(entry, f"it failed in another process ({error!r:.200})")
            break
        for episode in future.result():
            episodes.append(episode)
            on_episode()
    return episodes


def _play_alone(entry: Entry, reason: str) -> None:
    _log.warning("%s plays in one process, as %s.", entry.label, reason)
