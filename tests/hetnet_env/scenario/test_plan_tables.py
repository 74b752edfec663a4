import csv
import hashlib
import io
import pickle

import numpy as np
import pytest

from hetnet_env.errors import InputError
from hetnet_env.scenario import Scenario, load_scenario, to_toml
from hetnet_env.scenario.plans.tables import to_csv
from hetnet_env.train.results.provenance import describe

TOML = """[plan]
sites_file = "sites.csv"
cells_file = "cells.csv"
[[plan.carriers]]
name = "low"
frequency_mhz = 800
"""
SITES = "name,x_m,y_m,supply,panel_w\nhill,0,0.5,hybrid,2000\n"
CELLS = "name,site,carrier,always_on,transmit_w\nA,hill,low,TRUE,39.8\nB,hill,low,FALSE,\n"
AWKWARD = ["007", "1E5", "=A1", "+1", "-x", "@a", "1-2", "MAR1", "TRUE", "1.50", "'t Zand", "'007"]
AWKWARD += ["123456789012345678", 'a,"b";c', "Market Süd 1", "12", "#3", "NA"]


@pytest.fixture
def load(tmp_path):
    def run(sites=SITES, cells=CELLS, toml=TOML, encoding="utf-8"):
        (tmp_path / "sites.csv").write_text(sites, encoding=encoding)
        (tmp_path / "cells.csv").write_text(cells, encoding=encoding)
        (tmp_path / "mine.toml").write_text(toml)
        return load_scenario(tmp_path / "mine.toml")

    return run


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(("yes", "no"), [("VRAI", "FAUX"), ("1", "0"), ("wahr", "")])
def test_tables_read_the_same_from_a_spreadsheet_abroad(load, encoding, yes, no):
    sites = (
        "sep=;\r\nName;x_m;y_m;supply;panel_w;# mine;\r\nhill;0;0,5;Hybrid;2 000;é;\r\n;;;;;;\r\n"
    )
    cells = CELLS.replace(",", ";").replace(".", ",").replace("TRUE", yes).replace("FALSE", no)
    plan, clean = load(sites, cells, encoding=encoding).plan, load().plan
    assert (plan.sites, plan.cells) == (clean.sites, clean.cells)
    assert [(c.always_on, c.transmit_w) for c in plan.cells] == [(True, 39.8), (False, None)]


def test_names_stay_text(load):
    rows = [{"name": name, "site": "hill", "carrier": "low"} for name in AWKWARD]
    text = to_csv(rows, ["name", "site", "carrier"])
    written = [row[0] for row in csv.reader(io.StringIO(text))][1:]
    assert [name for name in written if name[0] != "'"] == ['a,"b";c', "Market Süd 1", "12", "NA"]
    assert [cell.name for cell in load(cells=text).plan.cells] == AWKWARD


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("39.8", "40 W", "line 2: transmit_w = '40 W'"),
        ("39.8", "-1", "line 2: transmit_w = -1"),
        ("39.8", '"1,500"', "line 2: transmit_w = '1,500': the mark could"),
        ("39.8", "nan", "line 2: transmit_w = nan"),
        ("39.8", "39,8", "line 2 has more fields"),
        ("FALSE", "maybe", "line 3: always_on = 'maybe'"),
        ("B,hill", "B,hil", "line 3: the plan has no site 'hil'. Did you mean 'hill'?"),
        ("B,hill,low", "B,hill,", "line 3: carrier is blank"),
        ("B,", "A,", "line 3: line 2 has the name 'A' too"),
        ("B,", "1.23457E+17,", "line 3: name = '1.23457E+17' is a name that a spreadsheet rounded"),
        ("transmit_w", "transmit", "Did you mean 'transmit_w'?"),
    ],
)
def test_an_error_names_the_file_the_line_and_the_value(load, old, new, message):
    with pytest.raises(InputError, match=r"cells\.csv") as error:
        load(cells=CELLS.replace(old, new))
    assert message in str(error.value)


def test_names_in_another_code_page_are_refused_rather_than_garbled(load):
    with pytest.raises(InputError, match="Save it as CSV UTF-8"):
        load(cells=CELLS.replace("A,", "Москва,"), encoding="cp1251")


def test_rows_cannot_come_from_two_places(load):
    with pytest.raises(InputError, match="not both"):
        load(toml=TOML + '[[plan.sites]]\nname = "x"\nx_m = 0\ny_m = 0\n')


def test_a_loaded_scenario_needs_its_tables_no_more_and_keeps_a_change(load, tmp_path):
    scenario = load()
    for table in ("sites.csv", "cells.csv"):
        (tmp_path / table).unlink()
    sites = [scenario.plan.sites[0].replace(panel_w=900)]
    changed = scenario.replace(plan=scenario.plan.replace(sites=sites))
    (tmp_path / "again.toml").write_text(to_toml(changed, tmp_path), encoding="utf-8")
    for copy in (
        Scenario(**changed.model_dump()),
        Scenario(**describe(changed)["scenario"]),
        pickle.loads(pickle.dumps(changed)),
        load_scenario(tmp_path / "again.toml"),
    ):
        assert copy == changed
        assert copy.plan.sites[0].panel_w == 900


def test_results_know_the_hashes_of_the_tables_and_the_losses(load, tmp_path):
    np.savez(tmp_path / "l.npz", loss_db=np.full((2, 2), 90.0), home=[0, 1])
    hashes = describe(load(toml=TOML.replace("[plan]", '[plan]\nlosses_file = "l.npz"')))
    names = ["sites.csv", "cells.csv", str(tmp_path / "l.npz")]
    assert hashes["data_sha256"] == {
        name: hashlib.sha256((tmp_path / name).read_bytes()).hexdigest() for name in names
    }


def test_feeders_that_differ_only_in_case_are_one_unless_each_has_an_entry(load):
    sites = "name,x_m,y_m,feeder\nhill,0,0,COAST\ndale,900,0,Coast\n"
    entry = '[[plan.feeders]]\nname = "{}"\n'.format
    with pytest.warns(UserWarning, match="differ only in case"):
        plan = load(sites, toml=TOML + entry("coast")).plan
    assert [site.feeder for site in plan.sites] == ["coast", "coast"]
    plan = load(sites, toml=TOML + entry("COAST") + entry("Coast")).plan
    assert [site.feeder for site in plan.sites] == ["COAST", "Coast"]


@pytest.mark.parametrize(("sleep_w", "notes"), [(23.6, 0), (130, 1), (45831, 1)])
def test_a_cell_that_draws_no_less_asleep_opens_with_a_note(load, sleep_w, notes):
    plan = load(cells=f"name,site,carrier,sleep_w\nA,hill,low,{sleep_w}\n").plan
    assert [f"{sleep_w} W asleep and 130 W idle" in note for note in plan.notes] == [True] * notes
