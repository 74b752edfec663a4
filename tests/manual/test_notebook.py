import json
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient

TOUR = Path(__file__).parents[2] / "examples/tour.ipynb"


def test_the_tour_is_stored_without_outputs():
    assert not any(cell.get("outputs") for cell in nbformat.read(TOUR, as_version=4).cells)


@pytest.mark.slow
def test_the_tour_runs_plots_and_trains_a_policy_that_beats_repair_alone(tmp_path, monkeypatch):
    # The user's own kernels and settings could start another Python.
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(TOUR, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell("import json; print(json.dumps(rows))"))
    client = NotebookClient(notebook, resources={"metadata": {"path": tmp_path}})
    client.km = AsyncKernelManager(ip="127.0.0.1")
    client.execute(cleanup_kc=True)

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 2
    rows = json.loads(outputs[-1].text)
    power_w = {name: row["grid_power_w"] for name, row in rows.items()}
    assert power_w["my-ppo"] < power_w["on-demand"] < power_w["teato"]
    assert rows["my-ppo"]["overloaded_share"] == rows["my-rule"]["overloaded_share"] == 0
    assert rows["my-rule-raw"]["overloaded_share"] > 0
