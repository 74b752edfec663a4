import pytest

from hetnet_env.train.sweeps import sweeping
from hetnet_env.train.sweeps.job import run_job


@pytest.fixture
def no_workers(monkeypatch):
    """Run a sweep's jobs in the test's own process, as a worker takes seconds to start."""

    def run_here(jobs, root, _):
        yield from ((job, run_job(job, root)) for job in jobs)

    monkeypatch.setattr(sweeping, "run_locally", run_here)
