from hetnet_env.baselines.solvers.coordinate_descent import CoordinateDescent

GRIDS = {"x": range(10), "y": range(10)}
ORIGIN = {"x": 0, "y": 0}


def test_a_walk_crosses_a_level_stretch_and_follows_coupled_settings():
    def cost(s):
        return 10 + min(2, abs(s["x"] - 6)) + 0.1 * abs(s["y"] - s["x"]) * (s["x"] > 5)

    assert CoordinateDescent(cost, GRIDS, 1e-4).walk(ORIGIN) == {"x": 6, "y": 6}


def test_a_scan_passes_the_rise_that_stops_a_walk():
    descent = CoordinateDescent(lambda s: [2, 1, 3, 0][s["x"]], {"x": range(4)})
    assert (descent.walk({"x": 0}), descent.scan({"x": 0})) == ({"x": 1}, {"x": 3})


def test_a_walk_keeps_to_its_trials_and_repeats_none():
    tried = []
    descent = CoordinateDescent(lambda s: tried.append(s["x"]) or 10 - s["x"], GRIDS)
    assert descent.walk(ORIGIN, most_trials=4) == {"x": 3, "y": 0}
    assert tried == [0, 1, 2, 3]


def test_a_gain_within_the_noise_changes_nothing():
    descent = CoordinateDescent(lambda s: 1000 - 0.01 * s["x"] - s["y"], GRIDS, 1e-4)
    assert descent.scan(ORIGIN) == descent.walk(ORIGIN) == {"x": 0, "y": 9}
