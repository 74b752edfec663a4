import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from hetnet_env import InputError
from hetnet_env.readers import from_pandas

DOWN = [0, 0, 1, 1, 0, 0]


def down_hours(series):
    return [f"{time:%d %H}" for time in series.values.index[series.values == 1]]


@pytest.mark.parametrize(
    ("name", "up", "down"),
    [
        *((n, 1, 0) for n in ("grid_up", "mains_ok", "GridAvailable", "power on", "no_outage")),
        *((n, 0, 1) for n in ("outage", "power_cut", "Mains Fail Alarm", "loadshedding")),
        *((n, 0, 1) for n in ("grid_not_available", "no_power", "grid_off")),
        ("grid_up", "TRUE", "FALSE"),
        ("blackout", "no", "yes"),
        ("grid", "ON", "OFF"),
        ("outage", "off", "on"),
        ("status", "up", "down"),
        ("state", "Normal", "Power cut"),
        ("source", "Mains", "Battery"),
        ("mode", "On-grid", "Off-grid"),
        ("Mains voltage (V)", 229.5, 3.1),
        ("Grid availability (%)", 90, 20),
        ("outage_minutes", 0, 45),
    ],
)
def test_the_value_for_down_follows_from_the_name_or_the_words(read, table, name, up, down):
    series = read(table(f"time,{name}", [down if d else up for d in DOWN]), "outage")
    assert down_hours(series) == ["13 02", "13 03"]
    assert name in series.down


@pytest.mark.parametrize(
    ("name", "up", "down", "option"),
    [
        ("status", 1, 0, 0),
        ("grid", 0, 1, "1"),
        ("grid_status", "true", "false", "FALSE"),
        ("generator_on", 0, 1, 1),
        ("battery_ok", 1, 0, 0),
        ("up_down", 1, 0, 0),
        ("code", 3, 7, "7,8"),
        ("DC voltage", 53.5, 47.9, "<50"),
        ("power_kw", 1.25, 0, "<0.1"),
    ],
)
def test_a_value_that_could_mean_either_is_refused_until_down_is_set(
    read, table, name, up, down, option
):
    text = table(f"time,{name}", [down if d else up for d in DOWN])
    with pytest.raises(InputError, match="Set down"):
        read(text, "outage")
    assert read(text, "outage", down=option).values.tolist() == DOWN


def test_a_value_for_down_that_the_file_lacks_is_refused(read, table):
    with pytest.raises(InputError, match="holds only '0', '1'"):
        read(table("time,status", DOWN), "outage", down="off")
    with pytest.raises(InputError, match="down has no meaning for traffic"):
        read(table("time,status", DOWN), down=1)


def test_an_hour_takes_its_main_state_while_the_total_allows(read, table):
    quarters = [1, 0, 0, 0, 1, 1, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1]
    text = table("time,outage", quarters, step="15min")
    assert read(text, "outage").values.tolist() == [0, 0, 1, 1]


def test_a_short_gap_keeps_the_last_state_and_a_long_one_stays_empty(read, table):
    states = [0, 0, 1, 1, "", None, 0, 0, 0, *[None] * 5, 0, 0, 0]
    values, filled = read(table("time,outage", states), "outage").filled()
    assert (values.fillna(9).tolist(), filled) == (
        [0, 0, 1, 1, 1, 1, 0, 0, 0, *[9] * 5, 0, 0, 0],
        2,
    )


# Down from 22:10 on the 13th to 01:40, and from 09:00 to 10:20 on the 15th.
LOGS = [
    "start,end\n2024-06-13 22:10,2024-06-14 01:40\n2024-06-15 09:00,2024-06-15 10:20",
    "id,Cleared On,Occurred On,cause\n8,15/06/2024 10:20,15/06/2024 09:00,storm\n"
    "7,14/06/2024 01:40,13/06/2024 22:10,\n9,14/06/2024 00:30,13/06/2024 23:00,fuse",
    "Date,Power off,Power on\n2024-06-13,22:10,01:40\n2024-06-15,9:00 AM,10:20 AM",
    "Start date,Start time,End date,End time\n13.06.2024,22:10,14.06.2024,01:40\n"
    "15.06.2024,09:00,15.06.2024,10:20",
    "outage_start,duration_min\n2024-06-13 22:10,210\n2024-06-15 09:00,80\nTotal,290",
    "Date;Time;Duration (h)\n2024-06-13;22:10;3,5\n2024-06-15;09:00;1,33",
    "Date,Start,Duration\n2024-06-13,22:10,03:30:00\n2024-06-15,09:00,1:20",
    "time,Duration\n2024-06-13 22:10,3h 30m\n2024-06-15 09:00,80 min",
    "start,end\n1718316600,1718329200\n1718442000,1718446800",
    "from,to\n2024-06-13T22:10+05:00,2024-06-14T01:40+05:00\n"
    "2024-06-15T09:00+05:00,2024-06-15T10:20+05:00",
    "time,event\n2024-06-13 22:10,Power lost\n2024-06-14 01:40,Power restored\n"
    "2024-06-15 09:00,Power lost\n2024-06-15 10:20,Power restored",
    "last_changed,mains_ok\n2024-06-13 00:00,1\n2024-06-13 22:10,0\n2024-06-13 22:11,0\n"
    "2024-06-14 01:40,1\n2024-06-15 09:00,0\n2024-06-15 10:20,1",
    "from,to,grid_up\n2024-06-13 00:00,2024-06-13 22:10,1\n2024-06-13 22:10,2024-06-14 01:40,0\n"
    "2024-06-14 01:40,2024-06-15 09:00,1\n2024-06-15 09:00,2024-06-15 10:20,0\n"
    "2024-06-15 10:20,2024-06-16 00:00,1",
]


@pytest.mark.parametrize("text", LOGS)
def test_each_way_to_log_two_outages_gives_the_same_hours(read, text):
    series = read(text, "outage")
    assert down_hours(series) == ["13 22", "13 23", "14 00", "14 01", "15 09"]
    assert series.values.count() == len(series.values) == 72
    again = read(text, "outage", column=series.column)
    assert again.values.equals(series.values)


@pytest.mark.slow
@given(st.lists(st.tuples(st.integers(0, 4000), st.integers(0, 300)), min_size=1, max_size=12))
@example([(0, 1), (1, 1), (2, 0)])  # entries that touch, with no state beside them
def test_a_log_in_any_order_matches_counting_its_minutes(read, entries):
    minutes, zero = np.zeros(72 * 60), pd.Timestamp("2024-06-13 00:00")
    rows = ["start,end"]
    for start, length in entries:
        minutes[start : start + length] = 1
        rows.append(",".join(str(zero + pd.Timedelta(minutes=m)) for m in (start, start + length)))
    values = read("\n".join(rows), "outage", span="2024-06-13/2024-06-15").values
    down_h, hours = minutes.reshape(72, 60).mean(axis=1), values.to_numpy()
    assert abs(np.cumsum(hours - down_h)).max() < 1
    is_whole = np.isin(down_h, (0, 1))
    assert (hours[is_whole] == down_h[is_whole]).all()


def test_an_outage_across_a_clock_change_lasts_its_true_hours(read):
    text = "start,end\n2024-10-27 01:00,2024-10-27 05:00"
    values = read(text, "outage", time_zone="Europe/Brussels").values
    assert (len(values), values.sum()) == (25, 5)


def test_a_log_stops_at_an_outage_that_has_not_ended(read):
    values = read(LOGS[0] + "\n2024-06-16 08:00,", "outage").values
    assert values.index[-1] == pd.Timestamp("2024-06-16 07:00")


def test_the_log_of_several_sites_needs_select(read):
    text = "Site ID,start,end\nA,2024-06-13 01:00,2024-06-13 02:00\n"
    text += "B,2024-06-13 05:00,2024-06-13 06:00"
    with pytest.raises(InputError, match="select: Site ID = 'A', 'B'"):
        read(text, "outage")
    assert down_hours(read(text, "outage", select={"Site ID": "B"})) == ["13 05"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start,end\n2024-06-13 05:00,2024-06-13 04:00", "line 2.*ends before it starts"),
        ("start,end\n2024-06-13 05:00,\n2024-06-14 05:00,2024-06-14 06:00", "line 2.*no end"),
        ("start,end\n2024-06-13 05:00,2024-06-13 06:00\n2024-06-14 05:00,soon", "line 3.*'soon'"),
        (
            "Date,From,To\n2024-06-13,05:00,06:00\n,09:00,10:00\n2024-06-14,05:00,06:00",
            "line 3.*no start",
        ),
        ("on_from,on_until\n2024-06-13 05:00,2024-06-13 06:00", "when the grid was up"),
        ("start,duration\n2024-06-13 05:00,4", "Set unit"),
        ("start,end\n2024-06-13,2024-06-14", "no times of day"),
        ("start,end\n01/02/2024 05:00,01/02/2024 06:00", "date_order"),
        ("time,outage\n2024-06-13 05:00,1\n2024-06-14 09:10,1\n2024-06-19 02:00,1", "came back"),
        ("day,outage\n2024-06-13,0\n2024-06-14,1\n2024-06-15,0", "24 hours apart"),
    ],
)
def test_a_record_that_cannot_be_trusted_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, "outage")


def test_a_pandas_series_is_read_by_its_name():
    series = pd.Series(DOWN, pd.date_range("2024-06-13", periods=6, freq="h"))
    assert from_pandas(series, "outage").values.tolist() == DOWN
    assert from_pandas((series == 0).rename("grid_up"), "outage").values.tolist() == DOWN


@pytest.mark.parametrize(("sensor", "down"), [("grid_available", "off"), ("power_outage", "on")])
def test_a_bare_state_takes_its_meaning_from_the_sensor_beside_it(read, table, sensor, down):
    up = {"on": "off", "off": "on"}[down]
    text = table("time,entity,state", [f"{sensor},{down if d else up}" for d in DOWN])
    assert read(text, "outage").values.tolist() == DOWN


@pytest.mark.parametrize(
    ("start", "minutes", "every", "total_h"),
    [("02:00", 150, "8h", 70), ("00:30", 60, "6h", 28), ("00:15", 45, "2h", 21)],
)
def test_rounding_keeps_the_downtime(read, start, minutes, every, total_h):
    starts = pd.date_range(f"2024-06-13 {start}", periods=28, freq=every)
    rows = [f"{time},{time + pd.Timedelta(minutes=minutes)}" for time in starts]
    series = read("\n".join(["start,end", *rows]), "outage")
    assert series.values.sum() == total_h
    assert f"has {total_h} hours of outage, which became {total_h} whole" in " ".join(series.notes)


@pytest.mark.parametrize("slow", ["10min", "45min", "2h", "4h"])
@pytest.mark.parametrize(("name", "side"), [("time", "left"), ("period_end", "right")])
def test_a_logger_that_slows_down_on_battery_keeps_its_outage(read, slow, name, side):
    rows = [f"{name},grid_voltage"]
    for hour, step, volts in ((0, "min", 230), (8, slow, 0), (20, "min", 230)):
        start = pd.Timestamp("2024-06-13") + pd.Timedelta(hours=hour)
        end = start + pd.Timedelta(hours={0: 8, 8: 12, 20: 4}[hour])
        rows += [f"{time},{volts}" for time in pd.date_range(start, end, freq=step, inclusive=side)]
    assert read("\n".join(rows), "outage").values.tolist() == [0] * 8 + [1] * 12 + [0] * 4


def test_a_logger_that_dies_with_the_grid_leaves_a_gap_and_says_so(read, table):
    volts = [230] * 8 + [0] + [None] * 31 + [230] * 8
    series = read(table("time,grid_voltage", volts, step="15min"), "outage")
    assert series.values.isna().sum() == 8
    assert "break off while the grid is down" in " ".join(series.notes)
    assert series.notes[-1].startswith("16 of 17 rows were used, leaving out 1 in hours")


def test_a_few_lost_rows_do_not_change_a_record_in_whole_hours(read, table):
    quarters = [1, 1, 1, ""] * 8 + [0] * 4
    assert read(table("time,outage", quarters, step="15min"), "outage").values.sum() == 8


def test_of_two_changes_in_one_minute_the_last_holds(read):
    text = LOGS[10] + "\n2024-06-15 15:07,Power lost\n2024-06-15 15:07,Power restored"
    assert read(text, "outage").values.equals(read(LOGS[10], "outage").values)


@pytest.mark.parametrize("header", ["start,finsh", "CUTSTARTTIME,CUTENDTIME"])
def test_an_end_is_known_though_misspelt_or_run_together(read, header):
    assert read(LOGS[0].replace("start,end", header), "outage").values.sum() == 5


def test_an_end_of_unknown_name_is_offered(read):
    text = "start,slut,stage\n2024-06-13 02:00,2024-06-13 05:00,4"
    with pytest.raises(InputError, match="column to its ends, from: 'start', 'slut'"):
        read(text, "outage", time_column="start")
    assert read(text, "outage", column="slut").values.sum() == 3


@pytest.mark.parametrize(
    "text",
    [
        "Outage start,Outage end\n45456.0833333,45456.2083333",
        "Power off;Duration (h)\n45456,0833333;3",
    ],
)
def test_a_log_of_serial_days_is_read(read, text):
    assert down_hours(read(text, "outage")) == ["13 02", "13 03", "13 04"]


def test_a_plan_by_weekday_covers_the_whole_week(read):
    series = read("Day,From,To\nTue,02:00,04:00\nFriday,23:00,01:00", "outage")
    down = series.values.index[series.values == 1]
    assert list(down.strftime("%a %H")) == ["Tue 02", "Tue 03", "Fri 23", "Sat 00"]
    assert (len(series.values), series.typical_year) == (168, True)
    with pytest.raises(InputError, match="line 4: 'Sat-Sun' is not one day"):
        read("Day,From,To\nTue,02:00,04:00\nWed,02:00,04:00\nSat-Sun,02:00,04:00", "outage")


def test_a_log_is_no_series_for_coming_at_a_steady_step(read):
    rows = [f"Load shedding,2024-06-13 0{h}:00,2024-06-13 0{h + 1}:00" for h in (0, 2, 4, 6)]
    assert read("\n".join(["event,start,end", *rows]), "outage").values.sum() == 4


def test_a_series_is_no_log_for_having_ends_or_durations(read):
    rows = [f"2024-06-13 0{h}:00,2024-06-13 0{h}:59,59,{down}" for h, down in enumerate(DOWN)]
    assert read("\n".join(["start,end,duration,outage", *rows]), "outage").values.tolist() == DOWN
