"""Spectral efficiencies that hold outage at its limit (Zhang et al. 2016, section III-B)."""

import math


def noise_w(noise_dbm: float, bandwidth_hz: float, per_mhz: bool = False) -> float:
    """Return the noise power over a band, reading `noise_dbm` as its total or as a density.

    Args:
        noise_dbm: The noise, in dBm.
        bandwidth_hz: The width of the band, in hertz.
        per_mhz: Whether `noise_dbm` is for each MHz, and not for the whole band.

    Returns:
        The noise, in watts.

    Examples:
        >>> noise_w(0.0, 5e6, per_mhz=True)
        0.005
    """
    return 10 ** (noise_dbm / 10 - 3) * (bandwidth_hz / 1e6 if per_mhz else 1.0)


def reference_snr(transmit_w: float, interference: float, noise_w: float) -> float:
    """Return P_T / ((θ+1)·N), the mean signal to interference and noise ratio at 1 m.

    Args:
        transmit_w: P_T, the transmit power, in watts.
        interference: θ, the interference as a multiple of the noise.
        noise_w: N, the noise over the band, in watts.

    Returns:
        The ratio, as a plain number and not in dB.
    """
    return transmit_w / ((interference + 1) * noise_w)


def point_efficiency(snr: float, path_loss: float, distance_m: float, max_outage: float) -> float:
    """Return τ_ms in bit/s/Hz, for users who are all at one distance (Theorem 2).

    Args:
        snr: The signal to interference and noise ratio at 1 m, as `reference_snr` gives it.
        path_loss: α, the path loss exponent.
        distance_m: The users' distance from the station, in metres.
        max_outage: η, the highest probability allowed that a user misses its rate.

    Returns:
        The spectral efficiency, in bit/s/Hz.
    """
    return math.log2(1 + snr * max_outage / distance_m**path_loss)


def disc_efficiency(snr: float, path_loss: float, radius_m: float, max_outage: float) -> float:
    """Return τ_mm or τ_ss in bit/s/Hz, for users spread evenly over a disc (Theorem 1).

    Args:
        snr: The signal to interference and noise ratio at 1 m, as `reference_snr` gives it.
        path_loss: α, the path loss exponent.
        radius_m: The disc's radius, in metres.
        max_outage: η, the highest probability allowed that a user misses its rate.

    Returns:
        The spectral efficiency, in bit/s/Hz.
    """
    return point_efficiency(snr * (path_loss + 2) / 2, path_loss, radius_m, max_outage)
