"""The check that an engineer would make: windows.csv against the export, with nothing of ours."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from hetnet_env.train import timetable
from hetnet_env.train.cli import app

LARKMOUTH = Path(__file__).parents[3] / "examples" / "larkmouth"
TIME, CELL, VOLUME, PRB = "Start Time", "Cell Name", "DL Volume (GB)", "DL PRB Utilisation (%)"
DAYS = {"all": range(7), "Mon-Fri": range(5), "Sat-Sun": (5, 6)}
LIMIT = 0.7


def windows_for(sites, counters, folder):
    arguments = ["init", folder / "mine.toml", "--sites", sites, "--counters", counters]
    CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)
    return pd.read_csv(io.StringIO(timetable(folder / "mine.toml").windows_csv()))


def asleep_in(times, cells, windows):
    asleep = pd.DataFrame(False, times, cells)
    for window in windows.itertuples():
        start, end = (pd.Timedelta(f"{t}:00") for t in (window.sleep_from, window.sleep_until))
        length = (end - start) % pd.Timedelta(days=1) or pd.Timedelta(days=1)
        began = (times - start).floor("D")
        inside = (times < began + start + length) & began.day_of_week.isin(DAYS[window.days])
        asleep[window.cell] |= inside
    return asleep


def judge(cells, rows, windows, episode_days):
    """Return the added shares of sector-hours over the limit and over 100%, and that asleep."""
    on_air = rows[(rows["Availability (%)"] >= 98) & (rows[VOLUME] > 0)].groupby(CELL)
    capacity = (100 * on_air[VOLUME].sum() / on_air[PRB].sum()).reindex(cells.index).dropna()
    volume = rows.pivot_table(VOLUME, TIME, CELL)[capacity.index].fillna(0)
    # The first whole episode is for the test, and then every fifth.
    episode = (volume.index - volume.index[0].ceil("D")).days // episode_days
    volume = volume[episode.isin([0, 5])]
    asleep = asleep_in(volume.index, capacity.index, windows)
    sector = (cells["Site"] + cells["Azimuth"].astype(str))[capacity.index]

    def loads(volume, awake):
        carried = volume.T.groupby(sector).sum()
        return (carried / (awake * capacity).T.groupby(sector).sum()).fillna(0).to_numpy()

    before = loads(volume, asleep | True)
    # A small cell is a sector by itself, so its traffic goes to the first cell that covers it.
    for cell, covering in windows.groupby("cell")["covering_cells"].first().items():
        if cells["Azimuth"][cell] == "omni":
            volume[covering.split("; ")[0]] += volume[cell] * asleep[cell]
            volume[cell] *= ~asleep[cell]
    after = loads(volume, ~asleep)
    added = [np.mean(after > load) - np.mean(before > load) for load in (LIMIT, 1)]
    return *added, asleep.to_numpy().mean()


def real(shared, name):
    sites, counters = (shared / f"data/measured/{name}_{part}.csv" for part in ("list", "counters"))
    return sites, pd.read_csv(sites, index_col=CELL), pd.read_csv(counters, parse_dates=[TIME])


@pytest.mark.parametrize(
    ("name", "lacking"), [("blank", []), ("zero", []), ("blank", [PRB]), ("zero", [VOLUME])]
)
def test_real_sectors_keep_to_the_limit(shared, tmp_path, name, lacking):
    sites, cells, rows = real(shared, name)
    rows.drop(columns=lacking).to_csv(tmp_path / "counters.csv", index=False)
    windows = windows_for(sites, tmp_path / "counters.csv", tmp_path)
    over_limit, over_full, asleep = judge(cells, rows, windows, episode_days=1)
    assert over_limit <= 0.02
    assert over_full <= 0.005
    assert asleep >= 0.15


def test_the_check_fails_windows_that_are_too_long(shared):
    _, cells, rows = real(shared, "blank")
    upper = cells.index[cells["Frequency (MHz)"] > 1800]
    long = {"days": "all", "sleep_from": "22:00", "sleep_until": "10:00", "covering_cells": ""}
    over_limit, over_full, _ = judge(cells, rows, pd.DataFrame({"cell": upper} | long), 1)
    assert over_limit > 0.02
    assert over_full > 0.005


@pytest.mark.slow
def test_larkmouths_sectors_keep_to_the_limit(tmp_path):
    sites, counters = LARKMOUTH / "cells.csv", LARKMOUTH / "counters.csv.gz"
    cells = pd.read_csv(sites, skiprows=2, index_col=CELL).rename(columns={"Site Name": "Site"})
    windows = windows_for(sites, counters, tmp_path)
    rows = pd.read_csv(counters, parse_dates=[TIME])
    over_limit, over_full, asleep = judge(cells, rows, windows, episode_days=7)
    assert over_limit <= 0.02
    assert over_full <= 0.005
    assert asleep >= 0.15
    assert "LM04L18C" not in set(windows["cell"])  # which has no counters
