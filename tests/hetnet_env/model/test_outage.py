import math

import numpy as np
import pytest

from hetnet_env.baselines.paper import Disc, simulate_outage
from hetnet_env.errors import InputError
from hetnet_env.model import (
    Link,
    disc_efficiency,
    disc_outage,
    exact_outage,
    point_efficiency,
    point_outage,
)

NOISE_W = 10**-13.5
TIERS = {
    "macro": (20 / 1001 / NOISE_W, 3.5),
    "micro": (6.3 / 501 / NOISE_W, 4),
    "pico": (0.13 / 501 / NOISE_W, 4),
}
MACRO = dict(zip(("snr", "path_loss"), TIERS["macro"], strict=True), bandwidth_hz=3e6)
IN_CELL = Link(**MACRO, mean_users=70 * math.pi * 0.09)


def test_theorem_1_and_the_integral_match_the_reference_values(values):
    for row in values["outage"]:
        link = Link(*TIERS[row["tier"]], row["bandwidth_hz"], row["mean_users"])
        place = (link, row["rate_bps"], row["radius_m"])
        assert disc_outage(*place) == pytest.approx(row["closed_form"], abs=6e-7)
        assert exact_outage(*place) == pytest.approx(row["exact"], abs=6e-7)


@pytest.mark.parametrize(
    ("efficiency", "outage"), [(disc_efficiency, disc_outage), (point_efficiency, point_outage)]
)
def test_bandwidth_that_the_environment_reserves_holds_the_closed_form_at_its_limit(
    efficiency, outage
):
    bandwidth_hz = (1 + 12) * 300e3 / efficiency(*TIERS["macro"], 600, 0.05)
    assert outage(Link(*TIERS["macro"], bandwidth_hz, 12), 300e3, 600) == pytest.approx(0.05)


def test_lone_user_at_one_distance_has_the_rayleigh_outage():
    link = Link(snr=1000, path_loss=2, bandwidth_hz=1e6, mean_users=0)
    assert exact_outage(link, 2e6, 0, 10) == pytest.approx(1 - math.exp(-0.3))


def test_theorem_2_is_close_at_moderate_rates_for_users_who_really_are_at_the_centre():
    for rate_bps in (50e3, 150e3, 300e3):
        exact = exact_outage(IN_CELL, rate_bps, 0, 600)
        assert point_outage(IN_CELL, rate_bps, 600) == pytest.approx(exact, rel=0.1)


def test_hopeless_rate_is_a_certain_outage():
    assert disc_outage(IN_CELL, 1e12, 300) == point_outage(IN_CELL, 1e12, 300) == 1
    assert exact_outage(IN_CELL, 1e12, 300) == pytest.approx(1)


@pytest.mark.parametrize("area", [Disc(300, 0, 700), Disc(300, 300, -400), Disc(1000)])
def test_simulation_agrees_with_the_integral(area):
    rates_bps, users_per_km2 = (100e3, 300e3, 900e3), 20 / (math.pi * area.radius_m**2 / 1e6)
    outage, error = simulate_outage(
        rates_bps, **MACRO, users_per_km2=users_per_km2, area=area, samples=30_000
    )
    link, distance_m = Link(**MACRO, mean_users=20), math.hypot(area.east_m, area.north_m)
    exact = [exact_outage(link, rate, area.radius_m, distance_m) for rate in rates_bps]
    assert (np.abs(outage - exact) < 4 * error).all()
    assert (error < 0.03 * outage).all()


def test_standard_error_is_the_scatter_between_seeds():
    setting = MACRO | {"users_per_km2": 70, "area": Disc(300, 600), "samples": 300}
    outage, error = np.array([simulate_outage([600e3], **setting, seed=s) for s in range(200)]).T[0]
    assert error.mean() == pytest.approx(outage.std(), rel=0.15)


def test_meaningless_settings_are_refused():
    with pytest.raises(InputError, match="above 0"):
        Link(snr=1e9, path_loss=4, bandwidth_hz=0, mean_users=3)
    with pytest.raises(InputError, match="No sample held a user"):
        simulate_outage([1e5], **MACRO, users_per_km2=5, area=Disc(300), holes=[Disc(400)])
    with pytest.raises(InputError, match="samples = 1"):
        simulate_outage([1e5], **MACRO, users_per_km2=5, area=Disc(300), samples=1)
