"""The operator's presets against what real networks show, with every cell awake."""

import numpy as np
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv, GreenHetNetVectorEnv


@pytest.fixture(scope="module")
def all_awake():
    envs = GreenHetNetVectorEnv(4, "operator", split="validation")
    envs.reset(seed=0)
    infos = [envs.step(np.ones(envs.action_space.shape))[-1] for _ in range(144)]
    return {key: np.array([info[key] for info in infos]) for key in ("cell_load", "site_power_w")}


def test_the_carriers_have_the_measured_mean_loads(all_awake):
    carriers = np.array([cell.carrier for cell in PRESETS["operator"].plan.cells])
    means = [all_awake["cell_load"][..., carriers == c].mean() for c in ("2100", "1800", "800")]
    assert means == pytest.approx([0.28, 0.33, 0.34], abs=0.015)


def test_a_cells_load_strays_from_its_usual_day_as_measured(all_awake):
    days = np.log(all_awake["cell_load"]).reshape(6, 24, 4, -1)
    strays = (days - days.mean(axis=(0, 2), keepdims=True)).reshape(144, -1)
    assert strays.std() == pytest.approx(0.28, abs=0.02)
    correlation = np.corrcoef(strays[1:].ravel(), strays[:-1].ravel())[0, 1]
    assert correlation == pytest.approx(0.58, abs=0.04)


def test_the_supplies_are_sized_to_the_draw(all_awake):
    draw_w = all_awake["site_power_w"].mean()
    for site in PRESETS["operator-bad-grid"].plan.sites:
        assert site.panel_w / draw_w == pytest.approx(3, abs=0.1)
        assert 4 < site.battery_wh / draw_w < 9


@pytest.mark.parametrize("preset", ["field", "operator"])
def test_without_correlation_the_forecast_is_the_usual_day(preset):
    def expected_users(correlation, seed):
        conditions = PRESETS[preset].conditions.replace(traffic_correlation=correlation)
        env = GreenHetNetEnv(PRESETS[preset].replace(conditions=conditions))
        env.reset(seed=seed)
        return env.simulator.source.expected(env.simulator.episodes)[0].copy()

    np.testing.assert_allclose(expected_users(0, seed=0), expected_users(0, seed=1))
    assert not np.allclose(expected_users(0.58, seed=0), expected_users(0.58, seed=1))
