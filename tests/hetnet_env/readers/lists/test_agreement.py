"""What a list says is checked against physics, and against its other columns."""

import zipfile

import numpy as np
import pytest

from hetnet_env.errors import InputError
from hetnet_env.readers.lists import sheets
from hetnet_env.readers.lists.options import ListOptions
from hetnet_env.readers.lists.site_list import read_site_list
from hetnet_env.readers.questions import OpenQuestions
from hetnet_env.readers.tables import named


def cells(names, *rows):
    """Return a list of one mast, whose named cells have these further columns."""
    body = (f"CELL{n},47.1,9.2,{20 * n},{row}" for n, row in enumerate(rows))
    return "\n".join([f"Cell Name,Lat,Lon,Azimuth,{names}", *body])


def figures(listed, key):
    table = listed.cells.merge(
        listed.carriers, left_on="carrier", right_on="name", suffixes=("", "_")
    )
    return table.join(listed.sites.set_index("name"), on="site")[key].tolist()


def check(listed, key, expected):
    if not isinstance(expected[0], str):
        expected = pytest.approx(expected, rel=1e-3, nan_ok=True)
    assert figures(listed, key) == expected


@pytest.mark.parametrize(
    ("file", "options", "key", "expected", "note"),
    [
        ("uarfcn.csv", {}, "frequency_mhz", [850, 850], "older than LTE"),
        ("layer_numbers.txt", {}, "name", ["OAK1", "OAK4", "OAK7"], "carriers are assumed"),
        ("blocks_with_2600.csv", {}, "width_mhz", [20, 15, 10], "resource blocks"),
        ("tilt_in_tenths.csv", {}, "tilt_deg", [6, 6], "tenths"),
        ("lte_etilt.csv", {}, "tilt_deg", [6, 6], "'LTE Etilt'"),
        ("status_words.csv", {}, "site", ["Oak"], "kept: 'On Air' (1). These were left out"),
        ("anatel.csv", {"select": {"NomeEntidade": "BETA S.A."}}, "transmit_w", [60], "neither"),
        ("anatel.csv", {"select": {"NomeEntidade": "ALFA S.A."}}, "tilt_deg", [4], "neither"),
        ("hemisphere_in_header.csv", {}, "longitude_deg", [-47.2] * 6 + [-47.21] * 6, "negative"),
        ("eniq_milliwatts.csv", {}, "transmit_w", [40, 40], "read as mW"),
        ("atoll.kml", {}, "site", ["Oak"] * 6 + ["Elm"] * 6, ""),
        ("point_as_dict.csv", {}, "latitude_deg", [47.1] * 6 + [47.105] * 6, ""),
        ("prefixed_names.csv", {}, "site", ["A"] * 6 + ["B"] * 6, ""),
        ("rs_power.csv", {}, "size", ["macro"], "not a cell's whole power"),
        ("arfcn_commas.csv", {}, "frequency_mhz", [3550, 3550], ""),
        ("word_in_a_name.csv", {}, "transmit_w", [40, 40], ""),
        ("no_band_list.csv", {}, "name", ["OAK1", "OAK2"], "each named cell"),
        ("node_and_cell_id_list.csv", {}, "name", ["700-1", "700-2", "701-1", "701-2"], ""),
    ],
)
def test_the_samples_read_right(shared, file, options, key, expected, note):
    listed = read_site_list(shared / "data/lists" / file, ListOptions(**options))
    check(listed, key, expected)
    assert note in " ".join(listed.notes)


def test_the_samples_that_must_be_asked_about(shared):
    with pytest.raises(OpenQuestions, match=r"operators.*NomeEntidade=ALFA S\.A\."):
        read_site_list(shared / "data/lists/anatel.csv")
    warsaw = shared / "data/lists/north_first.csv"
    with pytest.raises(OpenQuestions, match="--x-axis north"):
        read_site_list(warsaw, ListOptions(crs="EPSG:2180"))
    sites = read_site_list(warsaw, ListOptions(crs="EPSG:2180", x_axis="north")).sites
    assert sites.iloc[0, 1:].tolist() == pytest.approx([52.23, 21.01], abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "key", "expected"),
    [
        (cells("EARFCN,BW", "3100,100"), "width_mhz", [20]),
        (cells("EARFCN,BW", "6300,25"), "width_mhz", [5]),
        (cells("EARFCN,dlChBw bandwidth", "1300,200", "6300,100"), "width_mhz", [20, 10]),
        (cells("ARFCN,BW", "1300,100", "636666,100"), "width_mhz", [20, 100]),
        (cells("Tech,Frequency,BW", "NR,2600,100", "NR,2140,50"), "width_mhz", [100, 50]),
        (cells("EARFCN,NR-ARFCN", "1300,", ",636666"), "frequency_mhz", [1815, 3550]),
        (cells("EARFCN,UARFCN,ARFCN", "1300,,", ",10700,", ",,62"), "name", ["CELL0"]),
        (cells("ARFCN,Band", "62,900"), "frequency_mhz", [900]),
        (cells("ARFCN,Band", "300,2100"), "frequency_mhz", [2140]),
        (cells("EARFCN,Band", "2175,1700", "9410,700"), "frequency_mhz", [2132.5, 778]),
        (cells("EARFCN,Layer", "1300,1", "6300,2"), "frequency_mhz", [1815, 806]),
        (cells("EARFCN,Band", "1300/6300,1800/800"), "frequency_mhz", [1815, 806]),
        (cells("Carrier", "3", "20"), "frequency_mhz", [1842.5, 806]),
        (cells("Frequency (kHz)", '"1,842,500"'), "frequency_mhz", [1842.5]),
        (cells("Tech,EARFCN", 'LTE,"300,700"'), "frequency_mhz", [2140, 1940]),
        (cells("Frequency (UL),Frequency (DL)", "847,806"), "frequency_mhz", [806]),
        (cells("pMax", "460", "430"), "transmit_w", [39.81, 19.95]),
        (cells("Max power (0.1dBm)", "300"), "transmit_w", [1]),
        (cells("Tx power (milliwatts)", "250"), "transmit_w", [0.25]),
        (cells("Power (dBm),Height", "18.2,30"), "size", ["macro"]),
        (cells("Power (dBm),Height", "18.2,3"), "size", ["femto"]),
        (cells("Power (dBm),Height,Site type", "20,30,Indoor"), "size", ["femto"]),
        (cells("Power (dBm),Height,Site type", "46,30,Indoor"), "size", ["macro"]),
        (
            cells("Site type", "Aluminium tower", "SmallCell", "In-building"),
            "size",
            ["macro", "micro", "pico"],
        ),
        (cells("Site", "RIO DAS OSTRAS"), "size", ["macro"]),
        (cells("Site", "Stadium DAS"), "size", ["pico"]),
        (cells("Site,Height", "Indoor Market,30"), "size", ["macro"]),
        (cells("Site,Height,Power (dBm)", "Small Cell 8,5,43"), "size", ["micro"]),
        (cells("Height (AMSL)", "420"), "height_m", [np.nan]),
        (cells("M-Tilt,E-Tilt,Planned Tilt", "2,4,9"), "tilt_deg", [6]),
        (cells("Band,BW", "B7,100"), "width_mhz", [20]),
        (cells("RET (0.1deg)", "15", "5"), "tilt_deg", [1.5, 0.5]),
        (cells("RET", "0", "10", "10", "45"), "tilt_deg", [0, 1, 1, 4.5]),
        (cells("Tilt", "80", "45"), "tilt_deg", [8, 4.5]),
        (cells("Tilt,Site type", "40,Indoor"), "tilt_deg", [40]),
        (cells("Current elec tilt,Max E-Tilt,Tilt Source", "4,12,RET"), "tilt_deg", [4]),
        (cells("Status", "Power plant", "Planned", "OFF_AIR"), "name", ["CELL0"]),
        (cells("Sistema", "LTE", "GSM"), "name", ["CELL0"]),
        ("Lat (°S),Long West\n15.1,47.2", "latitude_deg", [-15.1] * 6),
        ("stn_lat (S),stn_lon (W)\n15.1,47.2", "latitude_deg", [-15.1] * 6),
        ("Lat,N/S,Lon,E/W\n15.1,N,47.2,W", "longitude_deg", [-47.2] * 6),
        ("Lat (d m s),Lon (d m s)\n15 30 0,47 0 0", "latitude_deg", [15.5] * 6),
        (cells("Site", "Mini Cellars"), "size", ["macro"]),
        (cells("Carrier", "F1", "F2"), "frequency_mhz", [800, 1800]),
        ("Lat (S),Long (E/W)\n-15.1,47.2", "latitude_deg", [-15.1] * 6),
        ("Lat (S),Long (E/W)\n-15.1,47.2", "longitude_deg", [47.2] * 6),
        (
            'point\n"{""type"": ""Point"", ""coordinates"": [9.2, 47.1]}"',
            "latitude_deg",
            [47.1] * 6,
        ),
        ('position\n"lat=47.1, lng=9.2"', "latitude_deg", [47.1] * 6),
        ("Long name,mast_lat,mast_long\nOak,47.1,9.2", "longitude_deg", [9.2] * 6),
        ("eNodeB,Cell ID,Lat,Lon\n7,1,47,9\n8,1,47,9\n9,5,47.1,9", "name", ["7-1", "8-1", "9-5"]),
    ],
)
def test_the_reading_that_fits_is_taken(read, text, key, expected):
    check(read(text), key, expected)


OPERATORS = "Mast,Lat,Lon,EARFCN,Firma\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "said"),
    [
        (cells("EARFCN,Band", "1300,800"), "'EARFCN' = '1300' is 1815 MHz, but 'Band' = '800'"),
        (cells("EARFCN,BW (MHz)", "1300,100"), "too wide for LTE"),
        (cells("Tech,Frequency,BW", "NR,700,100"), "too wide for a carrier at 700"),
        (cells("ARFCN", "62", "70"), "GSM's channels"),
        (cells("Kanal", "1300", "6300"), "'Kanal' holds what could be EARFCNs"),
        (cells("Height", "420", "431"), "above the sea"),
        (cells("Power", "40"), "states no unit"),
        (cells("Power", "250"), "states no unit"),
        (cells("Power (dBm)", "460"), "too much for a cell"),
        (cells("Power", "9e9"), "no usual unit"),
        (cells("Tilt 800,Tilt 1800", "2,4"), "could each be the tilt"),
        (cells("Frequency", *(2500 + 11 * n for n in range(17))), "17 carriers"),
        (
            OPERATORS + "A,47,9,6200,Red\nA,47,9,1300,Red\nA,47,9,6400,Blue\nA,47,9,1800,Blue",
            "Firma",
        ),
        (
            OPERATORS
            + "A,47,9,6200,Red\nB,47.1,9,6200,Red\nC,47,9.1,6400,Blue\nD,47,9.2,6400,Blue",
            "Firma",
        ),
        ("Lat,Lon,Firma\n47,9,Red\n47,9,Blue\n47.1,9,Red", "'Firma' splits the rows"),
    ],
)
def test_what_disagrees_is_asked_and_every_answer_works(read, text, said):
    with pytest.raises(OpenQuestions) as error:
        read(text)
    assert said in str(error.value)
    (question,) = error.value.questions
    for answer in question.candidates:
        value = dict([answer.split("=", 1)]) if question.key in ("use", "select") else answer
        assert len(read(text, **{question.key: value}).cells)


@pytest.mark.parametrize(
    "text",
    [
        OPERATORS + "A,47,9,6200,cover\nA,47,9,1300,capacity\nB,47.1,9,6200,cover",
        OPERATORS + "A,47,9,6200,Nokia\nA,47,9,1300,Nokia\nB,47.1,9,6200,Ericsson",
    ],
)
def test_layers_and_vendors_are_not_taken_for_operators(read, text):
    assert len(read(text).cells) == 9


def test_named_cells_that_face_the_same_way_are_not_taken_for_operators(read):
    assert len(read("Cell,Lat,Lon,Azimuth,Unit\nLOW1,47,9,0,old\nHIGH1,47,9,0,new").cells) == 2


def test_a_column_that_may_be_the_tilt_gets_its_own_note(read):
    assert "--use 'tilt=tiltval'" in " ".join(read(cells("tiltval", "4")).notes)


def test_names_in_another_code_page_are_asked_about_rather_than_garbled(tmp_path):
    (file := tmp_path / "list.csv").write_text("Site,Lat,Lon\nМосква,55.7,37.6", "cp1251")
    with pytest.raises(OpenQuestions, match="--encoding"):
        read_site_list(file)
    assert read_site_list(file, ListOptions(encoding="cp1251")).sites["name"].item() == "Москва"


def test_every_cell_radiates_the_listed_eirp(read):
    text = "Cell,Lat,Lon,EIRP (dBm),Height,Azimuth,Gain\n"
    rows = [
        "61,30,0,",
        "57,30,omni,",
        "43,6,omni,",
        "45,6,omni,",
        "58,30,,",
        "60,30,0,0",
        "60,30,0,15",
    ]
    listed = read(text + "\n".join(f"CELL{n},50.{n},3,{row}" for n, row in enumerate(rows)))
    radiated_dbm = 10 * np.log10(1000 * listed.cells["transmit_w"]) + listed.cells["gain_dbi"]
    assert radiated_dbm.tolist() == pytest.approx([61, 57, 43, 45, 58, 60, 60])


KML = """<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2">
<Document><Folder><name>LTE</name><Placemark><name>Höhe</name>{}
<Point><coordinates>9.2,47.1,0</coordinates></Point></Placemark>
<Placemark><name>Road</name><LineString><coordinates>9,47 9,48</coordinates></LineString>
</Placemark>
</Folder></Document></kml>"""


@pytest.mark.parametrize(
    "fields",
    [
        '<ExtendedData><Data name="Height"><value>31</value></Data></ExtendedData>',
        '<ExtendedData><SchemaData><SimpleData name="Height">31</SimpleData>'
        "</SchemaData></ExtendedData>",
        "<description><![CDATA[<table><tr><td><b>Height</b></td><td>31</td></tr>"
        "</table>]]></description>",
        "<description><![CDATA[PCI: 7<br><b>Height:</b> 31 m]]></description>",
    ],
)
def test_a_kmz_gives_its_points_and_their_fields(tmp_path, fields):
    with zipfile.ZipFile(tmp_path / "masts.kmz", "w") as archive:
        archive.writestr("doc.kml", KML.format(fields))
        archive.writestr("files/mast.dae", "")
    listed = read_site_list(tmp_path / "masts.kmz")
    assert listed.sites.to_numpy().tolist() == [["Höhe", 47.1, 9.2]]
    assert set(listed.cells["height_m"]) == {31}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("<kml><Document>", "broken"),
        ("<kml><Document/></kml>", "no placemark with a point"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml/>', "entities"),
    ],
)
def test_kml_without_sites_is_refused(read, text, said):
    with pytest.raises(InputError, match=said):
        read(text)


def test_a_huge_list_is_refused_from_a_sample_with_an_area_that_fits(read, monkeypatch):
    monkeypatch.setattr(sheets, "_MOST_UNFILTERED_LINES", 1000)
    monkeypatch.setattr(named, "_SAMPLED_ROWS", 2000)
    points = np.random.default_rng(0).uniform(0, 1, (10_000, 2)) + np.array([47, 9])
    text = "lat,lon\n" + "\n".join(f"{north:.5f},{east:.5f}" for north, east in points)
    with pytest.raises(InputError, match="about 10,000 rows") as error:
        read(text)
    _, near, _, radius_km = str(error.value).rstrip(".").split()[-4:]
    listed = read(text, near=tuple(map(float, near.split(","))), radius_km=float(radius_km))
    assert 3000 < len(listed.cells) <= 6000


@pytest.mark.parametrize(
    ("names", "rows", "key", "expected"),
    [
        ("earfcndl,earfcnul", ["1300,19300"], "frequency_mhz", [1815]),
        ("earfcnDl,freqBandInd", ["1815.0,3", "806.0,20"], "frequency_mhz", [1815, 806]),
        ("ssbFrequency", ["633984"], "frequency_mhz", [3509.76]),
        ("Frequency", ["796000"], "frequency_mhz", [796]),
        ("EARFCN,dlChBw", ["1300,100", "6300,50"], "width_mhz", [10, 5]),
        ("ARFCN,Bandwidth", ["636666,273", "1300,100"], "width_mhz", [100, 20]),
        ("NR-ARFCN,BW (PRB)", ["636666,106", "428000,106"], "width_mhz", [40, 20]),
        ("Height a.s.l. (m)", ["85"], "height_m", [np.nan]),
        ("Tx Power (dBm*10)", ["460"], "transmit_w", [39.81]),
        ("E-Tilt,M-Tilt", ["40,20", "60,0"], "tilt_deg", [6, 6]),
        ("E-Tilt,M-Tilt", ["4,10", "6,0"], "tilt_deg", [14, 6]),
        ("administrativeState", ["UNLOCKED", "LOCKED"], "name", ["CELL0"]),
    ],
)
def test_vendors_own_columns_are_read(read, names, rows, key, expected):
    check(read(cells(names, *rows)), key, expected)


def test_a_dump_with_millionths_of_a_degree_keeps_its_place_and_names(read):
    listed = read("EUtranCellFDDId,latitude,longitude\nE1A,47100000,-9200000")
    check(listed, "longitude_deg", [-9.2])
    check(listed, "name", ["E1A"])


@pytest.mark.parametrize(
    ("name", "values", "role"),
    [
        ("Absenkung (°)", ["6", "4"], "tilt"),
        ("Largeur de bande", ["20", "10"], "bandwidth"),
        ("Rad Center (ft)", ["100", "90"], "height"),
        ("Estado", ["Activo", "Inactivo"], "status"),
    ],
)
def test_an_unread_column_whose_values_fit_a_role_gets_advice_that_works(read, name, values, role):
    text = cells(name, *values)
    assert any(f"--use '{role}={name}'" in note for note in read(text).notes)
    assert read(text, use={role: name}).columns[role] == name


def test_a_radios_model_is_not_taken_for_one_shared_unit(read):
    rows = [f"{n}{turn},47.{n},9.2,{turn},1300,RRU3959" for n in (1, 2) for turn in (0, 120)]
    text = "\n".join(["Cell Name,Lat,Lon,Azimuth,EARFCN,RRU", *rows])
    assert read(text).cells["radio"].isna().all()
    assert set(read(text, use={"radio": "RRU"}).cells["radio"]) == {"RRU3959"}
