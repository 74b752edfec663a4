import pandas as pd
import pytest

from hetnet_env import InputError

SHAPE = [hour % 7 + 0.5 for hour in range(24)]


@pytest.mark.parametrize(
    ("head", "column"),
    [
        (",Inv,Inv\n,Total,Power\n,Counter,Analog\ndd.MM.yyyy HH:mm,kWh,kW", "Power"),
        (",SN 1,SN 2\n,Power,Power\n,Analog,Analog\ndd.MM.yyyy HH:mm,kW,kW", "SN 2 Power"),
        ("TOA5,Mast\nTIMESTAMP,RECORD,Power\nTS,RN,kW\n,,Avg", "Power"),
        (",East,West\nTime,Power (kW),Power (kW)", "West Power"),
        (",East,West\nTime,Power (kW),Power (kW)", "Power (kW) (column 3)"),
        ("Time,East,West\n,Power (kW),Power (kW)", "West Power"),
        (",Total,Power\nTime,kWh,kW", "kW"),
    ],
)
def test_a_header_of_several_rows_keeps_its_names_and_units(read, table, head, column):
    series = read(table(head, ["9,1", "9,2"], time="%d.%m.%Y %H:%M"), "solar", column=column)
    assert (series.values.tolist(), series.to_standard) == ([1, 2], 1000)


@pytest.mark.parametrize(
    ("head", "to_standard"),
    [
        ("Spot prices in EUR/MWh\ntime,SE3", 0.001),
        ("Unit:,ct/kWh\n\ntime,SE3", 0.01),
        ("# 2. SE3. Price of the area (EUR/kWh)\n# 3. SYS. In EUR/MWh\ntime,SE3", 1),
        ("Prices in EUR/MWh and in SEK/kWh\ntime,SE3", float("nan")),
        ("Fee ($/kWh):,0.11\ntime,SE3", float("nan")),
    ],
)
def test_a_unit_is_taken_from_a_title_or_legend_that_declares_one(read, table, head, to_standard):
    assert read(table(head, [1, 2]), "price").to_standard == pytest.approx(to_standard, nan_ok=True)


@pytest.mark.parametrize(
    "labels",
    [
        [*range(1, 25)],
        [*range(1, 26)],
        [f"H{h:02}" for h in range(24)],
        [f"Hour {h}" for h in range(1, 25)],
        [f"{h:02}-{h + 1:02}" for h in range(24)],
        [f"{h}:00" for h in range(24)],
        [f"{(h + 1) % 24:02}:00" for h in range(24)],
        [f"{h % 12 or 12} {'AM' if h < 12 else 'PM'}" for h in range(24)],
        [f"{h:02}:{m}" for h in range(24) for m in ("00", "30")],
    ],
)
def test_hours_across_the_columns_are_read(read, labels):
    day = ",".join(str(value) for value in SHAPE for _ in range(len(labels) // 24))
    rows = [f"{cell},2024-06-{d},{day}" for d in (13, 14) for cell in "AB"]
    text = "\n".join([f"Cell,Date,{','.join(map(str, labels))},Total", *rows])
    values = read(text, select={"Cell": "B"}).values
    assert values.tolist() == SHAPE * 2
    assert values.index[0] == pd.Timestamp("2024-06-13")


def test_under_one_date_each_row_of_hours_is_a_series(read):
    hours, prices = ";".join(map(str, range(1, 25))), ";".join(map(str, SHAPE))
    text = f"Market;13/06/2024\n;{hours};\nPrice (EUR/MWh);{prices};\nEnergy (MWh);{hours};"
    assert read(text, "price").values.tolist() == SHAPE
    with pytest.raises(InputError, match=r"across the columns.*no date"):
        read(text.replace("13/06/2024", ""), "price")


def test_hourly_rows_for_cells_numbered_to_24_are_not_reshaped(read, table):
    text = table(f"time,{','.join(map(str, range(1, 25)))}", [",".join(map(str, SHAPE))] * 3)
    assert read(text, column="2").values.tolist() == [1.5] * 3


@pytest.fixture
def counters():
    rows = [
        f"2024-06-13 {h:02}:00,S,{cell},{100 - (h + n) % 2},{'/0' if h + n == 25 else n * SHAPE[h]}"
        for h in range(24)
        for n, cell in enumerate("ABC", 1)
    ]
    return "\n".join(["time,Site,LNCEL name,HO SR,volume", *rows])


def test_the_hint_names_the_cells_and_no_indicator(read, counters):
    with pytest.raises(InputError, match=r"select: LNCEL name = 'A', 'B', 'C'\.$"):
        read(counters, column="volume")


@pytest.mark.parametrize("cells", [["A", "C"], "A,C"])
def test_the_cells_that_select_lists_are_added_up(read, counters, cells):
    values = read(counters, column="volume", select={"LNCEL name": cells}).values
    expected = [float("nan") if h == 22 else 4 * value for h, value in enumerate(SHAPE)]
    assert values.tolist() == pytest.approx(expected, nan_ok=True)


def test_a_list_is_refused_for_a_missing_cell_or_for_prices(read, counters):
    with pytest.raises(InputError, match="no row has LNCEL name = 'D'"):
        read(counters, column="volume", select={"LNCEL name": ["A", "D"]})
    with pytest.raises(InputError, match="price doesn't add up"):
        read(counters, "price", column="volume", select={"LNCEL name": ["A", "B"]})


def test_garbled_names_are_blamed_on_the_encoding(read, table):
    text = table("时间,上行,下行", ["1,2"])
    with pytest.raises(InputError, match="set encoding"):
        read(text, saved_as="gbk", column="下行")
    assert read(text, saved_as="gbk", column="下行", encoding="gbk").values.tolist() == [2]


def test_numbers_with_a_unit_in_each_cell_are_converted_or_refused(read, table):
    series = read(table("time,Output", ["800 W", "1.25 kW", "1.5kW", "0"]), "solar")
    assert (series.values * series.to_standard).tolist() == [800, 1250, 1500, 0]
    assert read(table("time,load", ["8 users", "9 users"])).values.tolist() == [8, 9]
    with pytest.raises(InputError, match=r"a unit in each cell.*'MB', 'GB'"):
        read(table("time,volume", ["800 MB", "1.25 GB"]))


@pytest.mark.parametrize("label", ["#fields:", "#", "#fields"])
def test_a_label_before_the_names_is_not_one_of_them(read, table, label):
    text = table(f"{label},time,users,load", ["1,7", "2,7"])
    assert read(text, column="users").values.tolist() == [1, 2]


@pytest.mark.parametrize("header", ["Date,Time,users,load", "index,time,users,load"])
def test_names_that_do_not_line_up_with_the_fields_are_refused(read, table, header):
    with pytest.raises(InputError, match="line 2 has 3 fields under 4 names"):
        read(table(header, ["1,7", "2,7"]), column="users")


def test_a_row_whose_time_a_stray_comma_has_moved_is_refused(read):
    rows = [f"{name},2024-06-13 0{h}:00,1" for h, name in enumerate(["A", "A, north", "A", "A"])]
    with pytest.raises(InputError, match="line 3: 'north' is not a time"):
        read("\n".join(["site,time,users,remark", *rows]))


@pytest.mark.slow
def test_a_very_wide_header_is_read_up_to_a_stated_limit(read, table):
    names = [f"{'counter of a cell ' * 8}{n}" for n in range(1000)]
    text = table(",".join(["time", *names]), [",".join(map(str, range(1000)))] * 2)
    assert read(text, column=names[7]).values.tolist() == [7, 7]
    with pytest.raises(InputError, match="50,001 columns, and the limit is 50,000"):
        read(table("time" + ",a" * 50_000, [1]))


def test_select_forgives_spaces_and_case_but_tells_apart_what_differs_only_so(read, table):
    text = table("time,cell,users", ["North  1,1", "North 1 ,2", "a,3", "A,4"])
    assert read(text, select={" CELL": "north 1"}).values.tolist() == [1, 2]
    assert read(text, select={"cell": "a"}).values.tolist() == [3]
