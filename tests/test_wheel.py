import json
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def run(*command, cwd):
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.slow
def test_a_wheel_built_from_the_sdist_works_outside_the_checkout(tmp_path):
    leftovers = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist", "runs")
    source = shutil.copytree(ROOT, tmp_path / "source", ignore=leftovers)
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, cwd=source)
    shutil.rmtree(source)
    (wheel,) = tmp_path.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.split("/")[0] for name in names if "dist-info" not in name} == {"hetnet_env"}
    assert "hetnet_env/py.typed" in names
    assert not [name for name in names if name.endswith(".pyi")]

    # The new environment borrows this one's libraries, but not its editable install.
    venv.create(home := tmp_path / "venv")
    python, hetnet = home / "bin/python", home / "bin/hetnet"
    run(
        sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", wheel, cwd=tmp_path
    )
    (packages,) = home.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    where = run(python, "-c", "import hetnet_env.agents as a; print(a.__file__)", cwd=tmp_path)
    assert Path(where.strip()).is_relative_to(packages)

    run(hetnet, "train", "--steps", "1", "--out", "run", cwd=tmp_path)
    options = ("--agents", "ppo,run", "--episodes", "2", "--json", "--report", "report.html")
    agents = json.loads(run(hetnet, "benchmark", *options, cwd=tmp_path))["agents"]
    assert agents["ppo"]["grid_power_w"] < agents["teato"]["grid_power_w"]
    for folder in ("agents", "baselines", "train", "hetnet_env"):
        installed = packages / "hetnet_env" / folder.removeprefix("hetnet_env")
        for path in (ROOT / folder).rglob("*.*"):
            if path.suffix in (".py", ".json", ".html", ".safetensors"):
                assert (installed / path.relative_to(ROOT / folder)).exists(), path
