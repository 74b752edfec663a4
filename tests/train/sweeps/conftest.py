import contextlib
import os
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

# Everything that keeps the test's Ray cluster on loopback is in the next two constants.
LOOPBACK_ENVIRONMENT = {
    # Otherwise Ray swaps 127.0.0.1 for the machine's address, found by a socket towards 8.8.8.8.
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_USAGE_STATS_ENABLED": "0",
}
LOOPBACK_CLUSTER = """
import pathlib, sys
from ray._private.node import Node
from ray.cluster_utils import Cluster

# The head's API server asks cloud metadata addresses which cloud it is on, even with the
# dashboard and usage reports turned off, and no option leaves it out.
assert callable(Node.start_api_server)
Node.start_api_server = lambda *args, **kwargs: None

cluster = Cluster()
for _ in range(2):
    cluster.add_node(
        node_ip_address="127.0.0.1",
        include_dashboard=False,
        no_monitor=True,
        resources={"TPU": 0},  # on finding a TPU, Ray asks a metadata address about it
        num_cpus=1,
    )
pathlib.Path("starting").write_text(cluster.address)
pathlib.Path("starting").rename("address")
sys.stdin.read()  # until the tests' process ends, however it does
"""

# Plays as `greedy`. In a network with 200 W panels, it first waits for as long as `hold` exists.
HELD_AGENT = """
import os, pathlib, time
from hetnet_env.agents import make_agent

class Held:
    def __init__(self, env):
        self.greedy, self.panel_w = make_agent("greedy", env), env.scenario.cells[0].panel_w
        self.started = False

    def predict(self, observation, deterministic):
        if not self.started:
            self.started, control = True, pathlib.Path({control!r})
            (control / f"played-{{self.panel_w:g}}-{{os.getpid()}}").touch()
            while self.panel_w == 200 and (control / "hold").exists():
                time.sleep(0.02)
        return self.greedy.predict(observation)

Second = Held
"""


def _wait_for(condition):
    deadline = time.monotonic() + 300  # only so that a broken test ends
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


def _end_group(process):
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


@pytest.fixture(scope="session")
def wait_for():
    """Return what a function gives, once that is true."""
    return _wait_for


@pytest.fixture(scope="session")
def has_ended():
    """Say whether the process with an id is gone, or only waits to be reaped."""

    def ended(pid):
        state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True).stdout
        return state.strip()[:1] in (b"", b"Z")

    return ended


@pytest.fixture
def sweep_file(tmp_path):
    """Write the test's sweep file, and return its path."""

    def write(text):
        (tmp_path / "study").mkdir(exist_ok=True)
        (tmp_path / "study/sweep.toml").write_text(text)
        return tmp_path / "study/sweep.toml"

    return write


@pytest.fixture
def held(tmp_path):
    """The agent "held.py:Held", which lets a test catch a worker in the middle of a job."""
    control = tmp_path / "control"
    for folder in (control, tmp_path / "study"):
        folder.mkdir(exist_ok=True)
    (control / "hold").touch()
    (tmp_path / "study/held.py").write_text(HELD_AGENT.format(control=str(control)))

    def workers(panel_w):
        return {int(file.name.split("-")[2]) for file in control.glob(f"played-{panel_w}-*")}

    return SimpleNamespace(workers=workers, release=(control / "hold").unlink)


@pytest.fixture
def start_sweep(tmp_path):
    """Start `hetnet sweep` as a process with a group of its own, as a terminal would."""
    if os.name != "posix":
        pytest.skip("needs signals and process groups")
    started = []

    def start(*arguments, environment=None):
        main = (
            "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
            "from hetnet_env.train.cli import main; main()"
        )
        process = subprocess.Popen(
            [sys.executable, "-c", main, "sweep", *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | (environment or {}),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )
        started.append(process)
        return process

    yield start
    for process in started:
        _end_group(process)
        process.stdout.close()


@pytest.fixture(scope="module")
def cluster():
    """A real Ray cluster of two nodes with one core each, wholly on loopback."""
    pytest.importorskip("ray")
    psutil = pytest.importorskip("psutil")  # Ray brings its own
    if sys.platform != "linux":
        pytest.skip("Ray supports clusters on Linux only")
    root = Path(tempfile.mkdtemp(prefix="ray"))  # pytest's paths are too long for a Unix socket
    access = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(), "RAY_TMPDIR": root}
    with (root / "log").open("w") as log:
        launcher = subprocess.Popen(
            [sys.executable, "-c", LOOPBACK_CLUSTER],
            cwd=root,
            env=os.environ | access | LOOPBACK_ENVIRONMENT,
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )

    def family(pid):
        return [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]

    def hosts(*others):
        """Return both ends of every internet socket of the cluster, and of other processes."""
        found = set()
        for process in (p for parent in (launcher, *others) for p in family(parent.pid)):
            with contextlib.suppress(psutil.NoSuchProcess):
                sockets = process.net_connections("inet")
                found |= {end.ip for s in sockets for end in (s.laddr, s.raddr) if end}
        return {host.removeprefix("::ffff:") for host in found}

    def nodes():
        """Return the ids of each node's processes."""
        raylets = [p for p in psutil.Process(launcher.pid).children() if p.name() == "raylet"]
        return [{process.pid for process in family(raylet.pid)} for raylet in raylets]

    try:
        _wait_for(lambda: (root / "address").exists() or launcher.poll() is not None)
        assert launcher.poll() is None, (root / "log").read_text()
        address = (root / "address").read_text()
        assert address.startswith("127.0.0.1:")
        yield SimpleNamespace(address=address, access=access, hosts=hosts, nodes=nodes)
    finally:
        for process in family(launcher.pid) if launcher.poll() is None else ():
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        _end_group(launcher)
        launcher.stdin.close()
        shutil.rmtree(root, ignore_errors=True)
