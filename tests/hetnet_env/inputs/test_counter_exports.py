"""Exports as operators' systems write them: what is read, asked about or refused."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest

from hetnet_env.errors import InputError
from hetnet_env.inputs.data.loading import load_site_data
from hetnet_env.readers.counters.measures import measure_in
from hetnet_env.readers.questions import OpenQuestions
from hetnet_env.readers.tables import blocks
from hetnet_env.scenario import Scenario, load_scenario, to_toml

TIMES = pd.date_range("2025-05-13", periods=4 * 24, freq="h")
DAY = 2.0 + 2 * abs((TIMES.hour.to_numpy() + 8) % 24 - 12)  # lowest at 04:00
MBPS = pd.DataFrame({"OAK1": DAY, "OAK2": 1.5 * DAY}, TIMES)
GB_AN_HOUR = 0.45  # at 1 Mbit/s
CAPACITY_MBPS = 50
PRB = "DL PRB (%)"


def long(values, name="mbps"):
    rows = values.rename_axis(index="Time", columns="Cell").melt(ignore_index=False)
    return rows.rename(columns={"value": name}).reset_index().sort_values("Time", kind="stable")


ROWS = long(MBPS).reset_index(drop=True)
RATE = ROWS.pop("mbps")
GB, LOAD = RATE * GB_AN_HOUR, RATE / CAPACITY_MBPS
PLAIN = ROWS.assign(**{"DL Volume (GB)": GB})


def scenario(file, names=("OAK1", "OAK2"), site=None, place=None, meters=None, **keys):
    plan = {
        "carriers": [{"name": "low", "frequency_mhz": 800}, {"name": "up", "frequency_mhz": 1800}],
        "sites": [{"name": "Oak", **(place or {"x_m": 0, "y_m": 0})}],
        "cells": [
            {"name": name, "site": "Oak", "carrier": "up" if n else "low", "radio": f"RRU{n // 2}"}
            for n, name in enumerate(names)
        ],
        "counters": {"file": file, **keys},
    }
    plan |= {"meters": meters} if meters is not None else {}
    return Scenario(episode_hours=24, site=site or {}, plan=plan)


def counted(file, **keys):
    return load_site_data(scenario(file, **keys)).counted


def played_users(file, cell, **keys):
    data = load_site_data(scenario(file, **keys))
    feed = next(feed for feed in data.feeds if feed.places[0] == 1 + cell)
    return feed.values[: len(TIMES)] * data.counted.peak_users[cell]


def assert_the_traffic(found):
    assert found.served_bps[: len(TIMES)] / 1e6 == pytest.approx(MBPS.to_numpy())


@pytest.fixture
def saved(tmp_path):
    def save(frame, name="counters.csv", **options):
        frame.to_csv(tmp_path / name, index=False, **options)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("volume_dl_plus_ul", {}),
        ("spaced_unit", {}),
        ("mixed_periods", {}),
        ("eniq_min_id", {"unit": "kbit"}),
        ("huawei_dst", {}),
        ("plain_counters", {}),
        ("pdcch_as_prb", {}),
        ("summed_blocks", {"unit": "kbit"}),
        ("summed_blocks", {"unit": "kbit", "load_unit": "blocks"}),
        ("node_and_cell_id", {"names": ("700-1", "700-2", "701-1", "701-2")}),
    ],
)
def test_the_samples_give_their_known_traffic(shared, name, keys):
    found = counted(shared / f"data/lists/{name}.csv", **keys)
    right = [[10, 20], [12, 24], [14, 28]]
    assert found.served_bps[:3, :2] / 1e6 == pytest.approx(np.array(right), rel=0.003)
    assert not np.isnan(found.peak_users).any()
    if name in ("pdcch_as_prb", "summed_blocks"):
        assert found.load[:3] == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("name", "words"),
    [("users_before_volume", "Трафик DL.*Число UE"), ("busy_hour_only", "busy-hour")],
)
def test_the_samples_that_cannot_be_read_are_refused(shared, name, words):
    with pytest.raises(InputError, match=words):
        counted(shared / f"data/lists/{name}.csv")


@pytest.mark.parametrize(
    ("text", "quantity", "factor"),
    [
        ("DL (M Bytes)", "volume", 8e6),
        ("DL (kilo bits)", "volume", 1e3),
        ("DL Megabytes", "volume", 8e6),
        ("DL (1000 bytes)", "volume", 8e3),
        ("DL [10^6 bit]", "volume", 1e6),
        ("DL (bytes x1000)", "volume", 8e3),
        ("1000 bytes", "volume", 8e3),
        ("DL (Mi B)", None, None),
        ("DL (GiB)", "volume", 8 * 2**30),
        ("DL (Gb)", "volume", 1e9),
        ("DL (octets)", "volume", 8),
        ("4G bytes DL", "volume", 8),
        ("L1800 MB", "volume", 8e6),
        ("Volume (DL, bytes)", "volume", 8),
        ("DL (GB/h)", "rate", 8e9 / 3600),
        ("DL (MB per 15 min)", "rate", 8e6 / 900),
        ("DL (MB/s)", "rate", 8e6),
        ("DL MBPS", "rate", 1e6),
        ("DL (thousand bytes)", None, None),
        ("DL (MB/user)", None, None),
        ("DL (GB/day)", None, None),
        ("Queue value", None, None),
    ],
)
def test_all_that_is_in_the_brackets_counts(text, quantity, factor):
    assert (measure_in(text) or (None, None))[:2] == (quantity, pytest.approx(factor))


@pytest.mark.parametrize(
    "columns",
    [
        {"Seattle FULL scheduled volume (GB)": GB},
        {"DL VoLTE (GB)": GB / 50, "Data volume (GB)": GB},
        {"DL QCI9 (GB)": GB / 2, "DL SRB (GB)": GB / 99, "DL Total (GB)": GB},
        {"DL (GB)": GB, "DL + UL (GB)": 1.1 * GB, "pmPdcpVolDlDrb": 8e6 * GB},
        {"DL Throughput (Mbps)": RATE},
        {"Traffic load (Mbps)": RATE},
        {"DLVOLUME_GB": GB, "ULVOLUME_GB": GB / 9},
        {"gb_down": GB, "gb_up": GB / 9},
        {"DL Throughput (Mbps)": RATE, PRB: 100 * LOAD, "Transport load (%)": 3},
        {"DL (GB)": GB, "PRB use (%)": LOAD},
        {"DL (GB)": GB, "PRB.DL.Used.Avg": 75 * LOAD, "PRB.DL.Avail": 75, "PRB.UL.Avail": 9},
        {"DL (GB)": GB, "Availability (%)": "broken", "Sleep time (s)": -1},
    ],
)
def test_the_whole_downlink_is_found_among_its_parts(saved, columns):
    found = counted(saved(ROWS.assign(**columns)))
    assert_the_traffic(found)
    if any("PRB" in name for name in columns):
        assert found.load[: len(TIMES)] == pytest.approx(MBPS.to_numpy() / CAPACITY_MBPS)


@pytest.mark.parametrize(
    ("columns", "key", "first"),
    [
        ({"DL games (GB)": GB / 4, "All data (GB)": GB}, "column", "DL games (GB)"),
        ({"Menge": 8e6 * GB, "Users": 9 * RATE}, "column", "Menge"),
        ({"pmPdcpVolDlDrb": 8e6 * GB, "Active UEs": 3}, "column", "pmPdcpVolDlDrb"),
        ({"Cell throughput (Mbps)": 60 - RATE}, "column", "Cell throughput (Mbps)"),
        ({"Cell throughput (Mbps)": 60 - RATE, PRB: 100 * LOAD}, "column", ""),
        ({"pmPdcpVolDlDrb": 8e6 * GB}, "unit", "kbit"),
        ({"DL (GB)": GB, "PRB used": 100 * LOAD}, "load_unit", "%"),
    ],
)
def test_an_ambiguity_is_a_question_whose_first_answer_works(saved, columns, key, first):
    file = saved(ROWS.assign(**columns))
    with pytest.raises(OpenQuestions) as error:
        counted(file)
    (question,) = error.value.questions
    assert (question.key, question.candidates[0]) == (key, first)
    keys = {"unit": "kbit"} if first.startswith(("pm", "Menge")) else {}
    assert counted(file, **keys, **{key: first}).peak_users.min() > 0


@pytest.mark.parametrize(
    ("columns", "keys", "words"),
    [
        ({"DL (MB)": GB, PRB: 100 * LOAD}, {}, r"'DL \(MB\)' and 'DL PRB \(%\)' disagree"),
        ({"DL (GB)": 1000 * GB, PRB: 100 * LOAD}, {}, "disagree"),
        ({"DL (GB)": GB, "PRB frei (%)": 100 - 100 * LOAD}, {}, "falls where"),
        ({"DL (GB)": 1000 * GB}, {}, "no cell can carry"),
        ({"DL (GB)": GB, "PRB sum": 3.6e8 * LOAD}, {"load_unit": "blocks"}, "the whole band"),
        ({"Voice traffic (Erl)": RATE, "DL VoLTE (MB)": GB}, {}, "whole traffic"),
        ({"DL user throughput (Mbps)": RATE}, {}, "no column holds the traffic"),
    ],
)
def test_what_no_cell_could_count_is_refused(saved, columns, keys, words):
    with pytest.raises(InputError, match=words):
        counted(saved(ROWS.assign(**columns)), **keys)


def test_a_vendors_raw_counters_need_only_their_unit(saved):
    rows = ROWS.assign(
        pmPdcpVolDlDrb=8e6 * GB,
        pmPdcpVolDlDrbLastTTI=1e6 * GB,
        pmPdcpVolUlDrb=1e6 * GB,
        pmUeThpTimeDl=1e5 * GB,
        pmActiveUeDlSum=1e4 * GB,
        pmPrbUsedDlBcch=1e6,
        pmPrbUsedDlDtch=3.6e8 * LOAD,
        pmPrbAvailDl=3.6e8,
    )
    found = counted(saved(rows), unit="kbit")
    assert_the_traffic(found)
    assert found.load[4] == pytest.approx([0.04, 0.06])


def in_quarters(mbps):
    times = pd.date_range(mbps.index[0], periods=4 * len(mbps), freq="15min")
    return mbps.reindex(times, method="ffill")


QUARTERS = long(in_quarters(MBPS) * GB_AN_HOUR / 4, "DL Volume (GB)")


@pytest.mark.parametrize("stamps", ["start", "end"])
def test_a_cell_may_change_its_period_while_another_keeps_its_own(saved, stamps):
    def is_hourly(rows):
        return (rows["Cell"] == "OAK2") & (rows["Time"] < TIMES[40])

    hourly, quarters = PLAIN[is_hourly(PLAIN)].copy(), QUARTERS[~is_hourly(QUARTERS)].copy()
    if stamps == "end":
        hourly["Time"] += pd.Timedelta(hours=1)
        quarters["Time"] += pd.Timedelta(minutes=15)
    assert_the_traffic(counted(saved(pd.concat([hourly, quarters])), stamps=stamps))


def test_a_stated_period_holds_for_rows_that_are_further_apart(saved):
    sampled = QUARTERS[QUARTERS["Time"].dt.minute == 0].assign(Granularity=900)
    assert_the_traffic(counted(saved(sampled)))


@pytest.mark.parametrize(
    ("names", "hour"),
    [("Date Hour Minute", "%H"), ("Date HH MM", "%H"), ("DAY start_hour start_min", "%H:00")],
)
def test_date_hour_and_minute_may_be_three_columns(saved, names, hour):
    forms = zip(names.split(), ("%Y-%m-%d", hour, "%M"), strict=True)
    parts = {name: QUARTERS["Time"].dt.strftime(form) for name, form in forms}
    assert_the_traffic(counted(saved(QUARTERS.drop(columns="Time").assign(**parts))))


def test_a_dst_suffix_may_stop_as_the_clocks_go_back(saved):
    times = pd.date_range("2025-10-26", periods=25, freq="h", tz="Europe/Paris")
    texts = [f"{time:%Y-%m-%d %H:%M}{' DST' if time.dst() else ''}" for time in times]
    rows = pd.DataFrame({"Time": texts, "Cell": "OAK1", "Mbps": [5, 5, 6, 8, *[5] * 21]})
    assert counted(saved(rows)).served_bps[:4, 0].tolist() == [5e6, 5e6, 7e6, 5e6]


@pytest.mark.parametrize(
    ("names", "node", "keys"),
    [
        (("700_1", "700_2"), "0700", {}),
        (("OAK1", "OAK2"), "oak", {}),
        (("179201", "179202"), 700, {}),
        (("700-1", "700-2"), 700, {"cell_column": "Node + Sector"}),
    ],
)
def test_cells_may_be_named_by_two_columns(saved, names, node, keys):
    rows = PLAIN.assign(Rank=1, Sector=PLAIN["Cell"].str[-1], Node=node).drop(columns="Cell")
    rows = pd.concat([rows, rows.assign(Node=9, **{"DL Volume (GB)": 1})])
    assert_the_traffic(counted(saved(rows), names=names, **keys))


def test_the_only_sheet_that_holds_counters_is_chosen_and_several_are_asked_about(tmp_path):
    daily = PLAIN[PLAIN["Time"].dt.hour == 0]
    sheets = {"Daily": daily, "Alarms": ROWS.assign(Text="door"), "Hourly": PLAIN}

    def book(name, sheets):
        with pd.ExcelWriter(tmp_path / name) as writer:
            for title, rows in sheets.items():
                rows.to_excel(writer, sheet_name=title, index=False)
        return tmp_path / name

    assert_the_traffic(counted(book("one.xlsx", sheets)))
    file = book("bands.xlsx", {"Daily": daily, **dict(iter(PLAIN.groupby("Cell")))})
    with pytest.raises(OpenQuestions, match=r"'OAK1', 'OAK2', '\*'"):
        counted(file)
    assert_the_traffic(counted(file, sheet="*"))


def test_a_file_for_each_day_shares_the_order_of_its_dates(saved):
    rows = PLAIN.assign(Time=PLAIN["Time"] - pd.Timedelta(days=3))  # only the last is past the 12th
    days = rows.groupby(rows["Time"].dt.day)
    files = [saved(own, f"{day}.csv", date_format="%d/%m/%Y %H:%M") for day, own in days]
    assert_the_traffic(counted(files))
    files[2].write_text(files[2].read_text().replace(",OAK1,", ",OAK1,-", 1))
    with pytest.raises(InputError, match=r"12\.csv: line 2: '-"):
        counted(files)


def test_a_file_for_each_band_may_have_its_own_layout_and_keys(saved, tmp_path):
    lte = saved(PLAIN[PLAIN["Cell"] == "OAK1"], "lte.csv")
    nr = saved(ROWS.assign(Vol=1000 * GB)[ROWS["Cell"] == "OAK2"], "nr.csv", sep=";")
    prb = saved(ROWS.assign(**{PRB: 100 * LOAD}), "prb.csv")
    own = scenario(lte, more_files=[{"file": nr, "unit": "MB"}, prb])
    (tmp_path / "s.toml").write_text(to_toml(own, tmp_path))
    found = load_site_data(load_scenario(tmp_path / "s.toml")).counted
    assert_the_traffic(found)
    assert found.load[4].tolist() == [0.04, 0.06]
    with pytest.raises(InputError, match="two files give 'OAK1' different traffic"):
        counted([lte, saved(ROWS.assign(Mbps=1), "other.csv")])


@pytest.mark.parametrize("form", ["by cell", "gzip", "zip", "utf-16", "wide"])
def test_a_long_file_is_read_in_blocks_to_the_same_values(saved, monkeypatch, form):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 3000)
    rows = PLAIN.assign(Remark='a "b", c', Other=7)
    if form == "by cell":
        rows = pd.concat([rows.assign(Cell="ELM"), rows.sort_values("Cell", kind="stable")])
    if form == "wide":
        rows = MBPS.add_suffix(" (Mbps)").assign(Remark="x" * 30).rename_axis("Time").reset_index()
    file = saved(rows, encoding="utf-16" if form == "utf-16" else None)
    data = file.read_bytes()
    if form == "gzip":
        file.write_bytes(gzip.compress(data))
    if form == "zip":
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr("a.csv", data)
    assert_the_traffic(counted(file))


def test_select_keeps_values_that_lie_in_different_blocks(saved, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 2000)
    file = saved(PLAIN.assign(Band="L" + PLAIN["Cell"].str[-1]).sort_values(["Band", "Time"]))
    assert_the_traffic(counted(file, select={"Band": ["L1", "L2"]}))
    with pytest.raises(InputError, match="no row has Band = 'L3'"):
        counted(file, select={"Band": "L1,L3"})


def test_an_optional_counter_that_breaks_in_a_later_block_is_left_out(saved, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 3000)
    file = saved(PLAIN.assign(Availability=["100"] * 100 + ["lost"] + ["100"] * 91))
    file.write_text(file.read_text() + "Total,OAK1,999,\n")
    assert_the_traffic(counted(file))
    assert "'Availability', as at line 102" in load_site_data(scenario(file)).notes[0]


def test_a_fault_in_a_later_block_is_refused_with_its_line(saved, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 3000)
    file = saved(PLAIN.assign(Other=7))
    lines = file.read_text().splitlines()
    lines[169] = lines[169].replace(".", ",")
    file.write_text("\n".join(lines))
    with pytest.raises(InputError, match="line 170 has more fields"):
        counted(file)


SYDNEY = {"latitude_deg": -33.9, "longitude_deg": 151.2}


def test_counters_in_utc_in_sydney_play_with_a_warning_until_the_zone_is_given(saved):
    in_utc = PLAIN.assign(Time=PLAIN["Time"] - pd.Timedelta(hours=10))
    stated, unstated = saved(in_utc.rename(columns={"Time": "Time (UTC)"}), "z.csv"), saved(in_utc)
    with pytest.warns(UserWarning, match="puts noon at 02:00"):
        found = counted(stated, place=SYDNEY)
    assert (found.zone, found.zone_question.key) == ("UTC", "site.time_zone")
    zone = found.zone_question.candidates[0]
    with pytest.warns(UserWarning, match="lowest at 18:00"):
        found = counted(unstated, place=SYDNEY)
    assert (found.zone, found.zone_question.key) == (None, "time_zone")
    with pytest.warns(UserWarning, match="no longitude"):
        counted(stated)
    for file, keys in ((stated, {}), (unstated, {"time_zone": "UTC"})):
        found = counted(file, place=SYDNEY, site={"time_zone": zone}, **keys)
        assert (found.clock, found.zone_question) == ("Australia/Sydney", None)
        assert_the_traffic(found)
    assert counted(saved(PLAIN, "local.csv"), place=SYDNEY).zone_question is None


def test_quarters_in_utc_make_the_hours_of_a_zone_that_is_half_an_hour_off(saved):
    in_utc = (QUARTERS["Time"] - pd.Timedelta(hours=5.5)).dt.strftime("%Y-%m-%dT%H:%MZ")
    file = saved(QUARTERS.assign(Time=in_utc))
    assert_the_traffic(counted(file, site={"time_zone": "Asia/Kolkata"}))


HOUR, DATE = ROWS["Time"].dt.hour, ROWS["Time"].dt.day
SLEEPS = (ROWS["Cell"] == "OAK2") & HOUR.between(3, 5) & (DATE != 14)
GAP = (ROWS["Cell"] == "OAK2") & (DATE == 15) & (HOUR == 13)
BLANK = PLAIN.assign(**{"DL Volume (GB)": GB.mask(SLEEPS | GAP)})


def of_oak2(marks):
    return marks[ROWS["Cell"] == "OAK2"].to_numpy()


@pytest.mark.parametrize(
    "rows",
    [
        BLANK,
        BLANK.dropna(),
        BLANK.assign(**{"DL Volume (GB)": GB.mask(SLEEPS, 0).mask(GAP)}),
        BLANK.assign(**{"Availability (%)": (100.0 * ~SLEEPS).mask(GAP)}),
        BLANK.assign(**{"Unavailable time (s)": (3600.0 * SLEEPS).mask(GAP)}),
        BLANK.assign(pmCellSleepTime=(3600.0 * SLEEPS).mask(GAP)),
        BLANK.assign(**{"Carrier shutdown (min)": (60.0 * SLEEPS).mask(GAP)}),
    ],
)
def test_sleep_is_known_and_carries_nothing_while_a_gap_is_filled(saved, rows):
    file, sleeps, gap = saved(rows), of_oak2(SLEEPS), of_oak2(GAP)
    found = counted(file, sleep_traffic="none")
    np.testing.assert_array_equal(found.asleep[:96, 1], np.where(gap, np.nan, sleeps))
    assert not found.asleep[:96, 0].any()
    assert not np.nansum(found.down)
    awake_mbps = MBPS["OAK2"].to_numpy() * ~sleeps
    np.testing.assert_allclose(found.served_bps[:96, 1] / 1e6, np.where(gap, np.nan, awake_mbps))
    assert played_users(file, 1, sleep_traffic="none") == pytest.approx(awake_mbps)


def test_a_scenario_without_the_key_fills_sleep_as_before_and_says_so(saved):
    file = saved(BLANK)
    assert played_users(file, 1) == pytest.approx(MBPS["OAK2"].to_numpy())
    assert 'sleep_traffic = "none"' in load_site_data(scenario(file)).notes[0]


def test_blank_quarters_are_a_part_of_an_hour_asleep(saved):
    time = QUARTERS["Time"].dt
    sleeps = (QUARTERS["Cell"] == "OAK2") & (time.hour == 4) & (time.minute >= 15)
    found = counted(saved(QUARTERS[~sleeps]))
    assert found.asleep[3:6, 1].tolist() == [0, 0.75, 0]
    assert found.served_bps[4, 1] == pytest.approx(3e6 / 4)


@pytest.mark.parametrize(
    "is_off",
    [HOUR == 3, GAP, (ROWS["Cell"] == "OAK2") & DATE.between(14, 15)],
    ids=["the whole site each night", "once at midday", "for two days"],
)
def test_a_fault_is_not_sleep(saved, is_off):
    columns = {"DL Volume (GB)": GB.mask(is_off), "Availability": 100 * ~is_off}
    found = counted(saved(ROWS.assign(**columns)))
    assert not np.nansum(found.asleep)
    np.testing.assert_array_equal(found.down[:96, 1], of_oak2(is_off))


def test_rows_that_are_lost_at_random_are_not_sleep(saved):
    names = [f"C{n}" for n in range(40)]
    rows = long(pd.DataFrame(dict.fromkeys(names, DAY), TIMES), "Mbps")
    found = counted(saved(rows.sample(frac=0.97, random_state=0)), names=names)
    assert np.isnan(found.asleep[:96]).sum() >= 0.95 * 0.03 * len(rows)


def test_prb_use_alone_gives_traffic_in_proportion(saved):
    file = saved(ROWS.assign(**{PRB: 100 * LOAD, "eNodeB ID": 7}))
    assert counted(file).served_bps is None
    assert played_users(file, 0) == pytest.approx(DAY / CAPACITY_MBPS * 20 * 1.5)


def test_an_hours_throughput_is_its_volume_over_its_time_sending(saved):
    speeds = np.where(QUARTERS["Time"].dt.minute < 30, 10_000, 30_000)
    found = counted(saved(QUARTERS.assign(**{"DL UE throughput (kbps)": speeds})))
    assert found.throughput_bps[:96] == pytest.approx(15e6)


def test_a_spike_is_clipped_in_play_but_not_in_what_was_measured(saved):
    times = pd.date_range("2025-05-13", periods=30 * 24, freq="h")
    mbps = pd.DataFrame({"OAK1": 1.0, "OAK2": 1.0}, times)
    mbps.iloc[5, 0] = 31  # which makes the mean for its hour 2
    file = saved(long(mbps, "Mbps"))
    assert (counted(file).served_bps[5, 0], played_users(file, 0)[5]) == (31e6, 20)


WATTS = 100 + 2 * RATE
SITE = ROWS[::2].drop(columns="Cell")


@pytest.mark.parametrize(
    ("rows", "cells", "whole_sites"),
    [
        (ROWS.assign(**{"Energy (kWh)": WATTS / 1000}), ((0,), (1,)), False),
        (ROWS.assign(**{"Power (W)": WATTS, "Max power (W)": 999}), ((0,), (1,)), False),
        (ROWS.assign(**{"Energy (Wh)": WATTS[::2].repeat(2).to_numpy()}), ((0, 1),), True),
        (SITE.assign(Site="oak", **{"Power (kW)": WATTS / 1000}), ((0, 1),), True),
        (SITE.assign(Unit="RRU0", **{"Energy (0.1 Wh)": 10 * WATTS}), ((0, 1),), False),
        (SITE.assign(**{"Oak (Wh)": WATTS[::2].cumsum() - WATTS[::2] + 5e6}), ((0, 1),), True),
        (long(in_quarters(100 + 2 * MBPS) / 4, "Wh"), ((0,), (1,)), False),
    ],
)
def test_meters_give_hourly_watts_and_the_cells_that_they_cover(saved, rows, cells, whole_sites):
    meters = counted(saved(PLAIN), meters=saved(rows, "meters.csv")).meters
    assert (meters.cells, meters.whole_sites) == (cells, whole_sites)
    assert meters.power_w[:95, 0] == pytest.approx(100 + 2 * DAY[:95])


def test_energy_may_be_a_column_of_the_counters_and_must_be_possible(saved):
    file = saved(PLAIN.assign(**{"Energy (Wh)": WATTS, "Energy saved (Wh)": 3}))
    assert counted(file, meters={}).meters.power_w[4].tolist() == [104, 106]
    with pytest.raises(InputError, match="Correct unit"):
        counted(file, meters={"unit": "kWh"})
    late = ROWS.assign(W=WATTS, Time=ROWS["Time"] + pd.Timedelta(days=9))
    with pytest.raises(InputError, match="Export the same days"):
        counted(file, meters=saved(late, "late.csv"))


@pytest.mark.parametrize(("name", "share"), [("blank", 0.17), ("zero", 0.05), ("radios", None)])
def test_real_exports_give_their_load_sleep_and_power(shared, name, share):
    file, meters = (shared / f"data/measured/{name}_{kind}.csv" for kind in ("counters", "meters"))
    rows = pd.read_csv(file, index_col=[0, 1]).unstack()
    load = rows["DL PRB Utilisation (%)"] / 100
    found = counted(file, names=[*load], meters=meters if meters.exists() else None)
    hours = (pd.to_datetime(load.index) - pd.Timestamp(load.index[0][:10])) // pd.Timedelta("1h")
    np.testing.assert_allclose(found.load[hours], load)
    if share:
        assert np.nanmean(found.asleep) == pytest.approx(share, abs=0.01)
        np.testing.assert_allclose(
            found.throughput_bps[hours], 1e6 * rows.iloc[:, -load.shape[1] :]
        )
    else:
        np.testing.assert_allclose(found.asleep[hours], rows["Sleep Time (s)"] / 3600)
        energy_wh = pd.read_csv(meters, index_col=[0, 1]).unstack().reindex(load.index)
        np.testing.assert_allclose(found.meters.power_w[hours], energy_wh)


def test_a_time_asleep_may_be_written_as_hours_minutes_and_seconds(saved):
    def asleep(some, none):
        times = np.where(np.arange(len(ROWS)) % 7 == 0, some, none)
        return counted(saved(ROWS.assign(**{"DL (GB)": GB, "Sleep Time": times}))).asleep

    assert np.nanmax(asleep("00:25:10", "00:00:00")) == pytest.approx(1510 / 3600)
    np.testing.assert_array_equal(asleep("0:25:10", "0:00:00"), asleep(1510, 0))


@pytest.mark.parametrize(
    "columns",
    [
        {"Débit utilisateur DL (Mbps)": 50 * (1 - LOAD)},
        {"DL Cell Throughput (Mbps)": 20 + 20 * LOAD, PRB: 100 * LOAD},
    ],
)
def test_a_speed_is_told_by_its_numbers_in_any_language_and_if_it_rises_with_load(saved, columns):
    with pytest.raises(OpenQuestions, match="speed while sending"):
        counted(saved(ROWS.assign(**columns)))


@pytest.mark.parametrize("asleep_s", [3000 * (1 - LOAD), 3600 * (ROWS["Time"].dt.hour < 5)])
def test_the_sleep_of_symbols_or_antennas_is_not_the_cells(saved, asleep_s):
    data = load_site_data(scenario(saved(PLAIN.assign(**{"Sleep Time (s)": asleep_s}))))
    assert np.nansum(data.counted.asleep) == 0
    assert "set sleep_column" in "".join(data.notes)


@pytest.mark.parametrize(
    ("name", "is_noted"), [("DL Volume SCell (GB)", True), ("Cell DL PDCP Volume(GByte)", False)]
)
def test_words_that_could_make_a_volume_a_part_are_shown(saved, name, is_noted):
    notes = load_site_data(scenario(saved(ROWS.assign(**{name: GB})))).notes
    assert ("its name also says" in "".join(notes)) == is_noted


@pytest.mark.parametrize(
    "columns",
    [{"Oak (W)": 500 + DAY}, {"DN": "ManagedElement=Oak,Equipment=1,Unit=RRU0", "W": 500 + DAY}],
)
def test_meters_are_found_by_a_short_heading_or_a_distinguished_name(saved, columns):
    file = saved(pd.DataFrame({"Time": TIMES, **columns}), "meters.csv")
    meters = counted(saved(PLAIN), meters={"file": file}).meters
    assert meters.cells == ((0, 1),)
    assert meters.power_w[: len(TIMES), 0] == pytest.approx(500 + DAY)


@pytest.mark.parametrize(("unit", "wh"), [("kW·h", 1e3), ("k Wh", 1e3), ("Watt-hours", 1)])
def test_a_unit_of_energy_in_parts_is_no_power(saved, unit, wh):
    file = saved(QUARTERS[["Time", "Cell"]].assign(**{f"Energy ({unit})": 50 / wh}), "meters.csv")
    assert counted(saved(PLAIN), meters={"file": file}).meters.power_w[0] == pytest.approx(200)


@pytest.mark.parametrize(
    "columns",
    [
        {"DL PRB Usage (0.1%)": 1000 * LOAD},
        {"上行PRB利用率(%)": 30 * LOAD, "下行PRB利用率(%)": 100 * LOAD},
        {"DL PRB Util >80% (%)": 10 * LOAD, PRB: 100 * LOAD},
    ],
)
def test_prb_use_is_the_downlinks_mean_in_its_own_unit(saved, columns):
    load = counted(saved(PLAIN.assign(**columns))).load[: len(TIMES)]
    assert load == pytest.approx(MBPS.to_numpy() / CAPACITY_MBPS)


def test_naming_a_column_does_not_make_a_sheet_without_it_a_candidate(tmp_path):
    with pd.ExcelWriter(tmp_path / "report.xlsx") as book:
        PLAIN[::48].to_excel(book, sheet_name="Daily", index=False)
        ROWS.assign(A=GB, B=GB / 9).to_excel(book, sheet_name="Hourly", index=False)
    assert_the_traffic(counted(tmp_path / "report.xlsx", column="A", unit="GB"))


@pytest.mark.parametrize("name", ["DL Traffic (Mbps)", "Trafic (Mbps)"])
def test_traffic_that_peaks_at_night_on_the_files_clock_is_no_speed(saved, name):
    rows = ROWS.assign(Time=ROWS["Time"] - pd.Timedelta(hours=12), **{name: RATE})
    assert np.nanmax(counted(saved(rows)).served_bps) == pytest.approx(1e6 * RATE.max())
