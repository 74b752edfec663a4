import pandas as pd
import pytest

from hetnet_env import InputError
from hetnet_env.readers import read_series


def first(series):
    return series.values.index[0].isoformat()


@pytest.mark.parametrize(
    ("head", "expected"),
    [
        ("# Time reference: Universal time (UT)\ntime", "13T00:00:00+00:00"),
        ("All times are UTC\ntime", "13T00:00:00+00:00"),
        ("Time zone: UT+5.5\ntime", "13T00:00:00+05:30"),
        ("Timezone,CET\n\ntime", "13T00:00:00+02:00"),
        ("# stamp = start of the hour, UT\nstamp", "13T00:00:00+00:00"),
        ("Time: 2024-07-01 12:00 UTC\nTime", "13T00:00:00"),
        ("Station: Salt Lake City UT\ntime", "13T00:00:00"),
        ("Time (UT)", "13T00:00:00+00:00"),
        ("HourUTC", "13T00:00:00+00:00"),
        ("Time (MST)", "13T00:00:00-07:00"),
        ("datetime_beginning_ept", "13T00:00:00-04:00"),
        ("Time (America/Port_of_Spain)", "13T00:00:00-04:00"),
        ("GMTIntervalEnd", "12T23:00:00+00:00"),
        *((end, "12T23:00:00") for end in ("PeriodEnd", "ENDDATE", "intervalending", "Endzeit")),
        *((start, "13T00:00:00") for start in ("Calendar date", "weekend", "Trend time")),
    ],
)
def test_a_stated_clock_is_read(read, table, head, expected):
    assert first(read(table(f"{head},users", [3, 1, 2]))) == f"2024-06-{expected}"


def test_a_column_named_for_a_zone_holds_its_times(read):
    text = "DATE (MM/DD/YYYY),MST,users\n06/01/2024,00:00,1\n06/01/2024,01:00,2"
    assert first(read(text)) == "2024-06-01T00:00:00-07:00"


def test_an_end_on_a_stated_clock_beats_a_time_that_may_be_either(read):
    rows = "\n".join(f"2024-06-13 0{h}:00,2024-06-13 0{h + 5}:00,1" for h in (1, 2))
    assert first(read(f"Interval,GMTIntervalEnd,a\n{rows}")) == "2024-06-13T05:00:00+00:00"
    assert first(read(f"Start,GMTIntervalEnd,a\n{rows}")) == "2024-06-13T01:00:00"


def test_a_file_with_no_clock_says_so(read, table):
    def noted(**options):
        notes = read(table("time,users", [1, 2]), **options).notes
        return any("time_zone" in note and "stamps" in note for note in notes)

    assert noted()
    assert not noted(time_zone="Asia/Karachi")


def test_dwd_hours_end_in_utc(read):
    wind = "STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor\n 7;2024061311; 10; 2.6; 180;eor"
    assert first(read(wind, "wind")) == "2024-06-13T10:00:00+00:00"
    solar = """STATIONS_ID;MESS_DATUM;QN_592;FD_LBERG;FG_LBERG;ZENIT;MESS_DATUM_WOZ;eor
        7;2023111010:50;1;9.0;36.0;70.1;2023111012:00;eor
        7;2023111011:50;1;9.0;72.0;70.1;2023111013:00;eor"""
    series = read(solar, "solar")
    assert first(series) == "2023-11-10T10:00:00+00:00"
    assert (series.values * series.to_standard).tolist() == pytest.approx([100, 200])


def test_aemo_intervals_end_on_utc_plus_10(read):
    rows = [f"NSW1,2024/01/13 {t}:00,7000,{p},TRADE" for t, p in (("00:30", 1), ("01:00", 3))]
    series = read("\n".join(["REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE", *rows]), "price")
    assert (first(series), series.values.tolist()) == ("2024-01-13T00:00:00+10:00", [2])


def test_each_location_of_open_meteo_has_its_own_offset(read):
    text = """location_id,latitude,longitude,elevation,utc_offset_seconds,timezone
0,39.7,-105.0,1600.0,-21600,America/Denver
1,52.5,13.4,38.0,7200,Europe/Berlin

location_id,time,wind_speed_10m (km/h)
0,2024-06-01T00:00,9
1,2024-06-01T00:00,8"""
    offsets = [first(read(text, "wind", select={"location_id": n}))[-6:] for n in (0, 1)]
    assert offsets == ["-06:00", "+02:00"]


def test_the_epw_and_the_csv_of_pvgis_agree(shared):
    files = (shared / f"data/exports/pvgis_tmy_45N_8E.{end}" for end in ("epw", "csv"))
    epw, csv = (read_series(file, "solar").values for file in files)
    assert epw.tolist() == pytest.approx(csv[epw.index].tolist(), abs=1)


@pytest.mark.parametrize(
    ("name", "per_hour", "start"),
    [
        ("Settlement Period", 2, 1),
        ("時刻コード", 2, 1),
        ("Periodo", 4, 1),
        ("Delivery Hour", 1, 1),
        ("OPR_HR", 1, 1),
        ("Tunti", 1, 0),
        ("Interval", 12, 1),
    ],
)
def test_a_date_and_the_number_of_a_period_give_the_time(read, name, per_hour, start):
    rows = [
        f"2024-06-{day},{n + start},{n // per_hour % 7}"
        for day in (13, 14)
        for n in range(24 * per_hour)
    ]
    series = read("\n".join([f"Date,{name},users", *rows]))
    assert series.values.tolist() == [hour % 7 for hour in range(24)] * 2
    assert first(series) == "2024-06-13T00:00:00"


def test_an_hour_and_its_quarter_or_a_time_without_a_colon_give_the_time(read):
    rows = [f"06/13/2024,{h + 1},{q},{h % 7}" for h in range(24) for q in (1, 2, 3, 4)]
    quarters = read("\n".join(["Delivery Date,Delivery Hour,Delivery Interval,users", *rows]))
    packed = read("\n".join(["Date,Time,users", *(f"20240613,{h}00,{h % 7}" for h in range(24))]))
    assert quarters.values.tolist() == packed.values.tolist() == [h % 7 for h in range(24)]


def test_cells_numbered_to_24_are_not_hours(read):
    rows = [f"2024-06-{day},{cell},{cell % 5}" for day in (13, 14) for cell in range(1, 25)]
    with pytest.raises(InputError, match="several series"):
        read("\n".join(["Date,Cell,users", *rows]))


@pytest.mark.parametrize("day", ["2024-03-30", "2024-10-26"])
@pytest.mark.parametrize("zone", ["Europe/London", "Europe/Madrid"])
@pytest.mark.parametrize("step", ["h", "30min"])
def test_periods_count_on_through_a_clock_change(read, day, zone, step):
    times = pd.date_range(day, pd.Timestamp(day) + pd.Timedelta(days=3), freq=step, tz=zone)[:-1]
    rows = pd.DataFrame({"Date": times.date, "users": times.tz_convert("UTC").hour % 7})
    rows["Period"] = rows.groupby("Date").cumcount() + 1
    values = read(rows.to_csv(index=False), time_zone=zone).values
    assert values.tolist() == (values.index.tz_convert("UTC").hour % 7).tolist()
    unzoned = read(rows.to_csv(index=False)).values
    assert unzoned.tolist()[-40:] == values.tolist()[-40:]


@pytest.mark.parametrize(
    ("title", "first_hour"),
    [
        ("Averaging Method: End of Period", 4),
        ("Values are hour-ending", 4),
        ("Averaging Method: Beginning of Period", 5),
        ("End of period: 30.06.2024", 5),
        ("Report for the period ending June 30", 5),
    ],
)
def test_a_title_may_say_that_times_end_their_interval(read, table, title, first_hour):
    text = table(f"{title}\ntime,users", [1, 2], start="2024-06-13 05:00")
    assert read(text).values.index[0].hour == first_hour


def test_of_a_start_and_an_end_in_capitals_the_start_is_read(read, table):
    rows = ["2024-06-13 01:00,1", "2024-06-13 02:00,2"]
    series = read(table("INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,users", rows))
    assert series.values.index[0] == pd.Timestamp("2024-06-13", tz="UTC")


def test_two_samples_in_one_second_are_averaged_but_two_amounts_are_not(read):
    rows = [f"2024-06-13 12:{m}0:00,{v}" for m, v in zip("011234", "124111", strict=True)]
    assert read("\n".join(["time,PV (W)", *rows]), "solar").values.tolist() == [1.4]
    with pytest.raises(InputError, match="several different values"):
        read("\n".join(["time,PV (Wh)", *rows]), "solar")


@pytest.mark.parametrize(("first_day", "first_hour"), [(1, 0), (0, 0), (1, 1)])
def test_numbered_days_and_hours_start_a_typical_year(read, first_day, first_hour):
    rows = [f"{n // 24 + first_day},{n % 24 + first_hour},{n % 7}" for n in range(24 * 40)]
    series = read("\n".join(["Day,Hour,users", *rows]))
    assert series.values.tolist() == [n % 7 for n in range(24 * 40)]
    assert (series.values.index[0], series.typical_year) == (pd.Timestamp("2001-01-01"), True)


def test_a_day_of_the_year_beside_its_year_is_a_date(read):
    series = read("Year,DOY,Hour,users\n2020,60,5,1\n2020,60,6,2")
    assert (series.values.index[0], series.typical_year) == (
        pd.Timestamp("2020-02-29 05:00"),
        False,
    )
