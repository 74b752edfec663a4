import pytest

from hetnet_env import InputError
from hetnet_env.readers import parse_zone, read_series

START = "time,users\n2024-01-01 00:00,1\n2024-01-01 01:00,2\n"


@pytest.mark.parametrize(
    ("text", "message", "option", "first"),
    [
        ("time,a,b\n2024-01-01 00:00,1,2", "Set column.*'a', 'b'", {"column": "b"}, 2),
        ("time,a\n01/02/2024 00:00,1", "Set date_order", {"date_order": "dmy"}, 1),
        ("time;a\n2024-01-01 00:00;1.234", "Set decimal", {"decimal": ","}, 1234),
        (
            "time,made,a\n2024-01-01 00:00,2024-02-01 09:00,1",
            "Set time_column",
            {"time_column": "time"},
            1,
        ),
        (
            "time,cell,a\n"
            + "".join(f"2024-01-01 0{h}:00,{c},{n}\n" for h in "012" for n, c in enumerate("XY")),
            "select: cell = 'X', 'Y'",
            {"select": {"cell": "Y"}},
            1,
        ),
    ],
)
def test_an_ambiguous_file_is_refused_with_the_option_that_settles_it(
    read, text, message, option, first
):
    with pytest.raises(InputError, match=message):
        read(text)
    assert read(text, **option).values.iloc[0] == first


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no table"),
        ("time,users\n", "no table"),
        ("\0\1\2" * 9 + "binary" * 99, "neither text nor a workbook"),
        ("PK\3\4broken", "can't be opened as a workbook"),
        (START + "9999-01-01 02:00,3", "line 4.*outside the years"),
        (START + "2099-01-01 02:00,3", "limit is 50 years"),
        (START + "2024-02-30 02:00,3", "'2024-02-30' is not a date"),
        (START + "2024-01 02:00,3", "line 4.*not a time"),
        (START + "2024-01-01 02:00,3x", "line 4: '3x'"),
        (START + "2024-01-01 02:00,3,5", "line 4 has more fields"),
        (START + "2024-01-01 02:00,1e999", "infinite"),
        (START + "2024-01-01 01:00,3", "several different values"),
        ("t,a\n" + "".join(f"2024-01-01 0{h}:00-0{h + 5}:00,1\n" for h in range(3)), "intervals"),
        ("day,users\n2024-01-01,1\n2024-01-02,2", "24 hours apart"),
    ],
)
def test_a_broken_file_is_refused_with_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_time_that_the_zone_skips_is_refused(read):
    with pytest.raises(InputError, match=r"doesn't exist in Europe/Paris.*time_zone"):
        read("time,a\n2024-03-31 01:00,1\n2024-03-31 02:00,2", time_zone="Europe/Paris")


def test_a_unit_of_another_kind_is_refused(read):
    with pytest.raises(InputError, match="'kW' is not a unit of price"):
        read(START, "price", unit="kW")


def test_a_file_over_the_size_limit_is_refused(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(101_000_000)
    with pytest.raises(InputError, match="the limit is 100 MB"):
        read_series(tmp_path / "big.csv", "solar")


@pytest.mark.parametrize("name", ["Mars/Olympus", "", "Europe", "UTC+25"])
def test_an_unknown_zone_is_refused(name):
    with pytest.raises(InputError, match="unknown time zone"):
        parse_zone(name)
