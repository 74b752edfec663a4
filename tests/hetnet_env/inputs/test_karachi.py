import numpy as np
import pandas as pd
import pytest

from hetnet_env.inputs import karachi

MONTHS = np.tile(pd.date_range("2017", periods=365).month, 2)


def generators(*seeds):
    return [np.random.default_rng(seed) for seed in seeds]


@pytest.fixture(scope="module")
def measured(shared):
    """Two years of capacity factors, (730, 24). The file starts at 05:00, in the dark."""
    irradiance = pd.read_csv(shared / "data" / "solar_karachi_2017_2018.csv").iloc[:, 1]
    return np.r_[np.zeros(5), irradiance[:-5] / 1000].reshape(730, 24)


@pytest.fixture(scope="module")
def generated():
    """Ten samples like the measured one."""
    return karachi.sun(generators(*range(10)), np.zeros(10, int), 730 * 24).T.reshape(10, 730, 24)


def daily_yield(days):
    return pd.Series(days.sum(axis=1))


def unusual_yield(days):
    return daily_yield(days) - daily_yield(days).groupby(MONTHS).transform("mean")


def error_of_scaling(days, base, persistence=1.0):
    """The errors of forecasting each hour as `base`, scaled by how the last hour compared."""
    base = np.asarray(base)[3:].ravel()
    actual = days[3:].ravel()
    ratio = np.clip((actual + 0.05) / (base + 0.05), 0, 3)
    return base[1:] * (1 + persistence * (ratio[:-1] - 1)) - actual[1:]


def clearest_nearby(days):
    return pd.DataFrame(days).rolling(31, center=True, min_periods=1).max()


def last_three_days(days):
    return pd.DataFrame(days).rolling(3).mean().shift()


FORECAST_ERRORS = {
    "the same clearness": lambda days: error_of_scaling(days, clearest_nearby(days)),
    "yesterday scaled": lambda days: error_of_scaling(days, np.roll(days, 1, axis=0)),
    "three days scaled": lambda days: error_of_scaling(
        days, last_three_days(days), karachi.CLOUD_PERSISTENCE
    ),
}


def test_monthly_means_are_within_a_tenth_of_the_measured(measured, generated):
    def monthly(days):
        return daily_yield(days).groupby(MONTHS).mean().to_numpy()

    assert monthly(generated.mean(axis=0)) == pytest.approx(monthly(measured), rel=0.1)


def test_the_mean_day_has_the_measured_shape(measured, generated):
    assert generated.mean(axis=(0, 1)) == pytest.approx(measured.mean(axis=0), abs=0.035)


@pytest.mark.parametrize("series", [daily_yield, unusual_yield])
@pytest.mark.parametrize("statistic", [pd.Series.std, pd.Series.autocorr])
def test_days_vary_within_a_third_of_the_measured(measured, generated, series, statistic):
    ours = np.mean([statistic(series(days)) for days in generated])
    assert ours == pytest.approx(statistic(series(measured)), rel=1 / 3)


@pytest.mark.parametrize("forecast", FORECAST_ERRORS)
@pytest.mark.parametrize("norm", [1, 2])
def test_the_next_hour_is_as_hard_to_forecast_as_measured(measured, generated, forecast, norm):
    def error(days):
        return np.linalg.norm(FORECAST_ERRORS[forecast](days), norm)

    assert np.mean([error(days) for days in generated]) == pytest.approx(error(measured), rel=1 / 3)


def test_the_persistence_forecasts_the_measured_hours_best(measured):
    def error(change):
        persistence = karachi.CLOUD_PERSISTENCE + change
        return np.linalg.norm(error_of_scaling(measured, last_three_days(measured), persistence))

    assert error(0) < min(error(-0.02), error(0.02))


def test_a_copy_depends_on_its_own_generator_alone():
    together = karachi.sun(generators(1, 2, 3), np.array([0, 360, 200]), 265)
    alone = karachi.sun(generators(2), np.array([360]), 265)
    assert together.shape == (265, 3)
    assert together.flags.c_contiguous
    assert np.array_equal(together[:, 1:2], alone)


def test_nights_are_dark_and_noons_are_lit(generated):
    assert not generated[..., :6].any()
    assert not generated[..., 19:].any()
    assert 0 < generated[..., 12].min() < generated.max() <= 1
    assert generated.min() == 0


def test_the_year_wraps_to_january():
    first_days = np.full(50, 300)
    days = karachi.sun(generators(*range(50)), first_days, 200 * 24).reshape(200, 24, 50)
    january, may = days[65:96], days[185:]
    assert january.mean() < 0.7 * may.mean()
