import pickle

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from scipy.spatial.distance import pdist

from hetnet_env import PRESETS, GreenHetNetEnv, Scenario
from hetnet_env.networks.plan.drawing.ground import Ground
from hetnet_env.rendering import theme
from hetnet_env.rendering.objective import objective_parts

NAME = "\x1b[2J$x^$ hill"


def tower(**plan):
    """One mast without a battery, whose sector to the east can sleep."""
    cells = [
        {"name": deg, "site": NAME, "carrier": "c", "azimuth_deg": deg, "always_on": deg != 90}
        for deg in (90, 210, 330)
    ]
    return Scenario(
        episode_hours=4,
        plan={
            "carriers": [{"name": "c", "frequency_mhz": 800}],
            "sites": [{"name": NAME, "x_m": 0, "y_m": 0}],
            "cells": cells,
        }
        | plan,
    )


def frame(scenario, cap, grid_up=True, users=3.0, mode="rgb_array"):
    env = GreenHetNetEnv(scenario, render_mode=mode)
    trace = {"cell_users": np.full((4, 3), users), "grid_up": np.full((4, 1), grid_up)}
    env.reset(options={"trace": trace})
    env.step([cap])
    return env.render()


def places_of(color, pixels):
    """Return the columns and rows on the map, above its legend, that have a colour."""
    wanted = np.round(255 * np.array(to_rgb(color)))
    rows, columns = np.nonzero(np.abs(pixels[50:490, :480] - wanted).max(axis=2) <= 1)
    return columns, rows


def test_a_sleeping_sector_turns_white_on_the_side_that_it_faces():
    awake, asleep = frame(tower(), 1), frame(tower(), 0)
    emptied = (asleep[:490, :480] == 255).all(axis=2) & (awake[:490, :480] < 250).any(axis=2)
    rows, columns = np.nonzero(emptied)
    assert len(rows) > 2000
    assert columns.min() > 240  # east of the mast, which is in the middle
    assert rows.mean() == pytest.approx(275, abs=5)


def test_a_full_cell_has_the_deepest_colour():
    light, full = (frame(tower(), 1, users=users) for users in (0.0, 180.0))
    for color, has, lacks in ((0, light, full), (-1, full, light)):
        assert len(places_of(theme.LOAD_COLORS[color], has)[0]) > 1000
        assert len(places_of(theme.LOAD_COLORS[color], lacks)[0]) < 50


@pytest.mark.parametrize("own_losses", [False, True])
def test_an_outage_shows_the_site_dark_and_its_users_lost(own_losses, tmp_path):
    np.savez(tmp_path / "l.npz", loss_db=130.0 - 30 * np.eye(3), home=np.arange(3))
    scenario = tower(losses_file=tmp_path / "l.npz") if own_losses else tower()
    lit, dark = (frame(scenario, 1, grid_up) for grid_up in (True, False))
    for color in (theme.OUTAGE, theme.INK):
        assert len(places_of(color, dark)[0]) > 1000 > 10 * len(places_of(color, lit)[0])

    def reddish(pixels):
        red, green, _ = np.moveaxis(pixels[50:490, :480].astype(int), 2, 0)
        return (red - green > 50).sum()

    assert reddish(dark) > 500 > 10 * reddish(lit)


def test_text_has_each_sites_state_and_no_control_codes():
    text = frame(tower(), 1, grid_up=False, mode="ansi")
    assert "\x1b" not in text
    (line,) = (line for line in text.splitlines() if "hill" in line)
    assert line.split()[-4:] == ["dark", "100%", "···", "9.0"]
    assert "2 of 3" in frame(tower(), 0, mode="ansi")


def test_human_mode_prints_where_there_is_no_window(capsys, monkeypatch):
    monkeypatch.setattr("hetnet_env.rendering.window.can_open_window", lambda: False)
    assert frame(tower(), 0, mode="human") is None
    assert "00:00–01:00" in capsys.readouterr().out


def test_a_town_fits_80_columns_and_a_copy_draws_the_same_frame():
    env = GreenHetNetEnv("town-bad-grid", render_mode="rgb_array")
    env.reset(seed=1)
    for _ in range(30):
        env.step(np.zeros(env.action_space.shape))
    assert np.array_equal(env.render(), pickle.loads(pickle.dumps(env)).render())
    assert max(map(len, env.simulator.scene().describe().splitlines())) <= 80


def test_lost_users_count_at_their_services_prices():
    env = GreenHetNetEnv("town")
    env.reset(seed=0)
    infos = [env.step(np.zeros(env.action_space.shape))[-1] for _ in range(21)]
    parts_w = objective_parts(env.scenario, infos[-1])
    assert parts_w["lost users"] == pytest.approx(infos[-1]["lost_by_service"] @ [2000, 200])
    assert parts_w["grid"] == pytest.approx(infos[-1]["grid_power_w"])


@pytest.mark.parametrize("heaped", [False, True])
def test_no_symbol_covers_another_even_where_sites_stand_in_one_place(heaped):
    plan = PRESETS["city"].plan
    if heaped:
        plan = plan.replace(
            sites=[s.replace(x_m=0, y_m=0) for s in plan.sites[:20]] + [*plan.sites[20:]]
        )
    ground = Ground(plan)
    touching_m = pdist(ground.radii_m[:, None], lambda one, other: one[0] + other[0])
    assert (pdist(ground.centres_m) > touching_m).all()
