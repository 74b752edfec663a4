import json
import zipfile

import numpy as np
import openpyxl
import pytest

from hetnet_env.errors import InputError
from hetnet_env.readers.lists.options import ListOptions
from hetnet_env.readers.lists.quantities.frequencies import channel_mhz, named_mhz
from hetnet_env.readers.lists.site_list import read_site_list

HERE = (46.24, -63.13)
RADIO = "lat,lon,azimuth,frequency"


def place(listed):
    return tuple(listed.sites.iloc[0][["latitude_deg", "longitude_deg"]])


def counts(listed):
    return len(listed.sites), len(listed.cells), len(listed.carriers)


def point(properties, **more):
    geometry = {"type": "Point", "coordinates": HERE[::-1]}
    return {"type": "Feature", "properties": properties, "geometry": geometry} | more


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon\n46.24,-63.13",
        "Longitude (deg);Latitude (deg)\n-63,13;46,24",
        "name,lat,lon\nA,4.624E+01,-6.313E+01\nTotal,189.5,-250",
        "X,Y\n-63.13,46.24",
        "Sitelat\tSitelng\n46.24\t296.87",
        'name,Coordinates\nA,"46.24,-63.13"',
        'name,"Lon, Lat"\nA,"(-63.13, 46.24)"',
        "name;coordonnees\nA;46,24 -63,13",
        "name,WKT\nA,POINT (-63.13 46.24)",
        "name,geom\nA,SRID=4326;POINT Z(-63.13 46.24 12)",
        "lat;lon\n46°14'24\"N;63°07'48\"W",
        "lat,lon\nN46 14.4,W063 07.8",
        "lat,lon\n46N14 24,63W07 48",
        "lat,lon\n46-14-24.0 N,063-07-48.0 W",
        "lat,lon\n461424N,0630748W",
        "name;GPS\nA;63°7′48″W, 46°14′24″N",
        "name;Position\nA;46°14'24\"N 63°07'48\"W",
        "LAT_DEGREES|LAT_MINUTES|LAT_SECONDS|LAT_DIRECTION|LONG_DEGREES|LONG_MINUTES|LONG_SECONDS"
        "|LONG_DIRECTION\n46|14|24|N|63|7|48|W",
        "COR_NB_DG_LAT;COR_NB_MN_LAT;COR_NB_SC_LAT;COR_CS_NS_LAT;COR_NB_DG_LON;COR_NB_MN_LON;"
        "COR_NB_SC_LON;COR_CS_EW_LON\n46;14;24;N;63;7;48;W",
        "Our sites, 2025\nprinted today\n\nname,lat,lon\n,deg,deg\nA,46.24,-63.13\nTotal: 1",
        "LTE,302,610,1,2561,0,-63.13,46.24,1000,3,1,1458613761,1491242559,0\n",
        json.dumps({"type": "FeatureCollection", "features": [point({"name": "A"})]}),
        json.dumps(point({"x": 3, "y": 4})),
        json.dumps({"responseData": [{"siteID": 7, "latitude": 46.24, "longitude": -63.13}]}),
        json.dumps(
            {"features": [{"attributes": {"id": 1}, "geometry": {"x": -63.13, "y": 46.24}}]}
        ),
    ],
)
def test_a_position_reads_the_same_however_it_is_written(read, text):
    assert place(read(text)) == pytest.approx(HERE, abs=1e-9)


def test_projected_positions_need_their_system(read):
    origin = "x;y\n700000;6600000"  # of Lambert-93, which is 46.5°N 3°E by definition
    assert place(read(origin, crs="EPSG:2154")) == pytest.approx((46.5, 3.0), abs=1e-6)
    assert place(read("Easting,Northing\n500000,0", crs="32631")) == pytest.approx((0, 3), abs=1e-6)
    ewkt = "id,geom\n1,SRID=2154;POINT(700000 6600000)"
    assert place(read(ewkt)) == pytest.approx((46.5, 3.0), abs=1e-6)


@pytest.mark.parametrize(
    ("text", "options", "advice"),
    [
        ("x;y\n700000;6600000", {}, "--crs"),
        ("x;y\n6600000;700000", {"crs": "EPSG:2154"}, "--swap"),
        ("x;y\n700000;6600000", {"crs": "EPSG:0"}, "unknown"),
        ("lat,lon\n46.24,-63.13", {"crs": "EPSG:3857"}, "drop --crs"),
        ("lat,lon\n144.97,-37.81", {}, "--swap"),
        ("lat,lon\n-63.13,46.24", {"near": HERE}, "--swap"),
        ("lat,lon\n48,2", {"near": HERE}, "no row is within 5 km"),
        ("lat,lon\n48,2\n43,5\n48.1,2", {}, "--near 48.000,2.000"),
        ("lat,lon\n48,2\n48.1x,2", {}, "line 3: '48.1x'"),
        ("lat,lon\n48,2\n48,1,2,1", {}, "line 3 has more fields"),
        ("lat;lon\n48 N;2 O", {}, "line 2"),
        ("lat,lon,Operator\n48,2,A\n48,2.1,B", {}, "--select 'Operator=A'"),
        ("lat,lon,Carrier\n48,2,Verizon\n48,2.1,AT&T", {}, "--select 'Carrier="),
        ("lat,lon,power\n48,2,40\n48,2.1,43", {}, "--power-unit"),
        ("lat,lon,power (dBm)\n48,2,80", {}, "line 2: '80'"),
        ("lat,lon,Frequency\n48,2,1300", {}, "--use channel="),
        ("lat,lon,EARFCN\n48,2,19300", {}, "no downlink"),
        ("lat,lon,Height,Antenna height\n48,2,10,20", {}, "--use 'height=Height'"),
        ("lat,lon\n48,2", {"use": {"hight": "lat"}}, "Did you mean 'height'"),
        ("town,people\nA,3", {}, "--use latitude="),
        ("lat,lon\n", {}, "no row has a position"),
        ("", {}, "empty"),
    ],
)
def test_what_is_ambiguous_is_refused_with_the_option_that_settles_it(read, text, options, advice):
    with pytest.raises(InputError, match=r"list\.csv: ") as error:
        read(text, **options)
    assert advice in str(error.value)


@pytest.mark.slow
def test_the_options_settle_it(read):
    assert place(read("lat,lon\n-63.13,46.24", swap=True)) == HERE
    assert place(read("position\n-63.13 46.24", near=HERE)) == HERE
    assert place(read("a,b\n46.24,-63.13", use={"latitude": "a", "longitude": "b"})) == HERE
    assert read("lat,lon,power\n48,2,40", power_unit="W").cells.transmit_w[0] == pytest.approx(40)
    assert read("lat,lon,power\n48,2,40", power_unit="dBm").cells.transmit_w[0] == pytest.approx(10)
    assert len(read("lat,lon,mnc\n48,2,1\n48,2.1,2", select={"mnc": ["1", "2"]}).sites) == 2


@pytest.mark.parametrize(
    ("earfcn", "mhz"),
    [
        (0, 2110),
        (1300, 1815),
        (3050, 2650),
        (6300, 806),
        (9410, 778),
        (66786, 2145),
        (632628, 3489.42),
        (152650, 763.25),
        (2079167, 28000.08),
    ],
)
def test_channels_follow_3gpps_rasters(earfcn, mhz):
    assert channel_mhz(str(earfcn)) == pytest.approx(mhz)


@pytest.mark.parametrize(
    ("mhz", "texts"),
    [
        (1800, ["1800", "L1800", "LTE 1800", "L18", "1.8 GHz", "1,8", "1800000000", "4G 1800 MHz"]),
        (1842.5, ["1842,5", "1,842.5", "B3", "3", "Band 3", "E-UTRA Band 3 - 20MHz", "LTE_B3"]),
        (3550, ["n78", "78", "5G NR 3550", "3 550"]),
    ],
)
def test_a_carrier_may_be_a_frequency_or_a_band(mhz, texts):
    assert [named_mhz(text) for text in texts] == pytest.approx([mhz] * len(texts))


@pytest.mark.parametrize(
    ("names", "values", "key", "expected"),
    [
        ("Max Power (dBm)", "43", "transmit_w", 19.953),
        ("power_w", "43", "transmit_w", 43),
        ("PowerdBm", "40", "transmit_w", 10),
        ("Tx power", "40 W", "transmit_w", 40),
        ("power", "80", "transmit_w", 80),
        ("EIRP (dBW),Gain (dBi)", "30,17", "transmit_w", 19.953),
        ("Tilt", "-4", "tilt_deg", 4),
        ("Downtilt", "4°", "tilt_deg", 4),
        ("Mechanical Downtilt (°),Electrical Tilt", "-1,6", "tilt_deg", 5),
        ("Total tilt,MDT,EDT", "7,1,6", "tilt_deg", 7),
        ("Tilt", "2+4", "tilt_deg", 6),
        ("Tilt électrique,Tilt mécanique", "4,2", "tilt_deg", 6),
        ("Antennenhöhe [m],Height AMSL", "31,420", "height_m", 31),
        ("tx_dbm,RS Power (dBm)", "40,15", "transmit_w", 10),
        ("Height (ft)", "100", "height_m", 30.48),
        ("Structure height,Antenna height", "40,31", "height_m", 31),
        ("Site type", "Indoor", "size", "pico"),
        ("Indoor", "yes", "size", "pico"),
        ("Name", "Corner Minicell", "size", "micro"),
        ("Name", "Microsoft Pico Rivera", "size", "macro"),
        ("power (W)", "0.1", "size", "femto"),
        ("power (W)", "5", "size", "micro"),
        ("height", "3", "size", "micro"),
    ],
)
def test_a_cells_figures_come_in_the_plans_units(read, names, values, key, expected):
    cells = read(f"{RADIO},{names}\n48,2,0,800,{values}").cells
    assert cells[key].item() == (expected if key == "size" else pytest.approx(expected, rel=1e-4))


def test_bare_positions_get_three_sectors_and_two_carriers_and_near_ones_are_one_site(read):
    metre = 1 / 111_195
    listed = read(f"lat,lon\n48,2\n{48 + 25 * metre},2\n{48 + 50 * metre},2\n0,0\n,\n,2")
    assert counts(listed) == (2, 12, 2)
    assert sorted(set(listed.cells.azimuth_deg)) == [0, 120, 240]
    assert listed.notes[-1].startswith("3 of 5 rows were used, leaving out 2 with no position")


def test_a_cell_repeated_for_each_licence_is_one_cell(read):
    rows = [f"{cell},48,2,0,{mhz},20" for cell, mhz in ["a1", "a2", "a3", "b4"]]
    mhz = {",1,": ",1947.5,", ",2,": ",1952.5,", ",3,": ",1962.5,", ",4,": ",1975,"}
    text = "\n".join([f"cell,{RADIO},bandwidth", *rows])
    for short, whole in mhz.items():
        text = text.replace(f",0{short}", f",0{whole}")
    assert read(text).cells[["name", "carrier"]].to_numpy().tolist() == [
        ["a", "1955 MHz"],
        ["b", "1975 MHz"],
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "Site;Lat;Lon;Azimuths;Bands\nA;48;2;0/120/240;800, 1800\nB;48;2.1;90;L800+L2100",
            (2, 8, 3),
        ),
        ('Site,Lat,Lon,Azimuth\nA,48,2,"0,120,240"', (1, 6, 2)),
        (
            "Site,Lat,Lon,Azimuth 1,Azimuth 2,Azimuth 3\nA,48,2,0,120,240\nB,48,2.1,0,180,",
            (2, 10, 2),
        ),
        ("Site,Lat,Lon,L800,L2600\nA,5,5,x,x\nB,5,5.01,x,\nC,5,5.02,,", (2, 9, 2)),
        (
            "site,cell,lat,lon,az,MHz\nA,A1,5,5,0,800\n,A2,,,90,800\nA,A3,,,SW (225°),791-809",
            (1, 3, 1),
        ),
        # ANFR: a row for each site and system
        (
            "adm_lb_nom;sup_id;emr_lb_systeme;generation;coordonnees;statut\n"
            "ORANGE;1;LTE 800;4G;48.1, -1.6;En service\nORANGE;1;5G NR 3500;5G;48.1, -1.6;En "
            "service\nORANGE;1;GSM 900;2G;48.1, -1.6;En service\nORANGE;1;LTE 700;4G;48.1, "
            "-1.6;Projet approuvé",
            (1, 6, 2),
        ),
        # Ofcom's Sitefinder
        (
            "Operator,Opref,Sitengr,Antennaht,Transtype,Freqband,Anttype,Powerdbw,Maxpwrdbw,Sitelat,"
            "Sitelng\nO2,7,TQ3,15,UMTS,2100,SECTOR,28.5,32,51.5,-0.1",
            (1, 3, 1),
        ),
        # BNetzA
        (
            "Standort;Breitengrad;Längengrad;Montagehöhe über Grund (m);Hauptstrahlrichtung (HSR) "
            "in °\nS;52,5;13,4;31,2;60\nS;52,5;13,4;31,2;180",
            (1, 4, 2),
        ),
        # Planet: sectors numbered anew at each site
        (
            "Site ID,Sector ID,Longitude,Latitude,Azimuth,Band Name\n"
            + "\n".join(
                f"S{s},{n},2.{s},48,{n}00,LTE_{b}" for s in "12" for n in "12" for b in (800, 1800)
            ),
            (2, 8, 2),
        ),
        # Mozilla: cells of one eNodeB, each where phones heard it
        (
            "radio,mcc,net,cell,lon,lat,samples\n"
            + "\n".join(f"LTE,1,1,{2560 + n},2.00{n},48,9" for n in range(6)),
            (1, 6, 2),
        ),
    ],
)
def test_rows_may_be_sites_sectors_or_cells(read, text, expected):
    listed = read(text)
    assert counts(listed) == expected
    assert listed.cells["name"].is_unique


def test_a_planning_tools_sheets_are_joined(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Exported for the energy study"])
    sheets = {
        "Cells": [["Name", "Transmitter", "Frequency Band", "Max Power (dBm)"]]
        + [
            [f"{t}({b})", t, f"E-UTRA Band {b} - 10MHz", 40]
            for t in ("A_1", "A_2")
            for b in (3, 20)
        ],
        "Sites": [
            ["Site table"],
            [],
            ["Name", "Longitude", "Latitude"],
            ["A", 2, 48],
            ["B", 2.1, 48],
        ],
        "Transmitters": [
            ["Site", "Transmitter", "Azimuth (°)"],
            ["A", "A_1", 10],
            ["A", "A_2", 190],
        ],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "atoll.xlsx")
    with zipfile.ZipFile(tmp_path / "atoll.zip", "w") as archive:
        archive.write(tmp_path / "atoll.xlsx", "atoll.xlsx")
    for file in ("atoll.xlsx", "atoll.zip"):
        listed = read_site_list(tmp_path / file)
        assert listed.cells["name"].tolist() == ["A_1(3)", "A_1(20)", "A_2(3)", "A_2(20)"]
        assert listed.cells["azimuth_deg"].tolist() == [10, 10, 190, 190]
        assert listed.carriers["width_mhz"].tolist() == [10, 10]
        assert np.allclose(listed.cells["transmit_w"], 10)
        assert listed.sites["name"].tolist() == ["A"]


BELL = {"technology": "LTE", "licensee_name*": "Bell Mobility Inc."}


@pytest.mark.parametrize(
    ("file", "options", "cells"),
    [  # the distinct ids in each file, or six for each place
        ("ised_charlottetown", {"select": BELL}, 290),
        ("nsg_o2_brighton", {}, 531),
        ("opencellid_san_francisco", {}, 1955),
        ("arcep_rennes", {"select": {"Operateur": "20801", "4G": "1"}, "crs": "EPSG:2154"}, 6 * 75),
    ],
)
def test_real_lists_keep_every_cell(shared, file, options, cells):
    listed = read_site_list(shared / f"data/plans/{file}.csv", ListOptions(**options))
    assert len(listed.cells) == cells
