import math

import numpy as np
import pytest

from hetnet_env import PRESETS, InputError, Plan
from hetnet_env.networks import make_simulator
from hetnet_env.networks.plan.radio.antennas import antennas_of, gain_dbi
from hetnet_env.networks.plan.radio.coverage import coverage_of
from hetnet_env.networks.plan.radio.path_loss import RMA, UMA, UMI, Path, path_loss_db

CARRIER = {"name": "a", "frequency_mhz": 2000}
SITE = {"name": "s", "x_m": 0, "y_m": 0}


def lone_mast(*cells, **keys):
    cells = [{"name": f"c{n}", "site": "s", "carrier": "a"} | own for n, own in enumerate(cells)]
    return {"carriers": [CARRIER], "sites": [SITE], "cells": cells} | keys


# At 100, 500 and 1,000 m. CRRM 2.0.2 gives these too.
@pytest.mark.parametrize(
    ("model", "height_m", "is_los", "expected_db"),
    [
        (UMA, 25.0, True, (78.28, 96.88, 108.91)),
        (UMA, 25.0, False, (98.18, 125.06, 136.81)),
        (UMI, 10.0, True, (80.45, 106.86, 118.90)),
        (UMI, 10.0, False, (99.47, 124.09, 134.71)),
        (RMA, 35.0, True, (79.34, 93.75, 100.6)),
        (RMA, 35.0, False, (87.81, 113.96, 125.56)),
    ],
)
def test_path_loss_at_2_ghz_is_the_standards(model, height_m, is_los, expected_db):
    paths = (Path(2.0, ground_m, height_m, 1.5) for ground_m in (100.0, 500.0, 1000.0))
    losses_db = [path_loss_db(model, path, is_los)[0] for path in paths]
    assert losses_db == pytest.approx(expected_db, abs=0.01)


def test_a_sector_has_its_gain_on_its_axis_and_half_of_it_at_half_its_width():
    keys = {"azimuth_deg": 350, "tilt_deg": 0, "beamwidth_deg": 40, "gain_dbi": 15}
    (antenna,) = antennas_of(Plan(**lone_mast(keys)))
    gains = [gain_dbi(antenna, bearing, 0.0) for bearing in (-10.0, 10.0, 170.0)]
    assert gains == pytest.approx([15, 12, -15], abs=0.02)
    assert gain_dbi(antenna, -10.0, 0.2) < -60  # ten elements have a null at a sine of 2/10


def test_each_spot_is_served_by_its_home_with_every_cell_awake():
    coverage = coverage_of(PRESETS["town"].plan)
    levels, home = coverage.levels, coverage.home
    signal_db = levels.sent_db - coverage.losses_db(np.arange(len(home)), np.arange(60))
    signal_db[levels.carrier != levels.carrier[home, None]] = -np.inf
    assert np.array_equal(signal_db.argmax(axis=1), home)
    assert (signal_db.max(axis=1) >= levels.heard_from_db[home]).all()
    assert np.bincount(home).tolist() == [40] * 60


def test_the_seed_moves_the_spots_and_the_order_of_cells_does_not():
    plan = PRESETS["overlap"].plan
    places = [
        {tuple(place) for place in coverage_of(own).positions_m}
        for own in (plan, plan.replace(cells=plan.cells[::-1]), plan.replace(seed=1))
    ]
    assert places[0] == places[1]
    assert not places[0] & places[2]


def test_a_cell_that_serves_nowhere_gets_a_note_and_keeps_its_users():
    simulator = make_simulator({"plan": lone_mast({}, {"name": "shy", "bias_db": -40})})
    assert "serve nowhere while all are awake (shy)" in simulator.notes[0]
    simulator.reset([0], {"trace": {"cell_users": [[0, 5]]}})
    assert simulator.step(np.zeros((1, 2)))[2]["lost_users"] == pytest.approx(5)


def test_degrees_give_the_distances_on_the_globe():
    sites = [
        {"name": name, "latitude_deg": 60 + north, "longitude_deg": east}
        for name, north, east in (("s", 0, 179.99), ("t", 0, -179.99), ("u", 0.01, 179.99))
    ]
    first, east, north = Plan(**lone_mast({}, sites=sites)).positions_m
    assert math.dist(first, east) == pytest.approx(1112, abs=1)  # a degree is 111.2 km, halved
    assert north - first == pytest.approx([0, 1112], abs=1)


@pytest.mark.parametrize(
    ("loss_db", "home", "message"),
    [
        (np.full((2, 3), 90.0), [0, 1, 1], r"shape \(2, 3\).*\(spots, 2\).*transpose"),
        (np.full((3, 2), 90.0), [0, 1], r"home has shape \(2,\). Give \(3,\)"),
        (np.full((2, 2), 90.0), [1, 2], r"home\[1\] is 2.*from 0 to 1"),
        (np.full((2, 2), -90.0), [0, 1], r"loss_db\[0, 0\] is -90.*not a gain"),
        (np.full((2, 2), 1e-9), [0, 1], "linear gain"),
        ([[90, np.nan], [90, 90]], [0, 1], r"loss_db\[0, 1\] is nan.*inf where"),
        (np.full((2, 2), 90.0), [0, 0], "no spot has home = 1.*'c1'"),
        (np.full((2, 2), None), [0, 1], "plain numbers"),
    ],
)
def test_bad_losses_are_refused_with_the_file_and_the_fix(with_losses, loss_db, home, message):
    with pytest.raises(InputError, match=f"losses.npz.*{message}"):
        with_losses({"plan": lone_mast({}, {})}, loss_db, home)
