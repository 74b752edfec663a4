"""What publishers' files mean but don't say. Everything else is read from the file itself."""

import re
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Publisher:
    """Patterns ignore case, and search the text above the data, the header and the footer."""

    name: str = ""
    mark: str = ""  # a pattern that only this publisher's files match
    zone: str | None = None
    standard_time: bool = False  # local time, but without summer time
    offset_h: str | None = None  # a pattern whose group is the clock's hours ahead of UTC
    ending: str | None = None  # a pattern for the columns whose times end their interval
    instants: str | None = None  # a pattern for the columns that hold samples, and not means
    sampled_after_h: str | None = None  # a pattern whose group is the hours from time to sample
    horizontal: str | None = None  # a pattern that shows the file's tilted plane to lie flat
    date_order: str | None = None
    time_column: str | None = None
    usual: dict[str, tuple[str, ...]] = field(default_factory=dict)  # columns by kind, best first
    units: dict[str, str] = field(default_factory=dict)  # by a pattern for the column
    no_value: dict[str, float] = field(default_factory=dict)  # likewise
    rated_kw: str | None = None  # a pattern whose group is the plant's size


_PVGIS_OFFSET = r"Irradiance.Time.Offset(?: \(h\))?:[\s,]*([-+]?\d*\.?\d+)"
_EPW = Publisher(
    "EnergyPlus weather",
    r"^DATA PERIODS,",
    offset_h=r"^LOCATION,(?:[^,\n]*,){7}([-+.\d]+)",
    ending=".",
    usual={"solar": ("^Global",)},
    units={"Radiation": "Wh/m2", "Speed": "m/s"},
    no_value={"Radiation": 9999, "Speed": 999},
)
PUBLISHERS = (
    # Its header names the local zone, but its rows are those of the CSV, in UTC.
    replace(
        _EPW,
        name="PVGIS's EPW",
        mark=r"^LOCATION,.*,ECMWF/ERA,",
        zone="UTC",
        offset_h=None,
        instants=".",
        sampled_after_h=_PVGIS_OFFSET,
    ),
    _EPW,
    Publisher(
        "PVGIS",
        r"PVGIS|^(?=(.*,)?time(\(UTC\))?(,|$)).*\b(G\(h\)|Gb?\(i\))",
        zone="UTC",
        instants=".",
        sampled_after_h=_PVGIS_OFFSET,
        # A tracker on a level axis has a slope of 0 too, but no azimuth.
        horizontal=r"^Slope:[\s,]*0(\.0*)? deg.*\n\W*Azimuth:[\s,]*-?\d"
        r"|^fixed\.slope\.value: 0(\.0*)?$",
        usual={"solar": ("^P$", r"^G\([hi]\)")},
        units={"^P$": "W", r"^G.?\(": "W/m2", "^WS": "m/s"},
        rated_kw=r"(?:\(kWp\)|^peak_power):[\s,]*([.\d]+)",
    ),
    Publisher(
        "NSRDB",
        r"^Source,Location ID,",
        offset_h=r"^Source,.*\n(?:[^,\n]*,){7}([-+.\d]+)",
        instants=".",
        units={"GHI|DNI|DHI": "W/m2", "Speed": "m/s"},
    ),
    Publisher(
        "TMY3",
        r"^Date \(MM/DD/YYYY\),Time \(HH:MM\),ETR",
        offset_h=r"^\d{6},.*,[A-Z]{2},([-+.\d]+),",
        ending=".",
    ),
    Publisher(
        "PVWatts",
        r"PVWatts|AC System Output",
        standard_time=True,
        usual={"solar": ("^AC System Output",)},
        rated_kw=r"DC System Size \(kW\):?,([.\d]+)",
    ),
    Publisher(
        "Open-Meteo",
        r"utc_offset_seconds",
        ending=r"^(?!.*instant).*(radiation|irradiance)",
        instants="instant",
    ),
    Publisher(
        "Renewables.ninja",
        r"renewables\.ninja",
        zone="UTC",
        usual=dict.fromkeys(("solar", "wind"), ("^electricity$",)),
        units={"^electricity$": "kW", "^irradiance": "kW/m2", "^national$|shore$": "fraction"},
        rated_kw=r"\bcapacity\W+([.\d]+)",
    ),
    Publisher("NASA POWER", r"-BEGIN HEADER-", usual={"solar": ("^ALLSKY_SFC_SW_DWN$",)}),
    Publisher(
        "DWD",
        r"^STATIONS_ID,MESS_DATUM,",
        zone="UTC",
        ending=r"^(F|FF_10|[GD]S_10|F[GD]_LBERG)$",
        time_column="MESS_DATUM",
        usual={"solar": ("^(FG_LBERG|GS_10)$",), "wind": ("^(F|FF|FF_10)$",)},
        units={"^(F|FF|FF_10)$": "m/s", "_LBERG$|^[GD]S_10$": "J/cm2"},
    ),
    Publisher(
        "AEMO",
        r"^(?=.*\bSETTLEMENTDATE\b).*\b(RRP|REGIONID|DUID|TOTALDEMAND)\b",
        zone="UTC+10:00",
        ending=".",
        time_column="SETTLEMENTDATE",
        usual={"price": ("^RRP$",)},
        units={"^RRP$": "AUD/MWh", "^SCADAVALUE$": "MW"},
    ),
    Publisher("ENTSO-E", r"(^|,)MTU\b", date_order="dmy"),
    Publisher(
        "SMARD",
        r"Originalauflösung|Berechnete Auflösung|(Original|Calculated) resolution"
        r"|^Datum,(Anfang|Uhrzeit),.*\[(€/)?MWh\]|^Date,(Start|Time of day),.*\[(€/)?MWh\]",
        zone="Europe/Berlin",
    ),
    Publisher(
        "Elia",
        r"^DateTime,.*Monitored Capacity",
        zone="Europe/Brussels",
        date_order="dmy",
        usual=dict.fromkeys(("solar", "wind"), ("^Corrected Upscaled", "^Measured & Upscaled")),
        units={"Measured|forecast|Monitored|P[19]0": "MW", "Load factor": "%"},
    ),
)


def search(pattern: str | None, text: str) -> re.Match[str] | None:
    """Search line by line, ignoring case. No pattern matches nothing."""
    return re.search(pattern, text, re.I | re.M) if pattern else None


def recognise(about: str) -> Publisher:
    """Return the publisher of a file with this text around its data, or one that knows nothing."""
    return next((known for known in PUBLISHERS if search(known.mark, about)), Publisher())
