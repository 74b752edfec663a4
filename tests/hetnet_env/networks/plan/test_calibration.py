"""Fits of made-up counters and meters, whose true figures are known."""

import itertools

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest

from hetnet_env.networks.plan.calibration import history
from hetnet_env.networks.plan.calibration.checks import check_plan
from hetnet_env.networks.plan.calibration.fitting import calibrate
from hetnet_env.networks.plan.calibration.replay import replay
from hetnet_env.networks.plan.network import PlanNetwork
from hetnet_env.networks.plan.notes import notes_on
from hetnet_env.networks.plan.radio.exact import solve_exactly
from hetnet_env.scenario import PRESETS, Scenario

TIMES = pd.date_range("2025-03-03", periods=10 * 24, freq="h")
IS_TEST = np.isin(np.arange(len(TIMES)) // 24, (0, 5))
AT_NIGHT = np.isin(TIMES.hour, (1, 2, 3))
CELLS = {"high": "2600", "cover": "800", "far": "800", "other": "800"}
FACTORS = pd.Series({"high": 2.0, "cover": 1.5, "far": 3.0, "other": 2.5})
FULL_MBPS = 20 * 4.4  # every user is so near its cell that it has the top efficiency
NOISE = np.random.default_rng(0).uniform(0.5, 1.5, (len(TIMES), len(CELLS)))
MBPS = pd.DataFrame((3.0 + TIMES.hour.to_numpy() / 2)[:, None] * NOISE, TIMES, [*CELLS])
MBPS.loc[AT_NIGHT, "high"] = np.nan
LOAD = MBPS * FACTORS / FULL_MBPS
POWER_W = (200 + 300 * LOAD).fillna(80)


def long(**tables):
    index = pd.MultiIndex.from_product([TIMES, next(iter(tables.values()))], names=["Time", "Name"])
    return pd.DataFrame({name: own.to_numpy().ravel() for name, own in tables.items()}, index)


@pytest.fixture
def plan(tmp_path):
    """Return a scenario in which `cover` covers `high`, and no other cells hear each other."""
    loss_db = np.where(np.eye(4), 60.0, 250.0)
    loss_db[:2, :2] = 60.0
    np.savez(tmp_path / "l.npz", loss_db=loss_db, home=np.arange(4))
    numbers = itertools.count()

    def make(load=LOAD, power_w=None, radio=None, mbps=MBPS, more=None, **keys):
        counters, meters = (tmp_path / f"{next(numbers)}.csv" for _ in range(2))
        columns = {"DL Traffic (Mbps)": mbps, "DL PRB (%)": 100 * load} | (more or {})
        long(**columns).to_csv(counters)
        if power_w is not None:
            long(**{"Power (W)": power_w}).to_csv(meters)
            keys["meters"] = {"file": meters}
        cells = [
            {"name": name, "carrier": carrier, "sleep_w": 65}
            | ({"site": "mast", "radio": radio} if name in ("high", "cover") else {"site": "pole"})
            for name, carrier in CELLS.items()
        ]
        return Scenario(
            episode_hours=24,
            plan={
                "attachment": "home",
                "losses_file": tmp_path / "l.npz",
                "counters": {"file": counters, "sleep_traffic": "none"},
                "carriers": [
                    {"name": name, "frequency_mhz": int(name)} for name in ("2600", "800")
                ],
                "sites": [
                    {"name": "mast", "x_m": 0, "y_m": 0},
                    {"name": "pole", "x_m": 900, "y_m": 0},
                ],
                "cells": cells,
            }
            | keys,
        )

    return make


def factors_of(fitted):
    return [cell.load_factor for cell in fitted.scenario.plan.cells]


def draws_w(fitted):
    """Return each cell's idle draw, rise at full load and draw asleep."""
    cells = fitted.scenario.plan.cells
    return np.array([(c.constant_w, 20 * c.amplifier_slope, c.sleep_w) for c in cells])


def test_factors_ignore_the_test_days_and_the_hours_beside_a_sleeper(plan):
    load = LOAD.copy()
    load[IS_TEST] *= 1.2
    load.loc[AT_NIGHT, "cover"] *= 3
    fitted = calibrate(plan(load))
    assert factors_of(fitted) == pytest.approx(FACTORS, rel=0.004)
    assert factors_of(calibrate(fitted.scenario)) == factors_of(fitted)


def test_factors_are_recovered_from_the_exact_solvers_loads_amid_interference(tmp_path):
    town = PRESETS["overlap"].plan
    carriers = [carrier.replace(idle_interference=0.3) for carrier in town.carriers]
    town = town.replace(attachment="home", carriers=carriers)
    truth = np.random.default_rng(1).uniform(0.7, 2, len(town.cells))
    real = town.replace(
        cells=[c.replace(load_factor=f) for c, f in zip(town.cells, truth, strict=True)]
    )
    coverage, names = PlanNetwork(Scenario(plan=real)).coverage, [c.name for c in town.cells]
    loss_db = coverage.losses_db(np.arange(len(coverage.home)), np.arange(len(names)))
    users = np.outer(np.linspace(0.1, 0.5, 24), [cell.peak_users for cell in town.cells])
    load = np.array(
        [solve_exactly(real, loss_db, coverage.home, own, own * 0 + 1).load for own in users]
    )
    assert 0.4 < load.max() < 1
    days = [pd.DataFrame(np.tile(own, (10, 1)), columns=names) for own in (users, 100 * load)]
    long(**{"Users": days[0], "DL PRB (%)": days[1]}).to_csv(tmp_path / "c.csv")
    counted = Scenario(episode_hours=24, plan=town.replace(counters={"file": tmp_path / "c.csv"}))
    assert factors_of(calibrate(counted)) == pytest.approx(truth, rel=0.01)


def test_a_cell_with_little_data_takes_its_carriers_factor_and_an_odd_one_is_named(plan):
    load = LOAD.copy()
    load.loc[~TIMES.isin(TIMES[40:44]), "other"] = np.nan
    fitted = calibrate(plan(load))
    assert factors_of(fitted)[3] == pytest.approx((1.5 + 3) / 2, rel=0.004)
    assert fitted.measured["load_factor"].tolist() == [True, True, True, False]
    assert fitted.notes[0].endswith("take their carrier's: other")
    assert len(fitted.notes) == 1
    load.loc[~TIMES.isin(TIMES[40:44])] = np.nan
    assert factors_of(calibrate(plan(load))) == pytest.approx([2, 2.5, 2.5, 2.5], rel=0.004)
    odd = calibrate(plan(mbps=MBPS * [1, 1, 0.1, 1]))
    assert "implausible load_factor: far (30)." in odd.notes[1]


@pytest.mark.parametrize("lag_h", [0, 1, -2])
def test_meters_give_idle_slope_and_sleep_and_their_lag(plan, lag_h):
    power_w = POWER_W.mul(np.where(IS_TEST, 1.1, 1), axis=0)
    power_w.iloc[40, 0] = 5000  # a glitch
    fitted = calibrate(plan(power_w=power_w.shift(-lag_h)))
    # Those that never slept keep their share of the idle draw.
    assert draws_w(fitted) == pytest.approx(
        np.array([(200, 300, 80)] + 3 * [(200, 300, 100)]), rel=0.002
    )
    assert fitted.measured["sleep_w"].tolist() == [True, False, False, False]
    said = {0: "give the idle draw in 4 of 4 cells", 1: "1 hour before", -2: "2 hours after"}
    assert said[lag_h] in fitted.notes[-1]


@pytest.mark.parametrize(("step", "share", "said"), [(1, 0.25, "(15 min"), (-2, 1, "early")])
def test_one_meter_that_is_out_of_step_still_gives_its_figures(plan, step, share, said):
    power_w, own_w = POWER_W.copy(), POWER_W.iloc[:, 0]
    power_w.iloc[:, 0] = (1 - share) * own_w + share * own_w.shift(step)
    fitted = calibrate(plan(power_w=power_w))
    assert draws_w(fitted)[0] == pytest.approx((200, 300, 80), rel=0.002)
    assert said in fitted.notes[-1]


def test_a_load_that_never_moved_keeps_its_slope_and_poor_meters_are_not_used(plan):
    load, power_w = LOAD.assign(cover=0.2), POWER_W.assign(cover=260 + NOISE[:, 0], other=150.0)
    power_w["far"] = np.random.default_rng(0).permutation(power_w["far"])
    fitted = calibrate(plan(load, power_w, mbps=MBPS.assign(cover=10.0)))
    assert draws_w(fitted)[1, :2] == pytest.approx((261 - 0.2 * 94, 94), abs=0.2)
    assert draws_w(fitted)[2:] == pytest.approx(np.array(2 * [(130, 94, 65)]))
    assert fitted.measured["amplifier_slope"].tolist() == [True, False, False, False]
    assert fitted.measured["constant_w"].tolist() == [True, False, False, False]
    assert "not used: far (" in fitted.notes[-1]
    assert "other (it doesn't follow the load)" in fitted.notes[-1]


def test_a_shared_radios_meter_is_split_and_one_sleeping_cell_tells_no_saving(plan):
    power_w = pd.DataFrame({"dual": 240 + 300 * LOAD[["high", "cover"]].sum(axis=1)})
    fitted = calibrate(plan(power_w=power_w, radio="dual"))
    assert draws_w(fitted)[:2] == pytest.approx(np.array(2 * [(120, 300, 60)]), rel=0.002)
    assert not fitted.measured["sleep_w"].any()


def test_a_sites_meter_leaves_the_site_what_its_cells_dont_draw(plan):
    power_w = pd.DataFrame({"mast": 500 + POWER_W["high"] + POWER_W["cover"]})
    fitted = calibrate(plan(power_w=power_w))
    assert draws_w(fitted)[:2] == pytest.approx(
        np.array([(130, 300, 10), (130, 300, 65)]), rel=0.002
    )
    assert fitted.scenario.plan.sites[0].constant_w == pytest.approx(900 - 2 * 130, abs=0.2)
    checks = check_plan(PlanNetwork(fitted.scenario))
    assert checks.energy.error < 0.5
    assert dict(checks.inputs)["site draw"].tolist() == [True, False]
    assert not dict(checks.inputs)["idle draw"].any()

    sites = [site.replace(constant_w=940) for site in fitted.scenario.plan.sites]
    scenario = plan(power_w=power_w)
    smaller = calibrate(scenario.replace(plan=scenario.plan.replace(sites=sites)))
    assert draws_w(smaller)[:2, 0] == pytest.approx([120, 130 * 900 / 1200], abs=0.2)


def test_checks_are_on_the_test_days_and_scale_throughput_on_the_others(plan):
    on_test_days = pd.Series(np.where(IS_TEST, 1.1, 1), TIMES)
    throughput = 0.5 * FULL_MBPS / FACTORS * (1 - LOAD)  # half of processor sharing's
    more = {"DL User Throughput (Mbps)": throughput}
    scenario = plan(LOAD.mul(on_test_days, axis=0), POWER_W, more=more)
    checks = check_plan(PlanNetwork(calibrate(scenario).scenario))
    assert checks.days == 2
    assert checks.load.error == pytest.approx(0.1 * np.nanmean(LOAD[IS_TEST]), rel=0.02)
    assert checks.load.errors.argmax() == 2
    assert checks.load_beside_sleep.mean == pytest.approx(
        1.1 * LOAD["cover"][IS_TEST & AT_NIGHT].mean()
    )
    assert checks.carriers["2600"] == pytest.approx(
        np.multiply((1.1, 1), LOAD["high"][IS_TEST].mean()), rel=0.004
    )
    assert checks.scales.scale == pytest.approx(0.5, rel=0.01)
    assert checks.throughput.error < 0.01 * checks.throughput.mean
    assert [int(own.sum()) for _, own in checks.inputs] == [4, 4, 4, 4, 4, 1, 0]
    # What the data tells is not measured in a plan that doesn't have it.
    assert [int(own.sum()) for _, own in check_plan(PlanNetwork(scenario)).inputs] == [
        4,
        0,
        4,
        0,
        0,
        0,
        0,
    ]


def test_a_plan_that_disagrees_with_its_counters_or_meters_is_told_how_to_calibrate(plan):
    scenario = plan(power_w=POWER_W)
    on_load, on_meters = notes_on(PlanNetwork(scenario))
    assert f"2600 {LOAD['high'][~IS_TEST].mean() / 2:.0%} against" in on_load
    assert "miss 4 of 4 meters" in on_meters
    assert "fill the first carrier" in notes_on(PlanNetwork(plan(attachment="first")))[0]
    assert notes_on(PlanNetwork(calibrate(scenario).scenario)) == []
    all_for_the_test = calibrate(scenario.replace(site={"test_from": "2025-03-03"})).scenario
    assert "Export more days" in notes_on(PlanNetwork(all_for_the_test))[0]


def test_a_replay_is_what_the_environment_plays(plan):
    scenario = calibrate(plan(radio="dual")).scenario
    cells = [cell.replace(wake_wh=3) for cell in scenario.plan.cells]
    scenario = scenario.replace(
        plan=scenario.plan.replace(cells=cells), site={"test_from": "2025-03-12"}
    )
    env, network = (
        gym.make("GreenHetNet-v0", scenario=scenario, split="test"),
        PlanNetwork(scenario),
    )
    env.reset(seed=0)
    caps = np.random.default_rng(0).integers(0, 2, (24, 4)).astype("f4")
    caps[0] = 1
    day = pd.DataFrame([env.step(own)[4] for own in caps])
    played = replay(network, history.hours_to_check(network), caps)
    assert played.load == pytest.approx(np.stack(day.cell_load), abs=1e-4)
    assert played.draw_w.sum(axis=1) == pytest.approx(day.grid_power_w, rel=1e-4)
    assert played.lost_users.sum(axis=1) == pytest.approx(day.lost_users, abs=1e-3)
    assert np.nan_to_num(played.throughput_bps()) == pytest.approx(day.throughput_bps, rel=1e-3)
