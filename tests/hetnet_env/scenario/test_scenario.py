import numpy as np
import pytest

from hetnet_env import PRESETS, Cell, GreenHetNetEnv, InputError, Scenario, load_scenario, to_toml

HARBOUR = (
    'name = "Côte d’Opale"\n[radio]\nrate_bps = 200e3\n[[cells]]\nsupply = "grid"\n[[cells]]\n'
)


def load_text(tmp_path, text, encoding="utf-8"):
    (tmp_path / "harbour.toml").write_bytes(text.encode(encoding))
    return load_scenario(tmp_path / "harbour.toml")


@pytest.mark.parametrize("name", PRESETS)
def test_presets_round_trip_through_toml(tmp_path, name):
    assert load_text(tmp_path, to_toml(PRESETS[name])) == PRESETS[name]


def test_sources_and_awkward_text_round_trip_through_toml(tmp_path):
    scenario = Scenario(
        name='a "b"\n\\ #c',
        site={"test_from": "2023-01-01"},
        solar={"file": tmp_path.resolve() / "sun.csv", "select": {"Region": "Liège", "id": 5}},
        cells=[
            {"traffic": np.array([1.0, np.nan, 0.25])},
            {"wind": {"values": [1], "start": "2020-03-01T05:00Z"}},
        ],
    )
    text = to_toml(scenario, tmp_path)
    assert 'file = "sun.csv"' in text
    assert load_text(tmp_path, text) == scenario


def test_keys_left_out_take_the_default_scenarios_values(tmp_path):
    scenario = load_text(tmp_path, HARBOUR)
    assert (scenario.radio.rate_bps, scenario.radio.noise_dbm) == (200e3, -105)
    assert [(cell.panel_w, cell.battery_wh) for cell in scenario.cells] == [(0, 0), (310, 500)]
    assert scenario.positions_m.ravel() == pytest.approx([0, 600, 0, -600])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_file_saved_by_notepad_reads_like_a_clean_one(tmp_path, encoding):
    saved = load_text(tmp_path, HARBOUR.replace("\n", "\r\n\r\n"), encoding)
    assert saved == load_text(tmp_path, HARBOUR)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[[cells]]\n[[cells]]\nbearing_deg = 0\ndistance_m = 41",
            r"\[0\] and cells\[1\] overlap by 41 m",
        ),
        ("[[cells]]\ndistance_m = 750", r"cells\[0\] reaches 50 m outside the macro"),
        ("[[cells]]\n[[cells]]\npanel_W = 3", r"cells\[1\].panel_W is not a key.*'panel_w'"),
        ("[radoi]\n[[cells]]", "radoi is not a key. Did you mean 'radio'"),
        ("[[cells]]\nbattery_wh = -1", r"cells\[0\].battery_wh = -1: .*greater than or equal to 0"),
        ("[[cells]]\nbattery_wh = nan", "finite"),
        ("[[cells]]\npanel_w = true", "true doesn't fit"),
        ("[[cells]]\nsupply = 'solar'", "'grid', 'hybrid' or 'renewable'"),
        ("[[cells]]\nsupply = 'grid'\npanel_w = 9", "grid cell can't use panel_w = 9"),
        ("[cells]\nsupply = 'grid'", r"\[\[cells\]\]"),
        ("name = 'x'", "cells is missing"),
        ("objective = 'cost'\n[[cells]]", r"Add a \[price\] table"),
        ("version = 2\n[[cells]]", "Upgrade"),
        ("episode_hours = 1000000\n[[cells]]", "87840"),
        ("[[cells]]\n" * 10_001, "between 1 and 10,000"),
        ("[[cells]]\npanel_w = 3,5", "not valid TOML.*line 2"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_file_is_refused_with_the_place_and_the_fix(tmp_path, text, message):
    with pytest.raises(InputError, match=f"harbour.toml.*{message}"):
        load_text(tmp_path, text)


def test_a_file_in_a_code_page_that_cannot_be_told_is_refused(tmp_path):
    with pytest.raises(InputError, match="Save it as UTF-8"):
        load_text(tmp_path, 'name = "Гавань"\n[[cells]]', "cp1251")


def test_a_misspelt_preset_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'village'"):
        load_scenario("vilage")


def test_scenarios_are_immutable_and_changes_are_validated():
    default = PRESETS["default"]
    with pytest.raises(ValueError, match="frozen"):
        default.cells[0].panel_w = 0
    with pytest.raises(InputError, match="overlap"):
        default.replace(cells=[Cell()] * 9)
    assert default.replace(episode_hours=5).episode_hours == 5
    assert Cell().replace(supply="grid").panel_w == 0


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=pytest.mark.slow) if n == "city" else n for n in PRESETS]
)
def test_no_preset_is_overloaded_at_nominal_traffic_with_every_cell_on(name):
    calm = {"conditions": {"traffic_noise": 0}} | ({"field": {}} if PRESETS[name].plan else {})
    env = GreenHetNetEnv(PRESETS[name].replace(**calm))
    env.reset(seed=0)
    assert max(env.step(np.ones(env.action_space.shape))[-1]["overloaded"] for _ in range(24)) == 0
