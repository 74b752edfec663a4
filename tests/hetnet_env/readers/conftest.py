import itertools

import numpy as np
import pandas as pd
import pytest

from hetnet_env.readers import read_series


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Write text to a new file and read it."""
    folder, numbers = tmp_path_factory.mktemp("files"), itertools.count()

    def run(text, kind="traffic", saved_as="utf-8", **options):
        path = folder / f"{next(numbers)}.csv"
        path.write_bytes(text.encode(saved_as))
        return read_series(path, kind, **options)

    return run


@pytest.fixture(scope="session")
def table():
    """Return CSV text with a row for each value, by default hourly from 13 June 2024."""

    def write(header, values, start="2024-06-13", step="h", time="%Y-%m-%d %H:%M"):
        times = pd.date_range(start, periods=len(values), freq=step).strftime(time)
        rows = [f"{t},{v}" for t, v in zip(times, values, strict=True) if v is not None]
        return "\n".join([header, *rows])

    return write


@pytest.fixture(scope="session")
def sun():
    """Return W/m² on a clear day's panel, from the sun's position at the middle of each row."""

    def shine(days=3, first_day=165, latitude=50, noon_h=12.5, facing=None, rows_per_hour=1):
        at_h = (np.arange(24 * days * rows_per_hour) + 0.5) / rows_per_hour
        tilt = np.radians(-23.44) * np.cos(2 * np.pi * (first_day + at_h // 24 + 10) / 365)
        angle, north = np.pi * (at_h - noon_h) / 12, np.radians(latitude)
        height = np.sin(north) * np.sin(tilt) + np.cos(north) * np.cos(tilt) * np.cos(angle)
        wall = {"west": 1, "east": -1}.get(facing, 0) * np.cos(tilt) * np.sin(angle)
        direct = wall.clip(0) if facing else height
        return np.round((height > 0) * (800 * direct + 100 * height)).clip(0) + 0.0

    return shine
