"""Which column of a list plays which role, by its name."""

import functools
import re
import unicodedata
from collections.abc import Mapping

import pandas as pd

from ...errors import InputError, suggest
from ..tables.columns import find_column, listing

_LAT, _LON = "lat|latitude?|breite|breitengrad", "lon|long|lng|longitude?|lange|langengrad"
_NODE = "e?nodeb|[eg]nb|gnodeb|bts|tower|mast|station|structure"
_TILT = "(?:(down)?tilt|neigung|inclinaison)"
# For each role, patterns for a name without its spaces, units and _NOISE. The best comes first.
ROLES = {
    "latitude": (f"(site|cell|geo)?({_LAT})n?",),
    "longitude": (f"(site|cell|geo)?({_LON})e?",),
    "x": ("(site|utm|coord|pos)?(x|eastings?|east|rechtswert)(coord|coordinate|lambert|l)?(93)?",),
    "y": ("(site|utm|coord|pos)?(y|northings?|north|hochwert)(coord|coordinate|lambert|l)?(93)?",),
    "position": (
        f"(the)?geom|geometry|wkt(geom)?|({_LAT})({_LON})|({_LON})({_LAT})",
        "(site|geo)?(coord(inate|onnee|enada)?s?|koordinaten|position|point(2d)?|gps)",
        "(site|geo)?location",
    ),
    "site": (
        "site(id|code|no|number|ref)?|standort(id)?|opref",
        "sitename|standortname|nomsite",
        f"({_NODE})(id|name)?|supid|recordid|locationname",
        "name|nom|emplazamiento",
        "id",
    ),
    "cell": (
        "(e|eutran|nr|lte)?cell(name)?|zelle|cellule|celda",
        "(e|eutran|global|nr|lte|local)?cell(id|identity|code)|e?cgi|[en]?ci|cid",
        "(sector|transmitter)(id|name)?|sektor|secteur",
    ),
    "operator": (
        "operat(or|eur)(name)?|(licensee|licencee|provider)(name)?|mno|exploitant|nomop",
        "(netz)?betreiber|operador|admlbnom|mnc|net|plmn|network",
    ),
    "technology": ("tech(no|nology|nologie)?|rat|radio|generation", "system|standard|transtype"),
    "status": ("(cell|site|operational)?(status|statut)|active|onair",),
    "channel": ("(e|nr|ssb)?arfcn",),
    "frequency": ("(cent(er|re)|carrier|assigned)?(freq|frequency|frequence|frequenz)(assigned)?",),
    "band": (
        "(lte|nr|freq|frequency|operating)?(bands?|bande|banda)(name|no|number|indicator)?",
        "frequenzband|carriers?|layer|emrlbsysteme|systeme",
    ),
    "bandwidth": ("(channel|carrier|cell)?(bandwidth|bw)|bandbreite|channelwidth",),
    "power": (
        "(max|maximum|total)?(cell|transmit|transmission|output|pa)?(power|pwr)|pmax",
        "(sende)?leistung|puissance|potencia",
    ),
    "eirp": ("(max|power)?(ei?rp|pire)(power)?",),
    "azimuth": (
        "(aernb)?(azimuths?|azimuts?|azi?)[1-6abc]?|(sector|s)[1-6abc]azimuth",
        "bearing|hauptstrahlrichtung|hsr",
        "direction|orientation|dir",
    ),
    "tilt": (f"(total)?{_TILT}", "elevationangle"),
    "mechanical_tilt": (f"m(ec[a-z]*)?({_TILT}|dt)|{_TILT}m(ec[a-z]*)?|mt",),
    "electrical_tilt": (
        f"e(le[ck][a-z]*)?({_TILT}|dt)|{_TILT}e(le[ck][a-z]*)?|r?et",
        f"(additional|remote)electrical{_TILT}",
    ),
    "height": (
        "(height|ht|hgt|hauteur|hohe|altura)(agl|aboveground)?|agl|antennaht|anth|montagehohe(ubergrund)?",
        f"({_NODE}|support)height|supnmhaut",
    ),
    "gain": ("gain|gewinn",),
    "beamwidth": ("(h|horiz|horizontal)?beamwidth|hbw|hpbw",),
    "omni": ("omni(indicator|directional)?",),
    "type": (
        "(site|cell)(type|class|size)|indoor(outdoor)?|size",
        "(station|coverage)?(type|class)",
    ),
    "samples": ("samples",),
}
_NOISE = re.compile(
    r"tx|dl|downlink|ant|antenna|antennen?|wgs|wgs84|84|dec|decimal|dd|dms|deg|degrees?|grad|in|of|d[eu]"
    r"|[kmg]?hz|db[miwd]?|[km]?w|watts?|m|ft|feet|met(er|re)s"
)
# A role that no name above fills goes to a name with one of these, unless it has a _DECOY.
_HINTS = {
    "azimuth": "a[zc]imut",
    "channel": "arfcn",
    "bandwidth": "bandwidth",
    "frequency": "frequen|freq\\b|^[mg]hz$",
    "height": "height|hohe|hauteur",
    "power": r"^(tx |total |max )*(dbm|watts?)$|(tx|transmit|cell) .*power",
}
_DECOY = re.compile(
    r"\b(rx|ul|up ?link|rs|ref\w*|pilot"
    r"|a?m?sl|sea|ground|building|min|offset|error|source|unit|type)\b"
)
_A_BAND = re.compile(r"(L|LTE|NR?|[45]G)[ _]?\d{3,4}|[Bn]\d\d?|\d{3,4}( ?MHz)?")
_TICK = "(?i:1|x|y|yes|true|oui|ja)"
NO_BAND = "no band"
_HINTED = 9  # the rank of such a name
_LONGEST_NAME = 80
# A position in four columns, as the FCC and ANFR give it.
_PARTS = ("deg(rees)?|dg|d", "min(utes)?|mn|m", "sec(onds)?|sc|s", "dir(ection)?|hem.*|ns|ew")


def words(name: str) -> list[str]:
    """Return a name's words, in lower case and without accents."""
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    plain = re.sub(r"(?i)(db[mw]|[kmg]hz)$", lambda unit: f" {unit[0].lower()}", plain)
    plain = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]{2})|(?<=[a-z]{3})(?=[A-Z])", " ", plain)
    return re.findall(r"[^\W_]+", plain.lower())


@functools.lru_cache(maxsize=4096)
def _rank(name: str) -> tuple[str, int] | None:
    first, *rest = words(re.sub(r"\(.*?\)|\[.*?\]", " ", name)) or [""]
    kept = [word for word in rest if not _NOISE.fullmatch(word)]
    keys = ["".join([first, *kept]), *["".join(kept)] * bool(_NOISE.fullmatch(first))]
    for key in keys:
        for role, patterns in ROLES.items():
            for rank, pattern in enumerate(patterns):
                if re.fullmatch(pattern, key):
                    if role == "power" and "dbw" in words(
                        name
                    ):  # as regulators give radiated power
                        return "eirp", 1 + key.startswith("max")
                    return role, rank
    spaced = " ".join(words(name))
    hinted = (role for role, hint in _HINTS.items() if re.search(hint, spaced))
    return None if _DECOY.search(spaced) else next(((role, _HINTED) for role in hinted), None)


def roles_named(names: list[str]) -> set[str]:
    """Return the roles that these names could play."""
    names = [name for name in names if len(name) < _LONGEST_NAME]
    found = {ranked[0] for name in names if (ranked := _rank(name))}
    axes = {"latitude": _LAT, "longitude": _LON}
    return found | {role for role, axis in axes.items() if _parts(names, axis)}


def header_score(names: list[str]) -> int:
    """Return how many roles a row names."""
    return len(roles_named(names))


def has_position(roles: set[str]) -> bool:
    """Say whether these roles place a row."""
    return "position" in roles or {"latitude", "longitude"} <= roles or {"x", "y"} <= roles


def _parts(names: list[str], axis: str) -> list[str]:
    own = [name for name in names if any(re.fullmatch(axis, word) for word in words(name))]
    parts = [[n for n in own if any(re.fullmatch(p, w) for w in words(n))] for p in _PARTS]
    is_split = parts[0] and parts[1] and parts[0][0] != parts[1][0]
    return [found[0] for found in parts if found] if is_split else []


def with_parts_joined(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the table with one column for degrees, minutes and seconds that stand in several."""
    for axis in (_LAT, _LON):
        if names := _parts([*cells], axis):
            joined = cells[names[0]].str.cat(cells[names[1:]], sep=" ").str.strip()
            name = f"{axis.split('|')[0]} ({', '.join(names)})"
            cells = cells.drop(columns=names).assign(**{name: joined})
    return cells


def with_bands_joined(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the table with one column of bands, for columns such as "L800" that tick them."""
    ticks = {
        name: cells[name].str.fullmatch(_TICK)
        for name in cells
        if _A_BAND.fullmatch(name)
        and cells[name].str.fullmatch(f"{_TICK}|(?i:0|no?n?|false|-|)").all()
    }
    if not ticks or {"band", "frequency", "channel"} & roles_named([*cells]):
        return cells
    bands = [
        "/".join(n for n, on in zip(ticks, row, strict=True) if on)
        for row in zip(*ticks.values(), strict=True)
    ]
    joined = pd.Series(bands, cells.index, object).replace("", NO_BAND)
    return cells.drop(columns=[*ticks]).assign(**{f"band ({', '.join(ticks)})": joined})


def find_roles(cells: pd.DataFrame, use: Mapping[str, str]) -> dict[str, list[str]]:
    """Return each role's columns: one, except where each sector's azimuth has its own."""
    for role in use:
        if role not in ROLES:
            raise InputError(f"--use {role}=…: there is no such role. {suggest(role, ROLES)}")
    chosen = {role: [find_column(name, cells, "--use")] for role, name in use.items() if name}
    ranks: dict[str, dict[str, int]] = {}
    for name in cells:
        ranked = _rank(name)
        if words(name) == ["carrier"] and not cells[name].str.contains(r"\d").any():
            ranked = ("operator", 0)  # as Americans say
        if ranked and ranked[0] not in use and [name] not in chosen.values() and cells[name].any():
            ranks.setdefault(ranked[0], {})[name] = ranked[1]
    for role, names in ranks.items():
        best = [name for name in names if names[name] == min(names.values())]
        if role == "cell":  # a cell's "name" is often that of its site
            best = [max(sorted(names, key=names.__getitem__), key=lambda n: cells[n].nunique())]
        elif role in ("site", "type", "technology", "status", "band", "position"):
            best = best[:1]
        elif role == "azimuth" and all(
            re.search(r"\d|\b[abc]\b", " ".join(words(n))) for n in best
        ):
            pass
        elif any(not cells[name].equals(cells[best[0]]) for name in best):
            raise InputError(
                f"{listing(best)} could each be the {role}. Choose, as in --use '{role}={best[0]}'."
            )
        else:
            best = best[:1]
        chosen[role] = best
    spare = [n for n in ranks.get("cell", ()) if n not in chosen["cell"] and "name" in words(n)]
    if spare and "site" not in chosen and "site" not in use:
        chosen["site"] = spare[:1]
    return chosen
