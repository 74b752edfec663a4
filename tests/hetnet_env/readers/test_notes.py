import pytest


@pytest.mark.parametrize(("kind", "name"), [("traffic", "users"), ("outage", "outage")])
def test_every_row_is_used_or_left_out_for_a_reason(read, table, kind, name):
    text = table(f"time,site,{name}", ["A,0", "A,1", "A,", "A,0", "A,0", "B,1", "B,1"])
    text += "\n2024-06-13 04:00,A,0\n\nTotal,A,1"
    assert read(text, kind, select={"site": "A"}).notes[-1] == (
        "4 of 9 rows were used, leaving out 2 that select doesn't match, "
        "1 with no time (from line 11), 1 with no value, 1 that repeat another"
    )


def test_entries_outside_the_span_are_counted(read):
    text = "start,end\n2024-06-13 02:00,2024-06-13 05:00\n2024-06-15 02:00,2024-06-15 05:00"
    notes = read(text, "outage", span="2024-06-13/2024-06-14").notes
    assert notes[-1] == "1 of 2 rows were used, leaving out 1 outside span"
