"""What a base station draws (Zhang et al. 2016, section II-C)."""

from typing import NamedTuple


class Station(NamedTuple):
    """A station's power figures: P_T, P_C and β."""

    transmit_w: float
    constant_w: float
    amplifier_slope: float

    def power_w(self, band_share: float) -> float:
        """Return P_C + β·P_T·w/W, the draw when awake and using that share of the band."""
        return self.constant_w + self.amplifier_slope * self.transmit_w * band_share


# The EARTH project's figures, as quoted in the paper.
STATIONS = {
    "macro": Station(20.0, 130.0, 4.7),
    "micro": Station(6.3, 56.0, 2.6),
    "pico": Station(0.13, 6.8, 4.0),
    "femto": Station(0.05, 4.8, 8.0),
}
