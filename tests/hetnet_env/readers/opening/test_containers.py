import gzip
import json
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest

from hetnet_env import InputError
from hetnet_env.readers import read_series

CSV = "time,PV (kW)\n2024-06-13 12:00,1.5\n2024-06-13 13:00,2"
TIMES = ["2024-06-13 12:00", "2024-06-13 13:00"]
PAIRS = list(zip(TIMES, [1.5, 2], strict=True))


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def workbook(path, rows, formats=None, first_column=1):
    book = openpyxl.Workbook()
    for r, row in enumerate(rows, 1):
        for c, value in enumerate(row):
            cell = book.active.cell(r, c + first_column, value)
            cell.number_format = (formats or {}).get(c, cell.number_format)
    book.save(path)
    return path


def test_an_archive_of_one_table_is_read(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(CSV.encode()))
    extras = {"__MACOSX/._a.csv": "x", "Metadaten_Geo.txt": "x", "in/": ""}
    for file in (tmp_path / "a.gz", zipped(tmp_path / "a.zip", {"in/a.csv": CSV} | extras)):
        assert read_series(file, "solar").values.tolist() == [1.5, 2]


def test_sheet_chooses_among_the_tables_of_an_archive(tmp_path):
    file = zipped(tmp_path / "a.zip", {"a.csv": CSV + "0", "b.csv": CSV})
    with pytest.raises(InputError, match=r"Set sheet.*a\.csv, b\.csv"):
        read_series(file, "solar")
    assert read_series(file, "solar", sheet="a.csv").values.tolist() == [1.5, 20]


def test_an_archive_that_is_cut_off_or_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    (tmp_path / "cut.gz").write_bytes(gzip.compress(CSV.encode())[:-12])
    with pytest.raises(InputError, match="Download"):
        read_series(tmp_path / "cut.gz", "solar")
    monkeypatch.setattr("hetnet_env.readers.opening.limits.MOST_BYTES", 1000)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b" " * 2000))
    for file in (tmp_path / "a.gz", zipped(tmp_path / "a.zip", {"a.csv": " " * 2000})):
        with pytest.raises(InputError, match="the limit is"):
            read_series(file, "solar")


@pytest.mark.parametrize(
    "document",
    [
        [{"time": t, "pv_kw": v} for t, v in PAIRS],
        {"power": {"unit": "kW", "values": [{"date": t, "value": v} for t, v in PAIRS]}},
        {"hourly_units": {"pv": "kW"}, "hourly": {"time": TIMES, "pv": [1.5, 2]}},
        {"made": "2024-07-01", "id": 5, "result": {"pv_kw": dict(PAIRS)}},
        {"unit": "kW", "series": [{"updated": "2024-07-01", "id": 5, "data": PAIRS}]},
        {"pv_kw": dict(PAIRS), "temperature": dict.fromkeys(TIMES, 20)},
        [{"time": t, "value": v, "unit": "kW"} for t, v in PAIRS],
        {"columns": ["time", "PV (kW)"], "data": PAIRS},
        {"data": {t: {"ac": {"power_kw": v}} for t, v in PAIRS}},
        {"intervals": [{"end_at": 1718283600 + 3600 * n, "kw": PAIRS[n][1]} for n in (0, 1)]},
    ],
)
def test_the_series_in_json_is_found_with_its_unit(read, document):
    series = read(json.dumps(document, indent=1), "solar")
    assert (series.values.tolist(), series.to_standard) == ([1.5, 2], 1000)
    assert series.values.index[0].hour == 12


def test_json_from_pvgis_gives_utc_and_the_plants_size(read):
    hourly = [{"time": f"20240613:1{h}10", "P": 700.5, "G(i)": 800.0} for h in (1, 2)]
    document = {"inputs": {"pv_module": {"peak_power": 1.5}}, "outputs": {"hourly": hourly}}
    series = read(json.dumps(document), "solar")
    assert (series.column, series.rated_w, str(series.values.index.tz)) == ("P", 1500, "UTC")


def test_json_lines_and_several_series_are_read(read):
    lines = "\n".join(json.dumps({"time": t, "users": v}) for t, v in PAIRS)
    assert read(lines).values.tolist() == [1.5, 2]
    meters = json.dumps({"meters": [{"type": kind, "values": PAIRS} for kind in ("In", "Out")]})
    with pytest.raises(InputError, match=r"Set sheet.*meters\.1-Out\.values"):
        read(meters)
    assert read(meters, sheet="meters.1-Out.values").values.tolist() == [1.5, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"a": [1, 2', "JSON is broken"),
        ('{"error": "no key"}', "JSON holds no series"),
        ("<?xml version='1.0'?><a/>", "XML"),
    ],
)
def test_other_json_and_xml_are_refused_by_name(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("name", ["Load factor (%)", "capacity factor", "PV"])
@pytest.mark.parametrize(("shown_as", "first_column"), [("0%", 1), ("0.0 %", 28)])
def test_a_cell_shown_as_50_percent_is_a_half(tmp_path, name, shown_as, first_column):
    rows = [["Time", name], *([t, 0.5] for t in TIMES)]
    series = read_series(workbook(tmp_path / "a.xlsx", rows, {1: shown_as}, first_column), "solar")
    assert (series.values * series.to_standard).tolist() == [0.5, 0.5]


def test_a_percent_sign_that_is_only_text_scales_nothing(tmp_path):
    rows = [["Time", "Load factor (%)"], *([t, 50] for t in TIMES)]
    file = workbook(tmp_path / "a.xlsx", rows, {1: '0"%"'})
    assert read_series(file, "solar").values.tolist() == [50, 50]


@pytest.mark.parametrize(
    ("midnight", "shown_as"), [(datetime(1900, 1, 1), "hh:mm"), (timedelta(days=1), "[h]:mm")]
)
def test_a_time_cell_of_24_00_ends_the_day(tmp_path, midnight, shown_as):
    clocks = [*(time(hour) for hour in range(1, 24)), midnight]
    rows = [["Date", "Time", "users"], *([date(2024, 1, 13), c, n] for n, c in enumerate(clocks))]
    values = read_series(workbook(tmp_path / "a.xlsx", rows, {1: shown_as}), "traffic").values
    assert values.tolist() == values.index.hour.tolist() == list(range(24))


def test_a_glossary_of_counters_is_not_a_sheet_of_data(tmp_path):
    file = workbook(tmp_path / "a.xlsx", [["Time", "users"], *PAIRS, ["2024-06-13 14:00", 1]])
    book = openpyxl.load_workbook(file)
    glossary = book.create_sheet("Counters")
    for row in [["Counter", "Name"], *([1526726659 + n, "Setup time"] for n in range(5))]:
        glossary.append(row)
    book.save(file)
    assert read_series(file, "traffic").values.tolist() == [1.5, 2, 1]
