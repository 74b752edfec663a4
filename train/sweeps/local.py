"""Running jobs in processes on this machine.

Not with the standard library's pools: when one worker is killed, they hang or fail every job.
"""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections import Counter, deque
from collections.abc import Generator, Iterator, Sequence
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

from ..benchmarking.jobs import ONE_THREAD
from .job import ATTEMPTS, DIED, Job, Outcome, run_job


def run_locally(
    jobs: Sequence[Job], root: Path, at_once: int | None
) -> Generator[tuple[Job, Outcome], None, None]:
    """Yield each job with its outcome, as they finish. No worker is left when this is closed."""
    waiting, deaths = deque(jobs), Counter[str]()
    workers: dict[Any, Any] = {}  # each process, by the pipe that leads to it
    running: dict[Any, Job] = {}
    try:
        while waiting or running:
            while waiting and len(running) < (at_once or _cores()):
                if len(workers) == len(running):
                    workers |= _start_worker(root.resolve())
                pipe = next(pipe for pipe in workers if pipe not in running)
                running[pipe] = waiting.popleft()
                with contextlib.suppress(OSError):  # a dead worker shows below
                    pipe.send(running[pipe])
            ready: Any = wait(list(running))[0]
            job = running.pop(ready)
            try:
                outcome = ready.recv()
            except (EOFError, OSError):
                _end(ready, workers.pop(ready))
                deaths[job.name] += 1
                if deaths[job.name] < ATTEMPTS:
                    waiting.appendleft(job)
                    continue
                outcome = DIED
            yield job, outcome
    finally:
        for pipe, process in workers.items():
            _end(pipe, process)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_worker(root: Path) -> dict[Any, Any]:
    context = multiprocessing.get_context("spawn")  # a fork would inherit the parent's threads
    ours, theirs = context.Pipe()
    process = context.Process(target=_work, args=(theirs, root))
    with theirs, _environment(ONE_THREAD):  # libraries read it as they load, before `_work` runs
        process.start()
    return {ours: process}


def _end(pipe: Connection, process: multiprocessing.Process) -> None:
    process.kill()
    process.join()
    pipe.close()


@contextlib.contextmanager
def _environment(variables: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            del os.environ[name]
        os.environ.update(before)


def _work(pipe: Connection, root: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            pipe.send(run_job(pipe.recv(), root))


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
