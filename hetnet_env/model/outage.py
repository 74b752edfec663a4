"""The probability that a user misses its rate (Zhang et al. 2016, section III-B).

radio.py solves the two closed forms for the spectral efficiency at which outage is η.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..errors import InputError

# 2 to this power is still a float, and far more than any channel offers.
_MOST_BITS_PER_HZ = 500.0


@dataclass(frozen=True)
class Link:
    """A station and a Poisson number of users, who share `bandwidth_hz` equally.

    Attributes:
        snr: The signal to interference and noise ratio at 1 m, as `reference_snr` gives it.
        path_loss: α, the path loss exponent.
        bandwidth_hz: The bandwidth that the users share, in hertz.
        mean_users: The mean number of other users.
    """

    snr: float
    path_loss: float
    bandwidth_hz: float
    mean_users: float

    def __post_init__(self) -> None:
        positive = all(0 < x < math.inf for x in (self.snr, self.path_loss, self.bandwidth_hz))
        if not (positive and 0 <= self.mean_users < math.inf):
            raise InputError(f"{self}: give finite numbers above 0; mean_users may be 0.")


def point_outage(link: Link, rate_bps: float, distance_m: float) -> float:
    """Return d^α/snr · (2^((R/w)(1 + k)) − 1), at most 1: users at one distance (Theorem 2).

    Args:
        link: The station and its users.
        rate_bps: R, the rate that each user needs, in bit/s.
        distance_m: The users' distance from the station, in metres.

    Returns:
        The probability that a user misses its rate.
    """
    bits_per_hz = min(rate_bps / link.bandwidth_hz * (1 + link.mean_users), _MOST_BITS_PER_HZ)
    return min(1.0, distance_m**link.path_loss / link.snr * (2**bits_per_hz - 1))


def disc_outage(link: Link, rate_bps: float, radius_m: float) -> float:
    """Return the outage of users spread evenly around the station (Theorem 1, corrected).

    It is Theorem 2 with d^α replaced by its mean over the disc, 2·D^α/(α + 2).

    Args:
        link: The station and its users.
        rate_bps: R, the rate that each user needs, in bit/s.
        radius_m: The disc's radius, in metres.

    Returns:
        The probability that a user misses its rate.
    """
    typical_m = radius_m * (2 / (link.path_loss + 2)) ** (1 / link.path_loss)
    return point_outage(link, rate_bps, typical_m)


def exact_outage(link: Link, rate_bps: float, radius_m: float, distance_m: float = 0.0) -> float:
    """Return the outage over a disc whose centre is `distance_m` from the station.

    This is the integral that both theorems approximate: the mean of
    1 − exp(−d^α/snr · (2^((R/w)(1 + K)) − 1)) over the user's place and the Poisson K others.

    Args:
        link: The station and its users.
        rate_bps: R, the rate that each user needs, in bit/s.
        radius_m: The disc's radius, in metres.
        distance_m: The distance from the station to the disc's centre, in metres.

    Returns:
        The probability that a user misses its rate.
    """
    from scipy.stats import poisson

    spread = 10 * math.sqrt(link.mean_users) + 20
    others = np.arange(max(0, int(link.mean_users - spread)), link.mean_users + spread)
    bits_per_hz = np.minimum(rate_bps / link.bandwidth_hz * (1 + others), _MOST_BITS_PER_HZ)

    # Gauss-Legendre along the radius, midpoints around it.
    nodes, weights = np.polynomial.legendre.leggauss(64)
    reach = (nodes[:, None] + 1) / 2
    turns = np.exp(1j * np.pi * (np.arange(32) + 0.5) / 32)
    loss = np.abs(distance_m + radius_m * reach * turns) ** link.path_loss
    missed = -np.expm1(-loss[..., None] / link.snr * (2**bits_per_hz - 1))
    by_place = missed @ poisson.pmf(others, link.mean_users)
    return float(weights @ (reach * by_place).mean(axis=1))
