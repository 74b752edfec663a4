"""Sharing a benchmark's episodes among processes, without changing a figure.

Each process plays one stretch of the episodes, and this one the first. That is right only if an
agent carries nothing from one episode to the next. So for a user's agent, a stretch runs on into
the first episode of the next: both processes must play it alike, and end it in the same state.
Failing that, this process plays on alone.
"""

import contextlib
import logging
import pickle
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from typing import Any, NamedTuple

import numpy as np

from .entries import Entry
from .memory import draws_at_random, global_generators, memory_of
from .players import Player
from .playing import Episode, play_episode

# Each job has one core, so more threads would only fight over it.
ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR")
} | {"VECLIB_MAXIMUM_THREADS": "1"}
_log = logging.getLogger(__name__)


class _Stretch(NamedTuple):
    episodes: list[Episode]
    # The agent's state after the first episode and after the last. None if it can't be told.
    first_memory: bytes | None
    last_memory: bytes | None


def play_entries(
    entries: list[Entry], seeds: range, keep_cells: bool, jobs: int, on_episode: Callable[[], None]
) -> Iterator[list[Episode]]:
    """Yield each entry's episodes, as one process would have played them in order."""
    with contextlib.ExitStack() as stack:
        shared: dict[int, tuple[range, list[Future[_Stretch]]]] = {}
        if (jobs := min(jobs, len(seeds))) > 1:
            from loky import ProcessPoolExecutor

            pool = ProcessPoolExecutor(jobs - 1, env=ONE_THREAD)
            stack.callback(pool.shutdown, kill_workers=True)
            for number, entry in enumerate(entries):
                if sent := _pack(entry):
                    own, *later = _stretches(seeds, jobs, overlap=not entry.player.is_built_in)
                    futures = [pool.submit(_work, entry.label, sent, s, keep_cells) for s in later]
                    shared[number] = own, futures
        for number, entry in enumerate(entries):
            episodes: list[Episode] = []
            if number in shared:
                episodes = _play_shared(entry, *shared[number], keep_cells, on_episode)
            for seed in seeds[len(episodes) :]:
                episodes.append(play_episode(entry.label, entry.player, seed, keep_cells))
                on_episode()
            yield episodes


def _stretches(seeds: range, jobs: int, overlap: bool) -> list[range]:
    """Split the seeds evenly. With `overlap`, each stretch ends with the first seed of the next."""
    # Rounded up, as this process begins while the others still start.
    ends = [-(-(len(seeds) - overlap) * job // jobs) for job in range(jobs + 1)]
    return [seeds[ends[job] : ends[job + 1] + overlap] for job in range(jobs)]


def _pack(entry: Entry) -> bytes | None:
    """Return what another process needs, or None if the entry must play in this one."""
    import cloudpickle

    if draws_at_random(entry.player.agent):
        return None
    try:
        # A built-in agent goes ready made, as it may have taken seconds to tune.
        return bytes(cloudpickle.dumps(entry.player if entry.player.is_built_in else entry.make))
    except Exception as error:  # pickling can fail in any way
        _play_alone(entry, f"it can't be sent to another process ({error}). A factory could be")
        return None


def _work(name: str, sent: bytes, seeds: range, keep_cells: bool) -> _Stretch:
    with contextlib.redirect_stdout(sys.stderr):  # what an agent prints is no result
        given: Any = pickle.loads(sent)
        player = given if isinstance(given, Player) else given()
        return _play_stretch(name, player, seeds, keep_cells, lambda: None)


def _play_stretch(
    name: str, player: Player, seeds: range, keep_cells: bool, on_episode: Callable[[], None]
) -> _Stretch:
    episodes, first_memory, generators = [], None, global_generators()
    for seed in seeds:
        episodes.append(play_episode(name, player, seed, keep_cells))
        on_episode()
        if len(episodes) == 1:
            first_memory = memory_of(player)
    last_memory = memory_of(player) if global_generators() == generators else None
    return _Stretch(episodes, first_memory, last_memory)


def _play_shared(
    entry: Entry,
    own: range,
    futures: Sequence[Future[_Stretch]],
    keep_cells: bool,
    on_episode: Callable[[], None],
) -> list[Episode]:
    """Return every episode, or only this process's if the others' can't be trusted."""
    earlier = first = _play_stretch(entry.label, entry.player, own, keep_cells, on_episode)
    overlap, episodes = not entry.player.is_built_in, list(first.episodes)
    for future in futures:
        if error := future.exception():
            _play_alone(entry, f"it failed in another process ({error!r:.200})")
            return first.episodes
        later = future.result()
        if overlap and not _join(earlier, later):
            _play_alone(entry, "it may carry something from one episode to the next")
            return first.episodes
        episodes += later.episodes[overlap:]
        earlier = later
    for _ in episodes[len(own) :]:
        on_episode()
    return episodes


def _join(earlier: _Stretch, later: _Stretch) -> bool:
    """Return whether an agent played and left the shared episode alike, with a past and without."""
    if earlier.last_memory is None or earlier.last_memory != later.first_memory:
        return False
    hourly, again = earlier.episodes[-1].hourly, later.episodes[0].hourly
    return all(np.array_equal(hourly[key], again[key]) for key in hourly)


def _play_alone(entry: Entry, reason: str) -> None:
    _log.warning("%s plays in one process, as %s.", entry.label, reason)
