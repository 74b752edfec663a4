import re

from hetnet_env import PRESETS, GreenHetNetEnv
from hetnet_env.agents import make_agent
from hetnet_env.train import benchmark
from hetnet_env.train.benchmarking.scoring.caveats import stored_charge_notes


def test_a_large_credit_is_named_with_the_length_that_makes_it_two_percent():
    # 50 W for 168 h is 8,400 Wh, which is 2% of 150 W over 2,800 h: 17 weeks.
    (note,) = stored_charge_notes({"big": {"objective_w": 100, "stored_w": 50}}, 168)
    assert "big's objective from 150.0 W to 100.0 W" in note
    assert f"episode_hours = {17 * 168}" in note


def test_a_small_credit_is_named_only_if_it_decides_the_order():
    rows = {"a": {"objective_w": 100, "stored_w": 8}, "b": {"objective_w": 104, "stored_w": 5}}
    assert stored_charge_notes(rows, 168) == []
    rows["b"]["stored_w"] = 1
    assert "puts a ahead of b" in stored_charge_notes(rows, 168)[0]


def test_the_advised_length_ends_the_note_for_batteries_ten_times_as_large(play):
    def notes(scenario):
        env = GreenHetNetEnv(scenario)
        hours = play(env, make_agent("teato", env), seed=0)
        means = {key: hours[key].mean() for key in ("objective_w", "stored_w")}
        return stored_charge_notes({"teato": means}, scenario.episode_hours)

    small = PRESETS["bad-grid"]
    cells = [cell.replace(battery_wh=10 * cell.battery_wh) for cell in small.cells]
    large = small.replace(cells=cells, macro=small.macro.replace(battery_wh=10_000))
    hours = int(re.search(r"episode_hours = (\d+)", notes(large)[0])[1])
    assert notes(large.replace(episode_hours=hours)) == []


def test_a_benchmark_names_a_key_that_can_have_no_effect():
    scenario = PRESETS["paper"].replace(site={"time_zone": "Asia/Tokyo"})
    assert "site.time_zone can have no effect" in str(benchmark(scenario, [], episodes=1))
