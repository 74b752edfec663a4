import json
import pickle
from pathlib import Path

import pytest

from hetnet_env import PRESETS, InputError, Scenario, load_scenario, to_toml

SAMPLES = Path(__file__).parents[2] / "promises/samples"
RECORD = {"values": [0, 1] * 500}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"macro": {"panel_w": 600}}, r"macro.panel_w = 600 needs .*\[field\]"),
        ({"macro": {"battery_efficiency": 0.9}}, "macro.battery_efficiency = 0.9 needs"),
        ({"cells": [{}, {"sleep_w": 10}]}, r"cells\[1\].sleep_w = 10 needs"),
        ({"outage": RECORD}, r"\[outage\] needs"),
        ({"field": {}, "cells": [{"supply": "renewable", "charge_w": 5}]}, "can't use charge_w"),
        ({"field": {}, "cells": [{"supply": "grid", "wear": 0.4}]}, "can't use wear = 0.4"),
        ({"field": {"outage_share": 0.2}, "outage": RECORD}, "Set outage_share = 0"),
        ({"field": {"outage_share": 0.9, "outage_hours": 2}}, "Raise outage_hours to 9"),
        ({"field": {"outage_notice_h": 25}}, "field.outage_notice_h = 25"),
        ({"field": {"outage_shar": 0.2}}, "Did you mean 'outage_share'"),
    ],
)
def test_a_key_out_of_place_is_refused_with_the_fix(keys, message):
    with pytest.raises(InputError, match=message):
        Scenario(**{"cells": [{}]} | keys)


@pytest.mark.parametrize("preset", ["field", "load-shedding"])
def test_a_field_preset_is_written_whole_and_read_back(preset, tmp_path):
    (tmp_path / "site.toml").write_text(text := to_toml(PRESETS[preset]))
    assert load_scenario(tmp_path / "site.toml").model_dump() == PRESETS[preset].model_dump()
    assert "charge_w" in text.split("[macro]")[1].split("[energy]")[0]


def test_a_bare_table_asks_for_field_conditions(tmp_path):
    (tmp_path / "site.toml").write_text("[field]\n[[cells]]\nsleep_w = 10\n")
    assert not load_scenario(tmp_path / "site.toml").hour_known


def test_a_scenario_without_the_table_is_stored_as_in_format_1():
    stored = json.loads((SAMPLES / "benchmark-v1.json").read_text())["scenario"]
    assert Scenario(**stored).model_dump(mode="json", exclude_none=True) == stored
    assert "sleep_w" not in to_toml(PRESETS["default"])


def test_a_scenario_pickled_before_the_field_keys_existed_opens():
    old = pickle.loads(pickle.dumps(PRESETS["default"]))
    for section in (old, old.macro, old.conditions, *old.cells):
        for key in section.LATER_KEYS:
            del vars(section)[key]
    assert pickle.loads(pickle.dumps(old)) == PRESETS["default"]
