import csv
import io

import numpy as np
import pytest

from hetnet_env.train.results.spreadsheet import to_csv


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "\tx", "\rx", "  =1", "＝1"])
def test_text_that_would_run_as_a_formula_gets_an_apostrophe(text):
    rows = csv.reader(io.StringIO(to_csv([[text], [text]]).removeprefix("\ufeff")))
    assert [*rows] == [[f"'{text}"]] * 2


def test_numbers_stay_numbers_and_other_text_stays_as_it_is():
    rows = [[-1, -0.25, np.float64(-1.5), np.int64(-3)], ['say "a,b"', "x;=1"]]
    assert to_csv(rows) == '-1,-0.25,-1.5,-3\n"say ""a,b""","x;=1"\n'


def test_names_that_a_spreadsheet_would_change_are_protected_but_headings_stay():
    rows = [
        ["cell", "08:00"],
        *([name, 1] for name in ("7600E00", "1-2", "007", "800", "Höhe", "")),
    ]
    text = to_csv(rows)
    assert text.startswith('\ufeff"cell","08:00"\n')
    names = [row[0] for row in csv.reader(io.StringIO(text))][1:]
    assert names == ["'7600E00", "'1-2", "'007", "800", "Höhe", ""]
