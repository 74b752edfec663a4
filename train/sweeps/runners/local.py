"""Running jobs in processes on this machine."""

import os
from collections import Counter, deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path

from ...benchmarking.workers import Worker, WorkerDiedError, workers
from ..job import ATTEMPTS, DIED, Job, Outcome, run_job


def run_locally(
    jobs: Sequence[Job], root: Path, at_once: int | None
) -> Generator[tuple[Job, Outcome], None, None]:
    """Yield each job with its outcome, as they finish. No worker is left when this is closed."""
    waiting, deaths = deque(jobs), Counter[str]()
    running: dict[Future[Outcome], tuple[Worker, Job]] = {}
    with workers(min(at_once or _cores(), len(jobs)), imports_main=True) as idle:
        while waiting or running:
            while waiting and idle:
                worker, job = idle.pop(), waiting.popleft()
                running[worker.submit(run_job, job, root.resolve())] = worker, job
            future = wait(running, return_when=FIRST_COMPLETED).done.pop()
            worker, job = running.pop(future)
            idle.append(worker)
            if not isinstance(future.exception(), WorkerDiedError):
                yield job, future.result()
                continue
            deaths[job.name] += 1
            if deaths[job.name] < ATTEMPTS:
                waiting.appendleft(job)
            else:
                yield job, DIED


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
