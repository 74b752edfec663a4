import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hetnet_env

pytestmark = pytest.mark.slow

FIRST_STEP = """
import gymnasium as gym, hetnet_env
env = gym.make("GreenHetNet-Paper-v0")
env.reset()
print(hetnet_env.__file__, env.step([0] * 5)[-1]["grid_power_w"])
"""
ASLEEP_AT_MIDNIGHT_W = 216.562815  # TEATO's first hour on the paper's day, from the reference


@pytest.fixture
def package(tmp_path):
    """A copy of the package with nothing compiled."""
    ignore = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(Path(hetnet_env.__file__).parent, tmp_path / "hetnet_env", ignore=ignore)


def first_steps(package, processes):
    variables = os.environ | {
        "XDG_CACHE_HOME": str(package.parent / "cache"),
        "NUMBA_CACHE_DIR": "",
    }
    options = {"cwd": package.parent, "env": variables, "stdout": subprocess.PIPE, "text": True}
    started = [
        subprocess.Popen([sys.executable, "-c", FIRST_STEP], **options) for _ in range(processes)
    ]
    outputs = [process.communicate()[0].split() for process in started]
    assert all(Path(file).parent.samefile(package) for file, _ in outputs)
    return [float(power_w) for _, power_w in outputs]


def test_several_processes_start_at_once_from_a_folder_they_cannot_write_to(package):
    # File modes don't stop root, but a file where the cache folder belongs does.
    for folder in [package, *(path for path in package.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    assert first_steps(package, 3) == pytest.approx([ASLEEP_AT_MIDNIGHT_W] * 3)
    assert list((package.parent / "cache").rglob("*.nbi"))
    assert first_steps(package, 1) == pytest.approx([ASLEEP_AT_MIDNIGHT_W])


def test_the_cache_has_short_paths_and_an_edit_to_the_model_reaches_it(package):
    first_steps(package, 1)
    # Windows allows 260 characters in all, and Numba writes each file under a longer name first.
    written = [f"{file.relative_to(package.parent)}.tmp.{0:016}" for file in package.rglob("*.nbc")]
    assert max(map(len, written)) < 100
    hour = package / "model/hour.py"
    hour.write_bytes(hour.read_bytes().replace(b"macro.constant_w +", b"macro.constant_w + 7 +"))
    assert first_steps(package, 1) == pytest.approx([ASLEEP_AT_MIDNIGHT_W + 7])


def test_a_user_without_a_home_folder_can_step():
    homeless = "import pwd; pwd.getpwuid = lambda uid: {}[uid]"
    variables = {k: v for k, v in os.environ.items() if k not in ("HOME", "XDG_CACHE_HOME")}
    output = subprocess.check_output([sys.executable, "-c", homeless + FIRST_STEP], env=variables)
    assert float(output.split()[-1]) == pytest.approx(ASLEEP_AT_MIDNIGHT_W)


def test_an_emptied_cache_file_is_compiled_again(tmp_path):
    script = "from hetnet_env.model.energy import empty_share; print(empty_share(1.0, 4.0, 1.0))"
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    for emptied in ("", "*.nbi", "*.nbc"):
        if emptied:
            (file,) = tmp_path.rglob(emptied)
            file.write_bytes(b"")
        assert float(subprocess.check_output([sys.executable, "-c", script], env=variables)) == 0.5
    assert file.stat().st_size > 0


def test_an_edit_to_the_vector_lanes_reaches_the_cache(package):
    (package / "adding.py").write_text(
        "from .support.compiling import compiled\n"
        "from .support.lanes import every, total\n"
        "add = compiled(lambda: total(every(1.0) + 2.0))\n"
    )
    command = [sys.executable, "-c", "from hetnet_env.adding import add; print(add())"]
    assert float(subprocess.check_output(command, cwd=package.parent)) == 3 * 32
    lanes = package / "support/lanes.py"
    lanes.write_bytes(lanes.read_bytes().replace(b"ir.IRBuilder.fadd", b"ir.IRBuilder.fmul"))
    assert float(subprocess.check_output(command, cwd=package.parent)) == 2 * 32
