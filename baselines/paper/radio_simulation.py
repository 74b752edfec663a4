"""Outage by Monte Carlo. It uses none of the closed forms, and every user's true position."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hetnet_env.errors import InputError
from hetnet_env.support.arrays import Floats

_USERS_AT_ONCE = 200_000


class Disc(NamedTuple):
    """An area, placed relative to the station that serves it.

    Attributes:
        radius_m: The radius, in metres.
        east_m: How far its centre is east of the station, in metres.
        north_m: How far its centre is north of the station, in metres.
    """

    radius_m: float
    east_m: float = 0.0
    north_m: float = 0.0


def simulate_outage(
    rates_bps: Sequence[float] | Floats,
    *,
    snr: float,
    path_loss: float,
    bandwidth_hz: float,
    users_per_km2: float,
    area: Disc,
    holes: Sequence[Disc] = (),
    samples: int = 10_000,
    seed: int = 0,
) -> tuple[Floats, Floats]:
    """Return the share of users who miss each rate, and its standard error.

    A sample scatters Poisson users over `area`, leaves out those in `holes`, splits the band
    equally among the rest and fades each one's signal.

    Args:
        rates_bps: The rates to test, in bit/s.
        snr: The mean signal to interference and noise ratio at 1 m, not in dB.
        path_loss: The path loss exponent.
        bandwidth_hz: The band that the users share, in hertz.
        users_per_km2: The mean density of users, per km².
        area: Where the users are.
        holes: Parts of the area whose users another station serves.
        samples: How many times the users are scattered: 2 or more.
        seed: The seed of the random numbers.

    Returns:
        Two arrays with a value for each rate: the outage probability, and its standard error.
    """
    if samples < 2:
        raise InputError(f"samples = {samples}: give 2 or more.")
    rng = np.random.default_rng(seed)
    scattered = rng.poisson(users_per_km2 * np.pi * area.radius_m**2 / 1e6, samples)
    served, missed = [], []
    for counts in np.array_split(scattered, 1 + scattered.sum() // _USERS_AT_ONCE):
        sample = np.repeat(np.arange(len(counts)), counts)
        from_centre_m = area.radius_m * np.sqrt(rng.random(len(sample)))
        place_m = from_centre_m * np.exp(2j * np.pi * rng.random(len(sample))) + _centre_m(area)
        for hole in holes:
            outside = np.abs(place_m - _centre_m(hole)) > hole.radius_m
            sample, place_m = sample[outside], place_m[outside]
        sharing = np.bincount(sample, minlength=len(counts))
        faded = snr * rng.exponential(size=len(sample)) / np.abs(place_m) ** path_loss
        achieved_bps = bandwidth_hz / sharing[sample] * np.log2(1 + faded)
        served.append(sharing)
        missed.append(
            [np.bincount(sample[achieved_bps < rate], minlength=len(counts)) for rate in rates_bps]
        )
    users, misses = np.concatenate(served), np.concatenate(missed, axis=1)
    if not users.any():
        raise InputError("No sample held a user. Raise users_per_km2 or samples.")
    outage = misses.sum(axis=1) / users.sum()
    # Users in one sample share a band, so the independent observations are the samples.
    spread = (misses - outage[:, None] * users).std(axis=1, ddof=1)
    return outage, spread / users.mean() / np.sqrt(samples)


def _centre_m(disc: Disc) -> complex:
    return complex(disc.east_m, disc.north_m)
