"""The paper's two daily profiles: a value for each hour from midnight, peaking near 1."""

import numpy as np

# The EARTH project's European profile, as digitised in github.com/arimvydas/mob-traffic-ds.
TRAFFIC_PROFILE = np.array([
    0.7203, 0.5340, 0.3594, 0.2455, 0.1777, 0.1504, 0.1612, 0.2181,
    0.3158, 0.4414, 0.5483, 0.6152, 0.6460, 0.6661, 0.7009, 0.7365,
    0.7668, 0.7917, 0.8267, 0.8916, 0.9620, 0.9973, 0.9715, 0.8684,
])  # fmt: skip

# Belgium on 1 August 2014, as measured by Elia: hourly means over the highest of them.
SOLAR_PROFILE = np.array([
    0.0000, 0.0000, 0.0000, 0.0000, 0.0000, 0.0000, 0.0079, 0.0956,
    0.2779, 0.5071, 0.7460, 0.9129, 1.0000, 0.9849, 0.8808, 0.7747,
    0.6802, 0.5441, 0.3938, 0.2253, 0.0781, 0.0059, 0.0000, 0.0000,
])  # fmt: skip

TRAFFIC_PROFILE.setflags(write=False)
SOLAR_PROFILE.setflags(write=False)
