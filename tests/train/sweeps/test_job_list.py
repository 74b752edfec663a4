import re
from pathlib import Path

import pytest

from hetnet_env.errors import InputError
from hetnet_env.scenario import PRESETS
from hetnet_env.train import sweep
from hetnet_env.train.sweeps.job_list import list_jobs
from hetnet_env.train.sweeps.variation import vary

EXAMPLES = Path(__file__).parents[3] / "examples/sweeps"
DEFAULT = PRESETS["default"]  # a renewable, a hybrid and three grid cells


@pytest.mark.parametrize(
    ("changes", "panels_w"),
    [
        ({"cells.panel_w": 50}, [50, 50, 0, 0, 0]),
        ({"cells[1].panel_w": 50}, [310, 50, 0, 0, 0]),
        ({"cells[1].panel_w": 70, "cells.panel_w": 50}, [50, 70, 0, 0, 0]),
        ({"cells.panel_w": 50, "cells[4].supply": "hybrid"}, [50, 50, 0, 0, 50]),
        ({"cells[4].supply": "hybrid"}, [310, 310, 0, 0, 310]),
        ({"cells.panel_w": 50, "cells.supply": "grid"}, [0, 0, 0, 0, 0]),
    ],
)
def test_a_panel_goes_to_the_cells_that_harvest(changes, panels_w):
    assert [cell.panel_w for cell in vary(DEFAULT, changes).cells] == panels_w


def test_changes_need_only_fit_together():
    smaller = vary(DEFAULT, {"macro.radius_m": 800, "cells.radius_m": 100})
    assert smaller.macro.radius_m == 800
    assert [cell.radius_m for cell in smaller.cells] == [100] * 5


@pytest.mark.parametrize("name", PRESETS)
def test_keys_outside_the_grid_keep_their_values(name):
    changed = vary(PRESETS[name], {"conditions.traffic_noise": 0.37}).model_dump()
    expected = PRESETS[name].model_dump()
    expected["conditions"]["traffic_noise"] = 0.37
    assert changed == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("agent = 'teato'", "agent is not a key. Did you mean 'agents'?"),
        ("agents = ['teto']", "Did you mean 'teato'?"),
        ("agents = []", "agents is empty"),
        ("agents = ['mpc', 'mpc']", "agents lists 'mpc' twice"),
        ("agents = ['no_such_module:make']", "can't import 'no_such_module'"),
        ("scenario = 'vilage'", "Did you mean 'village'?"),
        ("version = 2", "reads format 1, not 2"),
        ("episodes = 0", "episodes = 0: give at least 1"),
        ("grid = 3", "grid = 3"),
        ("grid.cells.panel = [1]", "cells[0].panel is not a key. Did you mean 'panel_w'?"),
        ("grid.cells.panel_w = []", "grid.cells.panel_w is empty"),
        ("grid.cells.panel_w = [1, 1.0]", "grid.cells.panel_w lists 1.0 twice"),
        ("grid.cells.panel_w = [1, -5]", "cells.panel_w = -5: cells[0].panel_w = -5"),
        ("grid.cells.radius_m = [300, 600]", "cells.radius_m = 600: cells[4] reaches 300 m"),
        ("[grid]\n'cells.panel_w' = 1\ncells.panel_w = 2", "lists 'cells.panel_w' twice"),
        ("grid.'cells[5].panel_w' = [1]", "there is no cells[5]. Give cells[0] to cells[4]"),
        ("grid.'cells[2].panel_w' = [1]", "a grid cell can't use panel_w = 1"),
        ("grid.cells = [1]", "cells is a whole table"),
        ("grid.name.first = [1]", "name has no keys inside it"),
        ("grid.solar.file = ['absent.csv']", "absent.csv: no such data file"),
        ("training.seeds = [-1]", "training.seeds[0] = -1"),
        ("training.step = 1", "Did you mean 'steps'?"),
        ("costs.panel_per_w_year = 1", "costs.grid_per_kwh is missing"),
        ("grid.cells.panel_w = [1", "is not valid TOML"),
        pytest.param(
            f"[grid]\ncells.panel_w = {[*range(101)]}\ncells.battery_wh = {[*range(100)]}",
            "this makes 10,100 jobs, and the limit is 10,000",
            id="too many jobs",
        ),
    ],
)
def test_a_bad_file_is_refused_before_anything_is_written(sweep_file, tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)) as refusal:
        sweep(sweep_file(text), tmp_path / "out")
    assert "sweep.toml" in str(refusal.value)
    assert not (tmp_path / "out").exists()


def test_an_agent_that_only_the_working_folder_can_import_is_refused(sweep_file, monkeypatch):
    file = sweep_file("agents = 'mine:make'")
    file.with_name("mine.py").write_text("from its_neighbour import make")
    file.with_name("its_neighbour.py").write_text("def make(env): ...")
    monkeypatch.chdir(file.parent)
    with pytest.raises(InputError, match=r"its_neighbour.*Install it"):
        list_jobs(file)


def test_a_panel_for_a_network_that_cannot_harvest_is_refused():
    with pytest.raises(InputError, match="no cell harvests"):
        vary(vary(DEFAULT, {"cells.supply": "grid"}), {"cells.panel_w": 100})


def test_the_researchers_example_trains_on_five_seeds_and_four_presets():
    jobs = [job for job in list_jobs(EXAMPLES / "ppo_seeds.toml").jobs if job.training]
    assert len({(job.scenario, job.training_seed) for job in jobs}) == len(jobs) == 20
    assert len({job.scenario for job in jobs}) == 4


def test_the_planners_example_prices_every_panel_with_every_battery():
    plan = list_jobs(EXAMPLES / "panel_and_battery.toml")
    cells = [job.scenario.cells[0] for job in plan.jobs]
    assert len({(cell.panel_w, cell.battery_wh) for cell in cells}) == 6 * 5
    assert plan.spec.costs
