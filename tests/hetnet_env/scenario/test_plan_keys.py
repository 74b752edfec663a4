import pytest

from hetnet_env import InputError, Scenario
from hetnet_env.scenario.idle_keys import idle_key_notes

SITE = {"name": "hill", "x_m": 0, "y_m": 0}
CELL = {"name": "hill-A", "site": "hill", "carrier": "mid"}
PLAN = {"carriers": [{"name": "mid", "frequency_mhz": 1800}], "sites": [SITE], "cells": [CELL]}
FAR = {"name": "far", "x_m": 9e5, "y_m": 0}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cells": [CELL | {"site": "hil"}]}, r"cells\[0\].*'hil'.*Did you mean 'hill'"),
        ({"cells": [CELL | {"carrier": "low"}]}, r"cells\[0\].*carrier = 'low'.*from: mid"),
        ({"cells": [CELL, CELL]}, r"cells\[0\] and cells\[1\] are both called 'hill-A'. Rename"),
        ({"services": [{"share": 0.5}]}, "add up to 0.5. Make them add up to 1"),
        ({"cells": [CELL] * 6001}, r"plan.cells: 6,001 are listed. List between 1 and 6,000"),
        ({"cells": CELL}, r"\[\[plan.cells\]\]"),
        ({"sites": [{"name": "hill", "x_m": 0}]}, r"plan.sites\[0\].*x_m and y_m"),
        ({"sites": [SITE | {"battery_wh": 9}]}, "grid site can't use battery_wh = 9.*hybrid"),
        ({"sites": [SITE, SITE | {"name": "b"}, FAR]}, r"sites\[2\].*900 km"),
        ({"sites": [SITE | {"pannel_w": 9}]}, r"sites\[0\].pannel_w.*Did you mean 'panel_w'"),
        ({"feeders": [{"name": "north"}]}, "no site has feeder = 'north'"),
        ({"feeders": [{"name": "main", "outage_share": 0.9}]}, "'main'.*Raise outage_hours"),
    ],
)
def test_a_bad_plan_is_refused_with_its_place_and_the_fix(changes, message):
    with pytest.raises(InputError, match=message):
        Scenario(plan=PLAN | changes)


@pytest.mark.parametrize(
    "keys", [{"cells": [{}]}, {"macro": {"radius_m": 5}}, {"radio": {"rate_bps": 9}}]
)
def test_the_papers_keys_are_refused_beside_a_plan(keys):
    with pytest.raises(InputError, match=f"Remove {next(iter(keys))}, or"):
        Scenario(plan=PLAN, **keys)


@pytest.mark.parametrize(
    ("site", "keys", "note"),
    [
        ({}, {}, None),
        ({"generator": True}, {}, "plan.sites[0].generator can have no effect"),
        ({"generator": True}, {"field": {"outage_share": 0.2}}, None),
        ({"supply": "hybrid", "panel_w": 0}, {}, "nothing can charge it"),
        ({"supply": "hybrid", "battery_wh": 0, "wear": 1}, {}, "has no battery"),
        ({}, {"field": {"outage_share": 0.2, "generator_weight": 2}}, "no site has a generator"),
        ({}, {"field": {"outage_notice_h": 2}}, "the grid never fails"),
        ({}, {"conditions": {"sun": "paper"}}, "no panel takes generated sun"),
    ],
)
def test_a_key_that_can_have_no_effect_gets_a_note(site, keys, note):
    notes = idle_key_notes(Scenario(plan=PLAN | {"sites": [SITE | site]}, **keys))
    assert [note in said for said in notes] == [True] if note else not notes
