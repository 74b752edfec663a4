import pytest

from hetnet_env import InputError

# They last 3, 12 and 2 hours.
ENTRIES = [
    "2024-06-13 02:00,2024-06-13 05:00",
    "2024-06-13 08:00,2024-06-13 20:00",
    "2024-06-14 10:00,2024-06-14 12:00",
]
CHANGES = ["2024-06-13 00:00", "2024-06-13 02:00", "2024-06-13 05:00"]


def log(header, labels, times="Raised,Cleared"):
    return "\n".join([f"{header},{times}", *map(",".join, zip(labels, ENTRIES, strict=True))])


def history(sensor, states):
    rows = [f"{sensor},{state},{time}" for state, time in zip(states, CHANGES, strict=True)]
    return "\n".join(["entity_id,state,last_changed", *rows])


@pytest.mark.parametrize(
    ("name", "outage", "other"),
    [
        *((n, "Mains Failure", "Smoke") for n in ("Message", "Probable Cause", "Cause", "Note")),
        ("Text", "Mains Failure", "RRU Power Failure"),
        ("Text", "Power outage", "Cell outage"),
        ("Meldung", "Netzausfall", "Tür offen"),
        ("Managed Object", "BTS-1", "BTS-2"),
    ],
)
def test_a_log_of_several_kinds_asks_for_select(read, name, outage, other):
    text = log(name, [outage, other, f"{outage.upper()} "])
    with pytest.raises(InputError, match=f"select: {name} = '{outage}', '{other}'"):
        read(text, "outage")
    assert read(text, "outage", select={name.lower(): f" {outage.lower()}"}).values.sum() == 5


def test_the_column_that_names_the_alarms_is_asked_for_and_settles_the_rest(read):
    text = log("Level,Text", ["Major,Mains Failure", "Minor,Door", "Minor,Mains Failure"])
    with pytest.raises(InputError, match="select: Text"):
        read(text, "outage")
    assert read(text, "outage", select={"Text": "Mains Failure"}).values.sum() == 5


def test_a_site_that_has_only_other_alarms_has_no_outages_made_of_them(read):
    text = log("Site,Text", ["A,Mains Failure", "B,Door Open", "A,Mains Failure"])
    with pytest.raises(InputError, match="select: Text = 'Door Open'"):
        read(text, "outage", select={"Site": "B"})


@pytest.mark.parametrize(
    ("name", "labels", "times"),
    [
        ("Text", ["AC Mains Failure", "Planned outage", "Load shedding"], "Raised,Cleared"),
        ("Cause", ["Load shedding", "Tree on line", "Storm"], "Outage start,Outage end"),
        ("Notes", ["generator ran", "", "back early"], "Power off,Power on"),
        ("Type", ["Planned", "Unplanned", "Planned"], "start,end"),
        ("Ticket", ["INC1", "INC2", "INC3"], "start,end"),
        ("Day", ["Thursday", "Thursday", "Friday"], "start,end"),
    ],
)
def test_a_log_of_nothing_but_outages_needs_no_select(read, name, labels, times):
    assert read(log(name, labels, times), "outage").values.sum() == 17


def test_a_ups_on_battery_is_an_outage(read):
    text = history("binary_sensor.ups_on_battery", ["off", "on", "off"])
    assert read(text, "outage").values.tolist() == [0, 0, 1, 1, 1] + [0] * 19


@pytest.mark.parametrize("sensor", ["ups_mode", "power_problem", "relay_input_0"])
def test_a_sensor_that_could_mean_either_asks_for_down(read, sensor):
    text = history(f"binary_sensor.{sensor}", ["on", "off", "on"])
    with pytest.raises(InputError, match="Set down"):
        read(text, "outage")
    assert read(text, "outage", down="off").values.sum() == 3


def test_a_guess_that_leaves_the_grid_mostly_down_asks_for_down(read, table):
    text = table("time,mains_alarm", [1, 1, 1, 0, 1])
    with pytest.raises(InputError, match=r'80% of the time.*down = "1".*down = "0"'):
        read(text, "outage")
    assert read(text, "outage", down=1).values.sum() == 4
    assert read(table("time,grid", ["down"] * 4 + ["up"]), "outage").values.sum() == 4


def test_the_changes_of_another_sensor_are_not_the_grids(read):
    text = history("binary_sensor.outage", ["off", "on", "off"])
    text += "\nbinary_sensor.door,off,2024-06-13 03:10"
    with pytest.raises(InputError, match="select: entity_id"):
        read(text, "outage", down="on")


@pytest.mark.parametrize("down", [None, "Power failure."])
def test_another_event_in_a_plain_log_does_not_end_an_outage(read, down):
    events = {"02:00": "Power failure.", "03:10": "Self test.", "05:00": "Power is back. All well."}
    text = "\n".join(f"2024-06-13 {time}:00 +0100  {event}" for time, event in events.items())
    with pytest.raises(InputError, match=r"'Self test\.' may say nothing.*select: column 2"):
        read(text, "outage", down=down)
    select = {"column 2": [events["02:00"], events["05:00"]]}
    assert read(text, "outage", down=down, select=select).values.sum() == 3
