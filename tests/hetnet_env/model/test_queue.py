import math
from decimal import Decimal, localcontext

import numpy as np
import pytest

from hetnet_env.errors import InputError
from hetnet_env.model import empty_share, handover_power_w, queue_distribution


def textbook_probability(load, length):
    """The alternating closed form for P(L ≤ n), with enough digits to survive cancellation."""

    def at_most(n):
        x = Decimal(load)
        terms = ((x * (k - n)) ** k / math.factorial(k) * (x * (n - k)).exp() for k in range(n))
        return (1 - x) * sum(terms)

    with localcontext(prec=200):
        return float(at_most(length) - at_most(length - 1))


def test_distribution_matches_the_reference_values(values):
    for load, probabilities in values["md1"].items():
        assert queue_distribution(float(load), 7) == pytest.approx(probabilities, abs=6e-7)


@pytest.mark.parametrize("load", [0.3, 0.9, 0.999])
@pytest.mark.parametrize("length", [2, 10, 100])
def test_distribution_matches_the_closed_form_in_high_precision(load, length):
    expected = textbook_probability(load, length)
    assert queue_distribution(load, length)[-1] == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize("load", [0.01, 0.5, 0.95, 0.999])
def test_long_distribution_sums_to_one_and_has_the_pollaczek_khinchin_mean(load):
    probabilities = queue_distribution(load, 15_000 if load > 0.99 else 1000)
    assert (probabilities >= 0).all()
    assert probabilities.sum() == pytest.approx(1, abs=1e-9)
    mean = load + load**2 / (2 * (1 - load))
    assert probabilities @ np.arange(len(probabilities)) == pytest.approx(mean, rel=1e-8)


def test_queue_without_arrivals_is_always_empty():
    assert queue_distribution(0, 2).tolist() == [1, 0, 0]
    assert queue_distribution(0.25, 0).tolist() == [0.75]


def test_the_hours_empty_time_and_handovers_follow_from_the_distribution():
    empty, one_left = queue_distribution(0.7, 1)
    assert empty_share(42.0, 60.0, 0.0) == pytest.approx(empty)
    assert handover_power_w(42.0, 60.0, 0.0, 1.0) == pytest.approx(
        2 * one_left * math.exp(-0.7) * 60
    )


@pytest.mark.parametrize(("load", "length"), [(1, 5), (-0.1, 5), (math.nan, 5), (0.5, -1)])
def test_unstable_load_or_negative_length_is_refused(load, length):
    with pytest.raises(InputError):
        queue_distribution(load, length)
