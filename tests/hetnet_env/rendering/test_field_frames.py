"""What frames show under field conditions. The expected figures follow from the scenario."""

import numpy as np
import pytest

from hetnet_env import PRESETS, GreenHetNetEnv
from hetnet_env.rendering import theme
from hetnet_env.rendering.objective import objective_parts

pytestmark = pytest.mark.filterwarnings("error")
BAD_GRID = PRESETS["bad-grid"]
MAP, CHARTS, BAR = np.s_[:500, :480], np.s_[85:450, 540:], np.s_[503:513, 540:]


def after_an_hour(mode, grid_up, shares=(0,) * 5, reserves=(0,) * 4, users_per_km2=40, **start):
    """Play a dark hour of `bad-grid`, and return its frame and its info."""
    trace = {
        "macro_users_per_km2": np.full(4, users_per_km2 / 2),
        "cell_users_per_km2": np.full((4, 5), users_per_km2),
        "harvest_w": np.zeros((4, 5)),
        "macro_harvest_w": np.zeros(4),
        "grid_up": np.full(4, grid_up),
    }
    env = GreenHetNetEnv(BAD_GRID, render_mode=mode)
    env.reset(seed=0, options={"trace": trace, **start})
    *_, info = env.step([*shares, *reserves])
    return env.render(), info


def words(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def pixels(frame, color):
    return (frame == list(bytes.fromhex(color[1:]))).all(axis=2).sum()


def test_text_gives_the_outage_the_generator_the_lost_users_and_the_objective():
    text, info = after_an_hour("ansi", grid_up=False, macro_battery_wh=100)
    lines, lost = words(text), info["lost_users"]
    # At full load the macro draws 130 + 4.7 × 20 = 224 W, of which its battery gives 100.
    assert "Grid power down; generator 124 W" in lines
    assert "Outages █" in lines
    assert lost > 1
    assert lines[3].endswith(f", {lost:.1f} users lost")
    assert " ".join(words(text.split("\n\n")[-1])) == (
        f"Mean objective {3 * 124 + 40 + 200 * lost + 100:,.0f} W: "
        f"grid 0, generator 372, wear 40, lost users {200 * lost:,.0f}, stored 100"
    )
    assert max(map(len, text.splitlines())) <= 80


def test_text_gives_each_reserve_and_what_it_charged():
    text, _ = after_an_hour("ansi", grid_up=True, reserves=(0.2, 0.1, 0, 0))
    lines = words(text)
    assert "Macro charge ▂ 20%, reserve 20%" in lines
    assert "1 hybrid asleep 0.0 of 11.3 █░░░░░░░░░ 10% 10%" in lines
    assert "Outages" in lines


def test_a_cell_moves_only_the_users_that_it_has_power_for():
    _, with_grid = after_an_hour("ansi", grid_up=True, shares=(1,) * 5)
    half_wh = with_grid["cell_power_w"][1] / 2
    text, _ = after_an_hour("ansi", False, shares=(1,) * 5, battery_wh=[0, half_wh, 500, 0, 0])
    cells = [line.split()[2:4] for line in text.split("\n\n")[1].splitlines()[1:]]
    assert cells == [["dark", "0.0"], ["awake", "5.7"], ["awake", "11.3"], *[["dark", "0.0"]] * 2]


@pytest.mark.parametrize("grid_up", [True, False])
def test_a_picture_shows_an_outage_and_the_generator_only_while_the_grid_is_down(grid_up):
    frame, _ = after_an_hour("rgb_array", grid_up, shares=(0, 0, 0, 0, 1))
    assert (pixels(frame[CHARTS], theme.OUTAGE) > 5000) != grid_up
    assert (pixels(frame[CHARTS], theme.GENERATOR) > 1000) != grid_up
    assert (pixels(frame[MAP], theme.SUPPLY_COLORS["grid"]) > 5000) == grid_up


@pytest.mark.slow
def test_a_picture_rings_the_macro_with_its_charge_and_marks_its_reserve():
    def on_map(color, **given):
        return pixels(after_an_hour("rgb_array", True, **given)[0][MAP], color)

    held = {"reserves": (1, 0, 0, 0), "macro_battery_wh": 1000}
    assert on_map(theme.HARVEST, **held) > 300 > on_map(theme.HARVEST) == 0
    assert on_map(theme.INK, **held) > on_map(theme.INK)


def test_the_bar_is_split_as_the_objective_is():
    frame, info = after_an_hour("rgb_array", grid_up=False)
    generator, lost = (pixels(frame[BAR], c) for c in (theme.GENERATOR, theme.OVERLOAD))
    assert generator / lost == pytest.approx(3 * 224 / (200 * info["lost_users"]), rel=0.05)


def test_the_grids_part_of_an_energy_objective_is_the_grid_power():
    env = GreenHetNetEnv(BAD_GRID)
    env.reset(seed=0)
    env.action_space.seed(0)
    for _ in range(168):
        *_, info = env.step(env.action_space.sample())
        grid_w = objective_parts(BAD_GRID, info)["grid"]
        assert grid_w == pytest.approx(info["grid_power_w"], abs=1e-6)
