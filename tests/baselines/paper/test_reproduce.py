import itertools
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from typer.testing import CliRunner

from hetnet_env import PRESETS, GreenHetNetEnv
from hetnet_env.agents import make_agent
from hetnet_env.baselines.paper import checks, reproduce
from hetnet_env.baselines.paper.claims import judge
from hetnet_env.errors import InputError
from hetnet_env.train.cli import app

FIGURES = (
    "profiles",
    "outage",
    "cell_gain",
    "cell_daily_gain",
    "network_day",
    "network_saving",
    "sleep_power",
    "energy_queue",
    "calibration",
)
HOLDING = {
    "outage-macro": ("outage", "users == 'macro'", "closed_form", 1.2),
    "outage-micro": ("outage", "users == 'micro'", "closed_form", 1.2),
    "falls-then-rises": ("cell_gain", "handover_j == 2 and harvest_w < 40", "gain_w", -1),
    "hybrid-levels-off": ("cell_gain", "users_per_km2 == 240", "gain_w", 1.1),
    "greedy-can-lose": ("cell_daily_gain", "scheme == 'teato'", "gain_w", -1),
    "free-handover": ("cell_daily_gain", "scheme == 'greedy'", "gain_w", 0.99),
    "near-optimal": ("network_day", "scheme == 'teato' and hour < 12", "grid_power_w", 1.001),
    "half-of-greedy": ("network_saving", "weather == 'sunny'", "saving_vs_greedy", 0.8),
    "handovers-hurt-greedy": ("network_saving", "handover_j == 5", "grid_power_w", 0.5),
    "slotted-queue": ("energy_queue", "load == 0.9", "model", 1.03),
    "uma-coupling-loss": ("calibration", "model == 'UMa' and percentile == 50", "own_db", 1.03),
    "umi-coupling-loss": ("calibration", "model == 'UMi' and percentile == 95", "own_db", 0.98),
    "uma-sinr": ("calibration", "model == 'UMa' and percentile == 90", "own_db", 1.05),
    "umi-sinr": ("calibration", "model == 'UMi' and percentile == 50", "own_db", 0.8),
}  # each with a change to the data that should break it: table, rows, column and factor


def run(*arguments):
    result = CliRunner().invoke(app, ["reproduce", *map(str, arguments)], env={"COLUMNS": "250"})
    assert result.exit_code == 0, result.exception
    return result.stdout


def read(folder):
    return {name: pd.read_csv(folder / f"{name}.csv") for name in FIGURES}


def verdicts(tables):
    return {claim.name: claim.holds for claim in judge(tables)}


# Its one value marks every test that needs the full run as slow.
@pytest.fixture(scope="module", params=[pytest.param("full", marks=pytest.mark.slow)])
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper") / "new"
    return folder, run("--out", folder)


@pytest.fixture
def tables(results):
    return read(results[0])


def test_every_figure_comes_as_png_svg_and_csv(results):
    folder, _ = results
    assert len(list(folder.iterdir())) == 3 * len(FIGURES) + 1
    for name in FIGURES:
        assert imread(folder / f"{name}.png").std() > 0.05
        assert ElementTree.parse(folder / f"{name}.svg").getroot().tag.endswith("svg")
        assert pd.read_csv(folder / f"{name}.csv").notna().all(axis=None)


def test_each_claim_is_printed_with_its_measurement_and_verdict(results):
    folder, printed = results
    for claim in pd.read_csv(folder / "claims.csv").itertuples():
        (line,) = (line for line in printed.splitlines() if f"{claim.statement}  " in line)
        assert claim.measured in line
        assert line.split()[-1] == ("yes" if claim.holds else "no")


@pytest.mark.parametrize("claim", HOLDING)
def test_claim_holds_and_would_not_on_other_data(tables, claim):
    assert verdicts(tables)[claim]
    name, rows, column, factor = HOLDING[claim]
    tables[name].loc[tables[name].eval(rows), column] *= factor
    assert not verdicts(tables)[claim]


def test_the_claims_that_fail_are_those_that_the_docs_name(tables):
    assert {name for name, holds in verdicts(tables).items() if not holds} == {
        "outage-pico",
        "outage-around",
        "outage-inside",
        "turning-point",
        "half-of-greedy-sleep",
        "half-with-sleep-power",
        "continuous-time-queue",
    }


def test_plans_are_within_2_db_of_3gpps_coupling_loss_and_1_db_of_its_sinr(tables, shared):
    published = pd.read_csv(shared / "data/plans/calibration_38901.csv", index_col=[0, 1])
    measures = {"coupling_loss": ("coupling_loss_db", 2), "sinr": ("geometry_db", 1)}
    assert len(tables["calibration"].groupby(["model", "measure"])) == 4
    for row in tables["calibration"].itertuples():
        metric, limit_db = measures[row.measure]
        expected_db = published.loc[(f"38.901 {row.model} 6GHz", metric), f"p{row.percentile}"]
        assert row.published_db == expected_db
        assert row.own_db == pytest.approx(expected_db, abs=limit_db)


def test_simulated_outage_agrees_with_the_integral_for_every_class_of_user(tables):
    outage = tables["outage"]
    assert ((outage["simulated"] - outage["exact"]).abs() < 2 * outage["margin_95"]).all()


def test_the_papers_day_draws_the_reference_power(tables):
    day = tables["network_day"].groupby("scheme").mean()
    expected_w = {"greedy": 388.905, "greedy-sleep": 236.032, "teato": 213.004}
    expected_w["exhaustive"] = 212.652
    assert day["grid_power_w"].to_dict() == pytest.approx(expected_w, abs=1e-3)
    assert day["normalised_power"]["teato"] == pytest.approx(213.004 / 513.52, rel=1e-5)


def test_sunny_and_cloudy_days_draw_the_reference_power(tables, values):
    days = {(day["peak_harvest_w"], day["handover_j"]): day for day in values["paper_day"]}
    for row in tables["network_saving"].itertuples():
        expected_w = days[row.peak_harvest_w, row.handover_j][row.scheme]["mean_grid_power_w"]
        assert row.grid_power_w == pytest.approx(expected_w, abs=1e-3)


def test_sleep_costs_what_the_field_hour_bills_and_no_schedule_saves_more(tables):
    cells = [c.replace(panel_w=500 * (c.supply != "grid")) for c in PRESETS["paper"].cells]
    sunny = PRESETS["paper"].replace(cells=cells)
    costly = sunny.replace(field={"hour_known": True}, cells=[c.replace(sleep_w=39) for c in cells])

    def day(decide):
        """Each hour's grid power with costly sleep, or infinity if the paper's macro overloads."""
        paper, field = GreenHetNetEnv(sunny), GreenHetNetEnv(costly)
        observation, _ = paper.reset(seed=0)
        field.reset(seed=0)
        for _ in range(24):
            observation, *_, info = paper.step(action := decide(observation))
            grid_w = field.step(action)[-1]["grid_power_w"]
            yield np.inf if info["overloaded"] else grid_w

    teato = make_agent("teato", GreenHetNetEnv(sunny))
    teato_w = np.mean(list(day(lambda observation: teato.predict(observation)[0])))
    fixed_w = [list(day(lambda _, on=on: on)) for on in itertools.product((0, 1), repeat=5)]
    rows = tables["sleep_power"].query("weather == 'sunny' and handover_j == 2 and sleep_w == 39")
    expected_w = [teato_w, np.min(fixed_w, axis=0).mean()]
    assert rows["grid_power_w"].tolist() == pytest.approx(expected_w, abs=1e-3)


@pytest.mark.slow
def test_printed_noise_overloads_the_macro_and_the_saving_is_lost(tmp_path, monkeypatch):
    monkeypatch.setattr(checks, "_OUTAGE_SAMPLES", 1000)
    monkeypatch.setattr(checks, "_QUEUE_HOURS", 2)
    (tmp_path / "network_day.csv").write_text("an earlier run")
    run("--out", tmp_path, "--noise-per-mhz", "--overwrite")
    tables = read(tmp_path)
    teato = tables["network_day"].query("scheme == 'teato'")
    assert teato["overloaded"].sum() == 21
    assert teato["grid_power_w"].mean() == pytest.approx(606.943, abs=1e-3)
    assert not verdicts(tables)["macro-fits"]
    assert not verdicts(tables)["half-of-greedy"]


def test_earlier_results_are_kept_unless_overwrite_is_given(tmp_path):
    (earlier := tmp_path / "outage.svg").write_text("mine")
    with pytest.raises(InputError, match=r"outage\.svg already exists.*--overwrite"):
        reproduce(tmp_path)
    with pytest.raises(InputError, match="is a file"):
        reproduce(earlier, overwrite=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_interrupted_run_writes_nothing(tmp_path):
    def interrupt(done, total):
        if done == 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        reproduce(tmp_path, on_progress=interrupt)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_importing_the_analysis_loads_no_plotting_or_statistics():
    code = "import sys, hetnet_env.baselines.paper; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert not {b"matplotlib", b"pandas", b"scipy.stats"} & set(loaded.split())
