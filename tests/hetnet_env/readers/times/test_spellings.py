import csv
import io
from datetime import UTC, datetime, timedelta

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hetnet_env import InputError
from hetnet_env.readers import read_series

TIMES = [
    (["time"], lambda t, _: [t.isoformat()]),
    (["time"], lambda t, _: [f"{t:%Y-%m-%dT%H:%M}+05:30"]),
    (["time"], lambda t, _: [f"{t:%Y-%m-%d %H:%M:%S}-05:00"]),
    (["Zeit"], lambda t, _: [f"{t:%d.%m.%Y %H:%M}"]),
    (["when"], lambda t, _: [f"{t.month}/{t.day}/{t.year} {t:%I:%M %p}"]),
    (["time"], lambda t, _: [f"{t:%a, %d %b %Y %H:%M}"]),
    (["time"], lambda t, _: [f"{t:%d/%m/%y %H:%M}"]),
    (["time"], lambda t, _: [f"{t:%Y%m%d%H%M}"]),
    (["date", "time"], lambda t, _: [f"{t:%d/%m/%Y}", f"{t:%H:%M}"]),
    (["date", "slot"], lambda t, end: [f"{t:%F}", f"{t:%H:%M}-{end:%H:%M}"]),
    (["period"], lambda t, end: [f"{t:%d.%m.%Y %H:%M} - {end:%d.%m.%Y %H:%M}"]),
    (["period"], lambda t, end: [f"{t:%d.%m.%Y %H:%M}-{end:%d.%m.%Y %H:%M}"]),
    (["period"], lambda t, end: [f"{t:%F %H:%M}-{end:%H:%M}"]),
    (["period"], lambda t, end: [f"{t:%F %H:%M}–{end:%H:%M}"]),
    (["end", "start"], lambda t, end: [str(end), str(t)]),
    (["interval end"], lambda _, end: [str(end)]),
    (["epoch"], lambda t, _: [int(t.replace(tzinfo=UTC).timestamp())]),
    (["time_ms"], lambda t, _: [int(t.replace(tzinfo=UTC).timestamp()) * 1000]),
    (["Year", "Month", "Day", "Hour", "Minute"], lambda t, _: t.timetuple()[:5]),
]
NUMBERS = [
    "{:.2f}".format,
    "{:,.2f}".format,
    "{:.8e}".format,
    lambda x: f"{x:,.2f}".translate(str.maketrans(",.", ".,")),
    lambda x: f"{x:,.2f}".translate(str.maketrans(",.", "\u00a0,")),
]


@pytest.mark.parametrize(("names", "time"), TIMES)
def test_each_spelling_of_time_gives_the_same_hours(read, names, time):
    start, hour = datetime(2024, 3, 14), timedelta(hours=1)
    rows = [[*time(start + n * hour, start + (n + 1) * hour), n] for n in range(48)]
    text = "\n".join(";".join(map(str, row)) for row in [[*names, "users"], *rows])
    values = read(text).values
    assert values.tolist() == list(range(48))
    assert values.index[0].replace(tzinfo=None) == start


@pytest.mark.slow
@given(
    cents=st.lists(st.integers(-50_000, 5_000_000), min_size=26, max_size=40),
    spelling=st.sampled_from(TIMES),
    number=st.sampled_from(NUMBERS),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    rows_per_hour=st.sampled_from([1, 2, 4]),
    newest_first=st.booleans(),
    untidy=st.booleans(),
)
def test_a_series_survives_any_usual_way_of_saving_it(
    read,
    cents,
    spelling,
    number,
    separator,
    encoding,
    line_end,
    rows_per_hour,
    newest_first,
    untidy,
):
    start, step = datetime(2024, 3, 14), timedelta(hours=1) / rows_per_hour
    prices = [(cent + 0.0) / 100 for cent in cents]
    names, time = spelling
    rows = [
        [*time(start + n * step, start + (n + 1) * step), number(prices[n // rows_per_hour])]
        for n in range(len(prices) * rows_per_hour)
    ]
    rows = [[*names, "Prix spécial (€/MWh)"], *(rows[::-1] if newest_first else rows)]
    if untidy:
        total = ["Total", *[""] * (len(names) - 1), number(sum(prices))]
        rows = [["Prices, 2024"], ["Made", "2024-05-01"], [], *rows[:5], ["", ""], *rows[5:], total]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end).writerows(rows)
    series = read(text.getvalue(), "price", saved_as=encoding)
    assert series.values.tolist() == pytest.approx(prices)
    assert series.values.index[0].replace(tzinfo=None) == start
    assert (series.currency, series.to_standard) == ("EUR", 0.001)


def test_a_workbook_is_read_from_its_only_dated_sheet_or_the_one_named(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "meter.xlsx"
    book.active.append(["Read me"])
    sheet = book.create_sheet("North")
    for row in [["Meter 7"], [], ["Time", "Output"], [None, "kW"]]:
        sheet.append(row)
    for hour in range(24):
        sheet.append([datetime(2024, 1, 2, hour), hour + 0.125])
    book.save(path)
    series = read_series(path, "solar")
    assert series.values.tolist() == [hour + 0.125 for hour in range(24)]
    assert series.to_standard == 1000

    book.copy_worksheet(sheet).title = "South"
    book.save(path)
    with pytest.raises(InputError, match="Set sheet to one of: North, South"):
        read_series(path, "solar")
    assert read_series(path, "solar", sheet="South").values.count() == 24
