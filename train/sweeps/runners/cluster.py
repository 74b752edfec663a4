"""Running jobs on a Ray cluster. Inputs and results travel with them: no files are shared."""

import dataclasses
import logging
import re
import socket
import tempfile
from collections import deque
from collections.abc import Generator, Sequence
from pathlib import Path
from typing import Any

from hetnet_env import __version__
from hetnet_env.errors import InputError, require_extra
from hetnet_env.support.files import write_atomically

from ...benchmarking.workers import ONE_THREAD
from ..job import ATTEMPTS, DIED, Job, Outcome, run_job

_BROUGHT_BACK = ("policy.safetensors", "policy.json", "curve.csv")


def check_address(address: str) -> None:
    """Raise unless something listens at `address`. Ray itself would go on trying for minutes."""
    require_extra("ray")
    # Given "local" or "auto", Ray would start a cluster or pick one.
    match = re.fullmatch(r"\[?([\w.:%-]+?)\]?:(\d{1,5})", address, re.ASCII)
    if not match or int(match[2]) >= 2**16:
        raise InputError(f"--ray {address!r}: give the head's HOST:PORT, as `ray start` prints it.")
    try:
        socket.create_connection((match[1], int(match[2])), timeout=10).close()
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"--ray {address}: nothing answers there ({error}). "
            "Start a cluster with `ray start --head`, and give the address that it prints."
        ) from None


def run_on_ray(
    jobs: Sequence[Job], inputs: dict[str, bytes], address: str, at_once: int | None
) -> Generator[tuple[Job, Outcome], None, None]:
    """Yield each job with its outcome, as they finish. Closing this ends those that still run."""
    import ray

    _connect(address)
    try:
        task = ray.remote(num_cpus=1, max_retries=ATTEMPTS - 1)(_run_on_node)
        stored = {place: ray.put(content) for place, content in inputs.items()}
        waiting = deque(jobs)
        running: dict[Any, Job] = {}
        while waiting or running:
            while waiting and len(running) < (at_once or len(jobs)):
                job = waiting.popleft()
                running[task.remote(job, __version__, *map(stored.get, job.inputs))] = job
            (ready,), _ = ray.wait(list(running))
            try:
                outcome = ray.get(ready)
            except ray.exceptions.WorkerCrashedError:
                outcome = DIED
            except ray.exceptions.RayError as error:
                outcome = Outcome(error=f"Ray couldn't run it: {error}")
            yield running.pop(ready), outcome
    finally:
        ray.shutdown()


def _connect(address: str) -> None:
    import ray
    from ray._private import ray_constants

    # Otherwise Ray swaps a loopback address for this machine's own, which it finds by opening a
    # socket towards a public DNS server. Its environment variable is read only at import.
    swaps, ray_constants.ENABLE_RAY_CLUSTER = ray_constants.ENABLE_RAY_CLUSTER, False
    try:
        ray.init(address, runtime_env={"env_vars": ONE_THREAD}, logging_level=logging.ERROR)
    except (ConnectionError, RuntimeError, ray.exceptions.RayError) as error:
        raise InputError(
            f"--ray {address}: can't join the cluster ({error}). Run the sweep on one of its "
            "nodes, with the same Python and Ray, and add --resume."
        ) from None
    finally:
        ray_constants.ENABLE_RAY_CLUSTER = swaps


def _run_on_node(job: Job, version: str, *contents: bytes) -> Outcome:
    if version != __version__:
        return Outcome(error=f"A node has green-hetnet {__version__}. Install {version} there.")
    with tempfile.TemporaryDirectory(prefix="hetnet-") as scratch:
        for place, content in zip(job.inputs, contents, strict=True):
            write_atomically(Path(scratch, place), content)
        outcome = run_job(job, Path(scratch))
        paths = [Path(scratch, job.folder, name) for name in _BROUGHT_BACK]
        files = {path.name: path.read_bytes() for path in paths if path.exists()}
    return dataclasses.replace(outcome, files=outcome.files | files)
