import numpy as np
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv, Scenario
from hetnet_env.scenario.idle_keys import idle_key_notes
from hetnet_env.scenario.idle_keys.rules import RULES
from hetnet_env.train.sweeps.variation import vary

BAD_GRID = PRESETS["bad-grid"].replace(episode_hours=48)
PLAIN = Scenario(cells=[{"supply": "grid"}], episode_hours=48)
SUN = {"values": ([0] * 8 + [0.5] * 8 + [0] * 8) * 30, "unit": "fraction"}
PRICE = {"values": [0.1, 0.3] * 360, "unit": "EUR/kWh"}
OFF_GRID = vary(BAD_GRID, {"field.outage_share": 1, "macro.charge_w": 0, "cells.charge_w": 0})
OWN_POWER = {"cells.transmit_w": 5, "cells.constant_w": 50, "cells.amplifier_slope": 3}

# A scenario, a key that is idle in it, and another value for that key.
IDLE = [
    (vary(BAD_GRID, {"macro.panel_w": 0, "macro.charge_w": 0}), "macro.battery_wh", 4000),
    (vary(BAD_GRID, {"macro.battery_wh": 0}), "macro.wear", 2),
    (vary(BAD_GRID, {"cells[0].panel_w": 0}), "cells[0].sleep_w", 30),
    (vary(PLAIN, OWN_POWER), "cells[0].size", "pico"),
    (OFF_GRID, "macro.charge_w", 100),
    (OFF_GRID, "field.outage_hours", 9),
    (PRESETS["field"], "field.generator_weight", 9),
    (PRESETS["field"], "field.outage_notice_h", 9),
    (BAD_GRID, "field.generator_price_per_kwh", 9),
    (BAD_GRID, "field.generator_g_per_kwh", 9),
    (BAD_GRID, "site.latitude_deg", 70),
    (BAD_GRID, "site.time_zone", "Asia/Tokyo"),
    (vary(BAD_GRID, {"energy.handover_j": 0}), "energy.unit_j", 9),
    (PLAIN, "energy.handover_j", 9),
    (PRESETS["overlap"], "plan.congested_user_wh", 900),
    (PLAIN, "conditions.sun", "paper"),
    (PRESETS["paper"], "conditions.months", [6]),
    (PLAIN.replace(traffic={"values": [1, 2] * 360}), "conditions.traffic_noise", 0.5),
]


def objectives_w(scenario):
    env = GreenHetNetEnv(scenario)
    env.reset(seed=0)
    actions = np.random.default_rng(0).uniform(-1, 1, (24, *env.action_space.shape))
    return [info.get("objective_w", info["grid_power_w"]) for *_, info in map(env.step, actions)]


@pytest.mark.parametrize(("scenario", "key", "value"), IDLE, ids=[case[1] for case in IDLE])
def test_a_key_that_is_called_idle_changes_no_hour(scenario, key, value):
    changed = vary(scenario, {key: value})
    assert sum(key in note.split(":")[0] for note in idle_key_notes(changed)) == 1
    assert objectives_w(changed) == objectives_w(scenario)


@pytest.mark.parametrize(
    ("scenario", "key"),
    [
        (PLAIN.replace(solar=SUN), "solar"),
        (BAD_GRID.replace(wind=SUN), "wind"),
        (PLAIN.replace(cells=[{"supply": "grid", "solar": SUN}]), "cells[0].solar"),
        (PLAIN.replace(price=PRICE, cells=[{"supply": "renewable", "price": PRICE}]), "cells[0].p"),
        (OFF_GRID.replace(price=PRICE, objective="cost"), "objective"),
        (PLAIN.replace(field={"outage_hours": 9}, outage={"values": [0, 1]}), "field.outage_hours"),
    ],
)
def test_a_series_or_an_objective_that_nothing_uses_is_named(scenario, key):
    assert [note.startswith(key) for note in idle_key_notes(scenario)] == [True]


def test_a_battery_that_cannot_charge_gets_its_fix_and_the_fix_ends_the_note():
    flat = PLAIN.replace(field={}, macro={"battery_wh": 1000})
    (note,) = idle_key_notes(flat)
    assert note.startswith("macro.battery_wh can have no effect")
    assert "charge_w" in note
    assert not idle_key_notes(vary(flat, {"macro.charge_w": 100}))


def test_a_carrier_without_cells_and_sleep_on_a_radio_that_stays_awake_are_named():
    plan = PRESETS["town"].plan
    spare = {"name": "spare", "frequency_mhz": 700, "downlink_share": 0.74}
    notes = idle_key_notes(Scenario(plan=plan.replace(carriers=[*plan.carriers, spare])))
    assert notes[0].startswith("plan.carriers[3].downlink_share can have no effect")
    cells = [cell.replace(radio="one") if cell.site == "mast-0" else cell for cell in plan.cells]
    assert plan.replace(cells=cells).notes[0].startswith("sleep_w can have no effect in 3 of")


def test_many_cells_share_one_note():
    (note,) = idle_key_notes(vary(PRESETS["dense"], {"cells.panel_w": 0}))
    assert " more can have no effect" in note


@pytest.mark.parametrize("preset", PRESETS)
def test_no_preset_has_an_idle_key(preset):
    notes = idle_key_notes(PRESETS[preset].replace(name="a copy"))
    assert [note.split()[0] for note in notes] == (
        ["conditions.sun"] if preset in ("town", "operator") else []
    )
    assert idle_key_notes(PRESETS[preset]) == []


def test_every_rule_names_real_keys():
    for rule in RULES:
        for section in np.atleast_1d(rule.sections):
            assert set(rule.keys) <= set(section.model_fields)
