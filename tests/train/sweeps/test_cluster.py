import os
import shutil
import signal
import socket

import numpy as np
import pandas as pd
import pytest

from hetnet_env.errors import InputError
from hetnet_env.train import sweep

LOOPBACK = {"127.0.0.1", "::1"}


@pytest.mark.slow
def test_a_cluster_gives_the_local_results_with_no_shared_files_and_a_worker_killed(
    cluster, sweep_file, held, start_sweep, wait_for, has_ended, tmp_path
):
    file = sweep_file("""
        scenario = "site.toml"
        agents = ["held.py:Held", "held.py:Second"]
        episodes = 2
        grid.cells.panel_w = 200
        training = { seeds = [3], steps = 1 }
    """)
    (file.parent / "site.toml").write_text(
        'episode_hours = 24\nsolar = { file = "sun.csv", rated_w = 1000, unit = "W" }\n[[cells]]'
    )
    hours = pd.date_range("2023-05-01", periods=24 * 40, freq="h", name="time")
    sun_w = np.maximum(0, np.sin((hours.hour - 6) * np.pi / 12)) * (300 + 20 * hours.day)
    pd.Series(sun_w, hours, name="power").to_csv(file.parent / "sun.csv")
    kept = shutil.copytree(file.parent, tmp_path / "kept")
    assert cluster.hosts() <= LOOPBACK

    arguments = (file, "--out", "remote", "--ray", cluster.address)
    driver = start_sweep(*arguments, environment=cluster.access)
    wait_for(lambda: held.workers(200) or driver.poll() is not None)
    assert driver.poll() is None, driver.stdout.read()
    # From here on, the only copy of the inputs that a job could read is the one it is sent.
    shutil.rmtree(file.parent)
    shutil.rmtree(tmp_path / "remote/inputs")
    workers = wait_for(lambda: len(both := held.workers(200)) == 2 and both)
    assert [len(workers & node) for node in cluster.nodes()] == [1, 1]
    assert {"127.0.0.1"} <= cluster.hosts(driver) <= LOOPBACK
    os.kill(min(workers), signal.SIGKILL)
    wait_for(lambda: has_ended(min(workers)))
    held.release()
    output, _ = driver.communicate()
    assert driver.returncode == 0, output
    assert cluster.hosts() <= LOOPBACK

    local = sweep(kept / "sweep.toml", tmp_path / "local", jobs=1)
    assert local.table["grid_power_w"].notna().sum() == 4
    for name in ("results.csv", "jobs/0002/policy.safetensors", "jobs/0002/curve.csv"):
        assert (tmp_path / "remote" / name).read_bytes() == (tmp_path / "local" / name).read_bytes()


@pytest.mark.slow
def test_a_killed_sweep_frees_the_clusters_workers_and_resumes_there(
    cluster, sweep_file, held, start_sweep, wait_for, has_ended, tmp_path
):
    file = sweep_file('agents = "held.py:Held"\nepisodes = 1\ngrid.cells.panel_w = [100, 200]')
    arguments = (file, "--out", "out", "--ray", cluster.address, "--jobs", 1)
    driver = start_sweep(*arguments, environment=cluster.access)
    (worker,) = wait_for(lambda: held.workers(200))
    driver.kill()
    wait_for(lambda: has_ended(worker))
    held.release()

    resumed = start_sweep(*arguments, "--resume", environment=cluster.access)
    output, _ = resumed.communicate()
    assert resumed.returncode == 0, output
    assert len(held.workers(100)) == 1
    assert pd.read_csv(tmp_path / "out/results.csv")["grid_power_w"].notna().sum() == 2


@pytest.mark.parametrize("address", ["", "local", "auto", "ray://127.0.0.1:1", "127.0.0.1:99999"])
def test_only_a_host_and_port_are_passed_to_ray(sweep_file, tmp_path, address):
    pytest.importorskip("ray")
    with pytest.raises(InputError, match="give the head's HOST:PORT"):
        sweep(sweep_file(""), tmp_path / "out", ray=address)


def test_an_address_where_nothing_listens_is_refused_before_anything_is_written(
    sweep_file, tmp_path
):
    pytest.importorskip("ray")
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="nothing answers there"):
            sweep(sweep_file(""), tmp_path / "out", ray=f"127.0.0.1:{silent.getsockname()[1]}")
    assert not (tmp_path / "out").exists()
