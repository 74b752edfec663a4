import copy
import io
import os
import pickle
import shutil
import subprocess
import sys

import gymnasium as gym
import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from gymnasium.error import ResetNeeded

from hetnet_env import PRESETS, Cell, GreenHetNetEnv, Scenario
from hetnet_env.rendering import theme

pytestmark = pytest.mark.filterwarnings("error")
ASLEEP, AWAKE = -np.ones(5), np.ones(5)


@pytest.fixture(autouse=True)
def _no_display():
    mpl.use("agg")


def started(mode, scenario="default", **options):
    env = GreenHetNetEnv(scenario, render_mode=mode)
    env.reset(seed=0, options=options)
    return env


def steady(users_per_km2, harvest_w=0.0, hours=2):
    return {
        "macro_users_per_km2": np.full(hours, users_per_km2 / 2),
        "cell_users_per_km2": np.full((hours, 5), users_per_km2),
        "harvest_w": np.tile([harvest_w, harvest_w, 0, 0, 0], (hours, 1)),
    }


def on_map(frame, color):
    """Count the pixels of a colour on the map, which lies above its legend."""
    rgb = list(bytes.fromhex(color[1:]))
    return (frame[:500, :480] == rgb).all(axis=2).sum()


@pytest.mark.parametrize(("cell", "supply"), [(0, "renewable"), (1, "hybrid"), (4, "grid")])
def test_a_woken_cell_fills_with_its_supplys_colour(cell, supply):
    env = started("rgb_array")
    env.step(np.eye(5)[cell])
    frame = env.render()
    filled = [name for name, color in theme.SUPPLY_COLORS.items() if on_map(frame, color) > 5000]
    assert filled == [supply]


@pytest.mark.slow
def test_the_ring_grows_in_proportion_to_the_charge():
    empty, half, full = (
        on_map(started("rgb_array", battery_wh=[wh, wh, 0, 0, 0]).render(), theme.HARVEST)
        for wh in (0, 250, 500)
    )
    assert empty == 0
    assert half / full == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(("users_per_km2", "red"), [(10, False), (80, True)])
def test_the_macro_turns_red_when_overloaded(users_per_km2, red):
    env = started("rgb_array", trace=steady(users_per_km2))
    env.step(ASLEEP)
    assert (on_map(env.render(), theme.OVERLOAD) > 0) == red


@pytest.mark.slow
def test_a_frame_does_not_depend_on_the_frames_before_it():
    watched, unwatched = started("rgb_array"), started("rgb_array")
    first = watched.render()
    kept = first.copy()
    for hour in range(80):
        for env in (watched, unwatched):
            env.step(AWAKE if hour > 30 else ASLEEP)
        if hour % 20 == 0:
            watched.render()
    assert np.array_equal(watched.render(), unwatched.render())
    assert not np.array_equal(watched.render(), kept)
    assert np.array_equal(first, kept)
    watched.reset(seed=0)
    assert np.array_equal(watched.render(), kept)


@pytest.mark.slow
def test_the_charts_forget_hours_older_than_three_days():
    def frame(first_action, hours):
        env = started("rgb_array", trace=steady(40, hours=100))
        env.step(first_action)
        for _ in range(hours - 1):
            env.step(ASLEEP)
        return env.render()

    one_awake = np.eye(5)[0]  # a renewable cell with no energy, which leaves every scale alone
    assert not np.array_equal(frame(one_awake, 72), frame(ASLEEP, 72))
    assert np.array_equal(frame(one_awake, 73), frame(ASLEEP, 73))


def test_the_users_matplotlib_settings_change_nothing():
    usual = started("rgb_array").render()
    with mpl.rc_context({"figure.facecolor": "black", "font.size": 30, "text.usetex": True}):
        assert np.array_equal(started("rgb_array").render(), usual)


@pytest.mark.parametrize(
    "scenario",
    [
        "dense",
        "paper",
        Scenario(name=r"$\nonsense{$ 港", episode_hours=1, cells=[Cell(supply="grid")]),
        Scenario(cells=[Cell(size="femto", radius_m=2)] * 500),
    ],
    ids=["dense", "no batteries", "one hour and an odd name", "500 cells"],
)
def test_any_network_gives_a_frame_of_the_same_size(scenario):
    env = started("rgb_array", scenario)
    env.step(np.ones(env.action_space.shape))
    frame = env.render()
    assert (frame.shape, frame.dtype) == ((544, 960, 3), np.uint8)


def test_text_gives_each_cells_state_users_and_charge():
    env = started("ansi", trace=steady(40, harvest_w=100), battery_wh=[150, 0, 0, 0, 0])
    env.step([-1, -1, 0.5, -1, -1])
    lines = [" ".join(line.split()) for line in env.render().splitlines()]
    # 40 users per km² on a disc of 300 m are 11.3; 150 Wh and 100 more half fill 500 Wh.
    assert lines[0] == "default: day 1, 00:00–01:00"
    assert lines[1].endswith("91 users, 6 moved")
    assert lines[2].endswith(" 200 W")
    assert "0 renewable asleep 0.0 of 11.3 █████░░░░░ 50%" in lines
    assert "2 grid awake 5.7 of 11.3" in lines


def test_text_fits_a_terminal_and_sends_it_no_commands():
    cells = [Cell(size="femto", radius_m=2)] * 500
    env = started("ansi", Scenario(name="\x1b[2J" + "long" * 40, cells=cells))
    for _ in range(50):
        env.step(np.ones(500))
    lines = env.render().splitlines()
    assert all(line.isprintable() and len(line) <= 80 for line in lines)
    assert lines[-1] == "and 452 more, 452 of them awake"


@pytest.mark.slow
def test_text_needs_no_matplotlib():
    code = (
        "import sys, hetnet_env; env = hetnet_env.GreenHetNetEnv(render_mode='ansi');"
        "env.reset(); env.step([1] * 5); env.render(); sys.exit('matplotlib' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_human_mode_prints_each_hour_when_there_is_no_display(capsys):
    env = started("human")
    env.step(AWAKE)
    assert env.render() is None
    headings = [line for line in capsys.readouterr().out.splitlines() if "default" in line]
    assert headings == ["default: day 1, 00:00", "default: day 1, 00:00–01:00"]
    assert not plt.get_fignums()


def test_human_mode_prints_to_a_stream_without_block_characters(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True))
    started("human")
    assert b"renewable" in sys.stdout.buffer.getvalue()


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs xvfb-run, for a virtual display")
@pytest.mark.slow
def test_human_mode_keeps_one_window_until_the_user_closes_it():
    pytest.importorskip("tkinter")
    code = """
import pickle, hetnet_env, matplotlib.pyplot as plt
shown, drawn = (hetnet_env.GreenHetNetEnv(render_mode=mode) for mode in ("human", "rgb_array"))
for env in (shown, drawn):
    env.reset(seed=0)
    env.step([1] * 5)
pickle.dumps(shown)
assert len(plt.get_fignums()) == 1
assert (plt.gca().images[0].get_array() == drawn.render()).all()
plt.close()
shown.step([1] * 5)
assert not plt.get_fignums()
shown.close()
"""
    command = ["xvfb-run", "--auto-servernum", sys.executable, "-c", code]
    done = subprocess.run(command, env=os.environ | {"MPLBACKEND": "tkagg"}, capture_output=True)
    assert (done.returncode, done.stdout) == (0, b""), done.stderr


@pytest.mark.parametrize("mode", ["rgb_array", "ansi"])
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_of_a_rendered_environment_carries_on_by_itself(mode, clone):
    env = started(mode)
    env.step(AWAKE)
    before = env.render()
    replica = clone(env)
    replica.step(ASLEEP)
    assert np.array_equal(env.render(), before)
    env.step(ASLEEP)
    assert np.array_equal(env.render(), replica.render())


def test_rendering_before_reset_says_to_reset():
    with pytest.raises(ResetNeeded, match=r"reset\(\)"):
        GreenHetNetEnv(render_mode="ansi").render()


@pytest.mark.slow
def test_both_checkers_pass_every_mode_without_a_warning():
    from gymnasium.utils.env_checker import check_env
    from stable_baselines3.common.env_checker import check_env as check_for_sb3

    env = gym.make("GreenHetNet-v0", render_mode="human").unwrapped
    check_env(env)  # makes an environment for each of the other modes
    check_for_sb3(env, skip_render_check=False)


@pytest.mark.slow
def test_record_video_films_six_hours_a_second(tmp_path):
    moviepy = pytest.importorskip("moviepy")
    scenario = PRESETS["default"].replace(episode_hours=5)
    env = gym.make("GreenHetNet-v0", scenario=scenario, render_mode="rgb_array")
    with gym.wrappers.RecordVideo(env, str(tmp_path / "videos")) as env:
        env.reset(seed=0)
        for _ in range(5):
            env.step(AWAKE)
    with moviepy.VideoFileClip(tmp_path / "videos" / "rl-video-episode-0.mp4") as video:
        assert video.size == [960, 544]
        assert video.duration == pytest.approx(1, abs=0.2)  # moviepy may round a frame away
        first, *_, last = video.iter_frames()
    assert (first[:500, :480].mean() - last[:500, :480].mean()) > 20  # woken cells are darker
