import errno
import os
import re
import shutil
import signal
from functools import partial

import pandas as pd
import pytest

from hetnet_env.errors import InputError
from hetnet_env.train import sweep, train
from hetnet_env.train.sweeps import job
from hetnet_env.train.sweeps.job_list import list_jobs

pytestmark = pytest.mark.slow

HELD = """
    scenario = "paper"
    agents = "held.py:Held"
    episodes = 1
    grid.cells.panel_w = [50, 200]
    grid.energy.handover_j = [0]
"""
PLAIN = 'scenario = "site.toml"\nagents = "greedy"\nepisodes = 1\ngrid.cells.panel_w = [50, 200]\n'


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def finished_once(tmp_path_factory):
    study = tmp_path_factory.mktemp("finished")
    (study / "site.toml").write_text("episode_hours = 24\n[[cells]]\nradius_m = 200")
    (study / "sweep.toml").write_text(PLAIN)
    sweep(study / "sweep.toml", study / "out", jobs=1)
    return study


@pytest.fixture
def finished(finished_once, tmp_path, no_workers):
    """The file and the folder of a finished sweep of two jobs."""
    study = shutil.copytree(finished_once, tmp_path / "finished")
    return study / "sweep.toml", study / "out"


@pytest.mark.parametrize("stop", ["kill -9", "Ctrl-C"])
def test_a_stopped_sweep_leaves_no_worker_and_resumes_without_repeating_a_job(
    stop, sweep_file, held, start_sweep, wait_for, has_ended, tmp_path, no_workers
):
    file = sweep_file(HELD)
    process = start_sweep(file, "--out", "out", "--jobs", 1)
    (worker,) = wait_for(lambda: held.workers(200))
    if stop == "kill -9":
        process.kill()
    else:
        os.killpg(process.pid, signal.SIGINT)
        output, _ = process.communicate()
        assert process.returncode == 130
        assert "--resume" in output
        assert "Traceback" not in output
    wait_for(lambda: has_ended(worker))
    held.release()

    table = sweep(file, tmp_path / "out", jobs=1, resume=True).table
    assert (len(held.workers(50)), len(held.workers(200))) == (1, 2)
    assert table["grid_power_w"][0] == pytest.approx(399.267, abs=0.01)
    assert table["grid_power_w"][1] < table["grid_power_w"][0]


def test_a_job_whose_worker_is_killed_is_run_again(sweep_file, held, start_sweep, wait_for):
    process = start_sweep(sweep_file(HELD), "--out", "out", "--jobs", 1)
    (worker,) = wait_for(lambda: held.workers(200))
    os.kill(worker, signal.SIGKILL)
    held.release()
    output, _ = process.communicate()
    assert process.returncode == 0, output
    assert len(held.workers(200)) == 2


def test_a_stopped_training_job_goes_on_from_its_checkpoint(sweep_file, tmp_path, monkeypatch):
    file = sweep_file('scenario = "paper"\nagents = []\nepisodes = 1\ntraining.steps = 100_000_000')
    (training,) = list_jobs(file).jobs

    def stop_after_a_round(done, wanted):
        if done:
            raise KeyboardInterrupt

    small = {"copies": 2, "n_steps": 6, "n_epochs": 1, "minibatches": 1}
    stopping = partial(train, hyperparameters=small, on_progress=stop_after_a_round)
    monkeypatch.setattr(job, "train", stopping)

    def rounds_when_stopped():
        with pytest.raises(KeyboardInterrupt):
            job.run_job(training, tmp_path)
        return (tmp_path / "jobs/0000/curve.csv").read_text().splitlines()

    before, after = rounds_when_stopped(), rounds_when_stopped()
    assert after[:-1] == before


def test_failed_jobs_are_reported_and_stop_no_others(sweep_file, start_sweep, tmp_path):
    file = sweep_file("""
        scenario = "paper"
        agents = ["faulty.py:Raises", "faulty.py:Dies", "teato"]
        episodes = 1
    """)
    (file.parent / "faulty.py").write_text("""
import os

class Raises:
    def __init__(self, env): pass
    def predict(self, observation, deterministic): return 1 / 0

class Dies(Raises):
    def predict(self, observation, deterministic): os.kill(os.getpid(), 9)
""")
    process = start_sweep(file, "--out", "out", "--jobs", 1)
    output, _ = process.communicate()
    assert process.returncode == 1
    assert "Job 0000 (faulty.py:Raises; scenario = paper) failed: ZeroDivisionError" in output
    assert "2 of 3 jobs failed" in output
    table = pd.read_csv(tmp_path / "out/results.csv")
    assert "worker died 3 times" in table["error"][1]
    assert table["grid_power_w"][2] == pytest.approx(213.004, abs=0.01)
    assert "faulty.py" in (tmp_path / "out/jobs/0000/traceback.txt").read_text()
    assert [path.parent.name for path in tmp_path.glob("out/jobs/*/result.json")] == ["0002"]


@pytest.mark.parametrize(
    ("name", "old", "new", "difference"),
    [
        ("sweep.toml", "episodes = 1", "episodes = 2", "episodes was 1, now 2"),
        ("sweep.toml", "200]", "250]", "grid.cells.panel_w[1] was 200, now 250"),
        ("sweep.toml", "greedy", "teato", "agents[0] was 'greedy', now 'teato'"),
        ("site.toml", "200", "250", "site.toml.cells[0].radius_m was 200.0, now 250.0"),
    ],
)
def test_resuming_with_other_settings_is_refused(finished, name, old, new, difference):
    file, out = finished
    before = contents(out)
    file.with_name(name).write_text(file.with_name(name).read_text().replace(old, new))
    with pytest.raises(InputError, match=re.escape(difference)):
        sweep(file, out, resume=True)
    assert contents(out) == before


def test_resuming_after_an_input_file_has_changed_is_refused(sweep_file, held, tmp_path):
    def interrupt(done, wanted):
        raise KeyboardInterrupt

    file = sweep_file(HELD)
    with pytest.raises(KeyboardInterrupt):
        sweep(file, tmp_path / "out", on_progress=interrupt)
    agent = file.with_name("held.py")
    agent.write_text(agent.read_text().replace("greedy", "teato"))
    with pytest.raises(InputError, match=r"sha256\S+held.py was"):
        sweep(file, tmp_path / "out", resume=True)


def test_new_prices_need_no_new_jobs(finished):
    file, out = finished
    before = contents(out / "jobs")
    file.write_text(PLAIN + "costs = { grid_per_kwh = 0, panel_per_w_year = 2 }")
    assert list(sweep(file, out, resume=True).table["total_cost_per_year"]) == [100, 400]
    assert contents(out / "jobs") == before


def test_nothing_is_overwritten_unasked(finished):
    file, out = finished
    with pytest.raises(InputError, match="already holds a sweep"):
        sweep(file, out)
    with pytest.raises(InputError, match="holds other files"):
        sweep(file, file.parent, resume=True)


def test_a_truncated_result_is_named_and_deleting_it_mends_the_sweep(finished):
    file, out = finished
    table, result = (out / "results.csv").read_bytes(), out / "jobs/0001/result.json"
    result.write_bytes(result.read_bytes()[:100])
    with pytest.raises(InputError, match=r"0001.result\.json is truncated or damaged"):
        sweep(file, out, resume=True)
    result.unlink()
    sweep(file, out, resume=True)
    assert (out / "results.csv").read_bytes() == table


def test_a_full_disk_is_reported_and_leaves_earlier_results_intact(finished, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    file, out = finished
    (out / "jobs/0001/result.json").unlink()
    before = contents(out)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left on device"):
        sweep(file, out, resume=True)
    assert contents(out) == before
