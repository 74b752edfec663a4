"""One export of counters, from the file to the users that a plan plays."""

import numpy as np
import pandas as pd
import pytest

from hetnet_env.errors import InputError
from hetnet_env.inputs.data.loading import load_site_data
from hetnet_env.inputs.episodes import EpisodeSource
from hetnet_env.networks.plan.calibration.checks import check_plan
from hetnet_env.networks.plan.network import PlanNetwork
from hetnet_env.readers.tables import table
from hetnet_env.scenario import Scenario

TIMES = pd.date_range("2025-03-03", periods=5 * 24, freq="h")
MBPS = pd.DataFrame({"A": 1.0 + TIMES.hour, "007": 4.0}, TIMES)
GB_AN_HOUR = 3600 / 8000  # at 1 Mbit/s


def scenario(file, plan=None, **keys):
    cells = [
        {"name": name, "site": "s", "carrier": "c", "azimuth_deg": 120 * n, "peak_users": 2}
        for n, name in enumerate(["A", "007", "C"])
    ]
    return Scenario(
        episode_hours=24,
        plan={
            "carriers": [{"name": "c", "frequency_mhz": 800}],
            "sites": [{"name": "s", "x_m": 0, "y_m": 0}],
            "cells": cells,
            "counters": {"file": file, **keys},
        }
        | (plan or {}),
    )


def long(values, name, **more):
    rows = values.rename_axis(index="Time", columns="Cell").stack().rename(name).reset_index()
    return rows.assign(**more)


def first_day(scenario):
    source = EpisodeSource(scenario, "test")
    return source.draw([np.random.default_rng(0)], [0]).users_per_km2[:24, 0]


@pytest.fixture
def saved(tmp_path):
    def save(frame, **options):
        frame.to_csv(tmp_path / "counters.csv", **{"index": "Time" not in frame} | options)
        return tmp_path / "counters.csv"

    return save


QUARTERS = MBPS.reindex(
    pd.date_range(TIMES[0], periods=4 * len(TIMES), freq="15min"), method="ffill"
)
GB = long(MBPS * GB_AN_HOUR, "DL Volume (GB)")
EXPORTS = {
    "long": GB.assign(**{"UL Volume (GB)": 1, "DL User Throughput (Mbps)": 9, "RRC users": 50}),
    "rate": long(MBPS * 1000, "traffic_kbps"),
    "users": long(MBPS, "Active UEs"),
    "bits": long(MBPS * 3.6e9, "L.Thrp.bits.DL"),
    "quarters": long(QUARTERS * 900 / 8, "Data MB"),
    "repeated": pd.concat([GB, GB.head(30)]),
    "newest first": GB[::-1],
    "distinguished names": GB.assign(Cell="ManagedElement=9,EUtranCellFDD=" + GB["Cell"]),
    "as a spreadsheet leaves them": GB.replace({"Cell": {"A": "a", "007": "7"}}),
    "wide": MBPS.add_suffix(" (Mbit/s)"),
    "wide with PRB": MBPS.add_prefix("DL Mbps: ").join(MBPS.add_suffix(" PRB %")),
    "times across": MBPS.T.rename_axis("Cell").assign(KPI="DL Mbit/s"),
}


@pytest.mark.parametrize("layout", EXPORTS)
def test_any_export_gives_each_cell_its_real_number_of_users(saved, layout):
    users = first_day(scenario(saved(EXPORTS[layout])))
    assert users[:, :2] == pytest.approx(MBPS[:24].to_numpy())
    assert 1 < users[:, 2].max() < 3  # not counted, so generated from its own peak_users


def test_a_volume_is_shared_among_users_at_the_services_rate(saved):
    users = first_day(
        scenario(saved(GB, sep=";", decimal=","), {"services": [{"rate_bps": 250e3}]})
    )
    assert users[:, 1] == pytest.approx(16)


def test_the_file_is_parsed_once_and_the_unmatched_are_listed_on_both_sides(saved):
    file = saved(long(MBPS.assign(Z=1), "Mbps"))
    before = table._parse.cache_info()
    notes = " ".join(load_site_data(scenario(file)).notes)
    assert sum(table._parse.cache_info()[:2]) == sum(before[:2]) + 1
    assert "without counters keep their peak_users: 'C'" in notes
    assert "match no cell were left out: 'Z'" in notes
    assert "240 of 360 rows were used" in notes


def test_one_cells_gap_is_filled_but_a_gap_in_all_is_avoided(saved):
    gappy = MBPS.copy()
    gappy.iloc[5:15, 0] = gappy.iloc[30:40] = np.nan
    own = scenario(saved(gappy), unit="Mbit/s")
    assert first_day(own)[:, 0] == pytest.approx(MBPS["A"][:24].to_numpy())
    assert sorted(np.concatenate([*load_site_data(own).windows.values()])) == [0, 2, 3, 4]


@pytest.mark.parametrize("keys", [{}, {"time_zone": "Europe/London"}])
def test_the_hour_that_autumn_repeats_is_averaged(saved, keys):
    times = pd.date_range("2025-10-26", periods=73, freq="h", tz="Europe/London").tz_localize(None)
    mbps = pd.DataFrame({"A": 5.0, "007": 4.0}, times)
    mbps.iloc[2, 0] = 7.0
    users = first_day(scenario(saved(long(mbps, "Mbps")), **keys))
    assert users[:3, :2].tolist() == [[5, 4], [6, 4], [5, 4]]


@pytest.mark.parametrize(
    ("frame", "keys", "advice"),
    [
        (MBPS, {}, "Set unit"),
        (MBPS, {"unit": "kW"}, "no unit of traffic"),
        (GB.assign(Cell="x" + GB["Cell"]), {}, "--use cell=COLUMN"),
        (long(MBPS, "Mbps", users=3), {}, "Set column to one of: 'Mbps', 'users'"),
        (pd.concat([GB.assign(QCI=1), long(MBPS, "DL Volume (GB)", QCI=9)]), {}, "with select"),
        (long(MBPS.cumsum() ** 1.1, "GB"), {}, "only counts up"),
        (long(-MBPS, "GB"), {}, "line 2: '-1.0'"),
        (long(MBPS * 1e9, "GB"), {}, "Correct unit"),
        (GB.assign(**{"PRB used": 30}), {}, "load_unit"),
        (GB.assign(**{"PRB %": 130}), {}, "more than the whole band"),
        (GB, {"rated_w": 5}, "no meaning for an export"),
    ],
)
def test_an_ambiguous_export_is_refused_with_the_key_that_settles_it(saved, frame, keys, advice):
    with pytest.raises(InputError) as error:
        load_site_data(scenario(saved(frame), **keys))
    assert advice in str(error.value)


@pytest.mark.parametrize(
    ("name", "full", "keys"),
    [("PRB %", 100, {}), ("load", 1, {}), ("PRBs used", 100, {"load_unit": "blocks"})],
)
def test_prb_use_is_read_in_each_unit(saved, name, full, keys):
    rows = long(MBPS, "Mbps")
    rows[name] = full * rows["Mbps"] / 44
    load = load_site_data(scenario(saved(rows), **keys)).counted.load
    assert load[: len(MBPS), :2] == pytest.approx(MBPS.to_numpy() / 44)


def test_without_prb_use_there_is_nothing_to_compare(saved):
    assert check_plan(PlanNetwork(scenario(saved(GB)))).load is None
