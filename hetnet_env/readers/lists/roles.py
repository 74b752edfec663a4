"""Which column of a list plays which role, by its name."""

import functools
import re
import unicodedata
from collections.abc import Mapping

import pandas as pd

from ...errors import InputError, suggest
from ..tables.columns import find_column, listing
from .options import ask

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
        "(e|eutran|nr|lte)?cell(name|([ft]dd|[cd]u)(id|name)?)?|lncelname|zelle|cellule|celda",
        "(e|eutran|global|nr|lte|local)?cell(id|identity|code)|e?cgi|[en]?ci|cid",
        "(sector|transmitter)(id|name)?|sektor|secteur",
    ),
    "operator": (
        "operat(or|eur)(name)?|(licensee|licencee|provider)(name)?|mno|exploitant|nomop",
        "(netz)?betreiber|operador|admlbnom|mnc|net|plmn|network",
    ),
    "technology": ("tech?(no|nolog(y|ie|ia))?|rat|radio|generation", "system|standard|transtype"),
    "radio": (
        "(rr[uh]|r[fh]?u|aau|radio(unit|head)|remoteradio(unit|head)?|rf(module|unit))"
        "(id|name|no|number|serial(no|number)?)?|radio(id|name|no|number|serial(no|number)?)",
    ),
    "status": (
        "(cell|site|operational)?(status|statut)|active|onair",
        "(cell)?(cell|admin(istrative)?|activ(e|ation))stat(e|us)",
    ),
    "channel": ("(e|nr|ssb)arfcn", "arfcn"),
    "frequency": ("(cent(er|re)|carrier|assigned)?(freq|frequency|frequence|frequenz)(assigned)?",),
    "band": (
        "(lte|nr|freq|frequency|operating)?(bands?|bande|banda)(name|no|number|indicator)?",
        "frequenzband|carriers?|layer|emrlbsysteme|systeme",
    ),
    "bandwidth": ("(ch|channel|carrier|cell)?(bandwidth|bw)|bandbreite|channelwidth",),
    "power": (
        "(max|maximum|total)?(cell|transmit|transmission|output|pa)?(power|pwr)|pmax",
        "(sende)?leistung|puissance|potencia",
    ),
    "eirp": ("(max|power)?(ei?rp|pire)(power)?",),
    "azimuth": (
        "(aernb)?(azimuths?|azimute?s?|azi?)[1-6abc]?|(sector|s)[1-6abc]azimuth",
        "bearing|hauptstrahlrichtung|hsr",
        "direction|orientation|dir",
    ),
    "tilt": (f"(total)?{_TILT}", "elevationangle|angu?l[eo]eleva[a-z]+"),
    "mechanical_tilt": (f"m(ec[a-z]*)?({_TILT}|dt)|{_TILT}m(ec[a-z]*)?|mt",),
    "electrical_tilt": (
        f"e(le[ck][a-z]*)?({_TILT}|dt)|{_TILT}e(le[ck][a-z]*)?|r?et",
        f"(additional|remote)electrical{_TILT}",
    ),
    "height": (
        "(height|ht|hgt|hauteur|hohe|altura)(agl|aboveground)?|agl|antennaht|anth|montagehohe(ubergrund)?",
        f"({_NODE}|support)height|supnmhaut",
    ),
    "gain": ("gain|gewinn|ganho|ganancia",),
    "beamwidth": ("(h|horiz|horizontal)?beamwidth|hbw|hpbw",),
    "omni": ("omni(indicator|directional)?",),
    "type": (
        "(site|cell)(type|class|size)|indoor(outdoor)?|size",
        "(station|coverage)?(type|class)",
    ),
    "samples": ("samples",),
}
_NOISE = re.compile(
    r"tx|dl|downlink|ant|antenn?a|antennen?|wgs|wgs84|84|dec|decimal|dd|dms|deg|degrees?|grad|in|of|d[eu]"
    r"|[kmg]?hz|db[miwd]?|[km]?w|watts?|m|ft|feet|met(er|re)s"
)
# A role that no name above fills goes to a name with one of these words, unless it has a _DECOY.
_POWER = "power|pwr|potencia|puissance"
_HINTS = {
    "latitude": rf"\b({_LAT})\b",
    "longitude": rf"\b({_LON})\b",
    "azimuth": "a[zc]imut",
    "channel": "arfcn",
    "bandwidth": "bandwidth",
    "frequency": r"frequen|freq\b|^[mg]hz$",
    "height": "height|hohe|hauteur",
    "power": rf"^(tx |total |max )*(dbm|watts?)$|(tx|transmit|cell) .*power|({_POWER}) (tx|transm)",
    "mechanical_tilt": rf"\bm(ec[a-z]*)? ?{_TILT}\b",
    "electrical_tilt": rf"\be(le[ck][a-z]*)? ?{_TILT}\b|\bret\b",
    "tilt": rf"\b{_TILT}\b",
}
_DECOY = re.compile(
    r"\b(rx|ul|up ?link|rs|ref\w*|pilot"
    r"|a?m?sl|sea|ground|building|min|offset|error|source|unit|type)\b"
)
# These words make a column another quantity wherever they stand, also in brackets.
_REFERENCE_SIGNAL = r"\b(c?rs|rsrp|ref|reference|pilot|cpich|epre|ssb?|per re)\b"
_UPLINK = r"^(?!.*\b(dl|downlink|tx)\b).*\b(ul|uplink|rx)\b"
OTHER_QUANTITY = {
    "power": _REFERENCE_SIGNAL,
    "eirp": _REFERENCE_SIGNAL,
    "height": r"\b(a?m?sl|sea|nh?n|ngf|aod)\b",
    "beamwidth": r"\b(v|vert|vertical)\b",
    **dict.fromkeys(("channel", "frequency", "bandwidth"), _UPLINK),
}
_GLUED_DIRECTION = re.compile(
    r"^[du]l(?=(e|nr)?arfcn|freq|band|bw|ch)|(?:(?<=arfcn)|(?<=freq)|(?<=width)|(?<=bw))[du]l$",
    re.I,
)
_OLDER_CHANNEL = re.compile(r"\bu ?arfcn|\bbcch|\b(gsm|2g|3g|umts) arfcn")
# The values of a column of technologies.
OLDER = r"^\W*(gsm|dcs|edge|gprs|umts|w?-?cdma|hs[dp]+a|evdo|[23]g|nb-?iot|gsm-r|fh$|microwave)"
LTE, NR = r"(?<![a-z])([ft]dd?)?lte|4g", r"(?<![a-z])nr(?![a-z])|5g"
NEWER = f"{LTE}|{NR}"
_A_BAND = re.compile(r"(L|LTE|NR?|[45]G)[ _]?\d{3,4}|[Bn]\d\d?|\d{3,4}( ?MHz)?")
_TICK = "(?i:1|x|y|yes|true|oui|ja)"
NO_BAND = "no band"
_HINTED = 9  # the rank of such a name
_FIGURES = ("latitude", "longitude", "tilt", "mechanical_tilt", "electrical_tilt")
_A_TECHNOLOGY = re.compile(
    r"(gsm|umts|w?cdma|hspa|lte|nr|[2-5]g)([-_ ]?(nr|lte|[ft]dd|n?sa))?", re.I
)
_TECHNOLOGIES = re.compile(rf"({OLDER}|{NEWER})([-_ /+]*({NEWER}|[ft]dd|n?sa))*$", re.I)
_SAMPLE = 5000  # rows, which show what a column holds
_LONGEST_NAME = 80
# A position in four columns, as the FCC and ANFR give it.
_PARTS = ("deg(rees)?|dg|d", "min(utes)?|mn|m", "sec(onds)?|sc|s", "dir(ection)?|hem.*|ns|ew")


def words(name: str) -> list[str]:
    """Return a name's words, in lower case and without accents."""
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    plain = re.sub(r"(?i)(?<=\b[a-z])\.(?=[a-z]\b)", "", plain)  # as in a.s.l.
    plain = _GLUED_DIRECTION.sub(lambda direction: f" {direction[0]} ", plain)
    plain = re.sub(r"(?i)(db[mw]|[kmg]hz)$", lambda unit: f" {unit[0].lower()}", plain)
    plain = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]{2})|(?<=[a-z]{3})(?=[A-Z])", " ", plain)
    return re.findall(r"[^\W_]+", plain.lower())


@functools.lru_cache(maxsize=4096)
def _rank(name: str) -> tuple[str, int] | None:
    """Return the role that a name suggests, and how surely: 0 is the surest."""
    spaced = " ".join(words(name))
    if _OLDER_CHANNEL.search(spaced):
        return "older channel", 0
    ranked = _rank_whole_name(name)
    if not ranked and not _DECOY.search(spaced):
        hinted = (role for role, hint in _HINTS.items() if re.search(hint, spaced))
        ranked = next(((role, _HINTED) for role in hinted), None)
    if ranked and re.search(OTHER_QUANTITY.get(ranked[0], "$^"), spaced):
        return None
    return ranked


def _rank_whole_name(name: str) -> tuple[str, int] | None:
    first, *rest = words(re.sub(r"\(.*?\)|\[.*?\]", " ", name)) or [""]
    kept = "".join(word for word in rest if not _NOISE.fullmatch(word))
    keys = [first + kept]
    if _NOISE.fullmatch(first):
        keys.append(kept)
    for key in keys:
        for role, patterns in ROLES.items():
            for rank, pattern in enumerate(patterns):
                if not re.fullmatch(pattern, key):
                    continue
                if role == "power" and "dbw" in words(name):  # as regulators give radiated power
                    return "eirp", 2 if key.startswith("max") else 1
                return role, rank
    return None


def names_sectors(name: str) -> bool:
    """Say whether a column's name is that of sectors, which may each have several cells."""
    return _rank(name) == ("cell", 2)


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
    """Return each role's columns. It has several only if their values are to be joined."""
    for role in use:
        if role not in ROLES:
            raise InputError(f"--use {role}=…: there is no such role. {suggest(role, ROLES)}")
    chosen = {role: [find_column(name, cells, "--use")] for role, name in use.items() if name}
    free = [name for name in cells if [name] not in chosen.values() and cells[name].any()]
    ranks = {role: names for role, names in _ranks(cells, free).items() if role not in use}
    hinted = {role for role, names in ranks.items() if min(names.values()) >= _HINTED}
    for role in hinted & _not_needed({*chosen, *ranks} - hinted, {*chosen, *ranks}):
        del ranks[role]
    chosen |= {role: _choose(role, names, cells) for role, names in ranks.items()}
    spare = [n for n in ranks.get("cell", ()) if n not in chosen["cell"] and "name" in words(n)]
    if spare and "site" not in chosen and "site" not in use:
        chosen["site"] = spare[:1]
    # Drive tests put GSM's channels under ARFCN, beside LTE's under EARFCN.
    if bare := [
        n
        for n in ranks.get("channel", ())
        if n not in chosen["channel"] and _rank(n) == ("channel", 1)
    ]:
        chosen["older channel"] = [*chosen.get("older channel", ()), *bare]
    return chosen


def _not_needed(sure: set[str], found: set[str]) -> set[str]:
    """Return the roles for which a mere hint is not followed, as surer columns give the same."""
    roles = {"latitude", "longitude", "x", "y"} if has_position(sure) else set()
    if found & {"mechanical_tilt", "electrical_tilt"}:
        roles.add("tilt")
    return roles


def _ranks(cells: pd.DataFrame, names: list[str]) -> dict[str, dict[str, int]]:
    """Return the columns that could play each role, by their names and then by their values."""
    # What stands before the latitude, as in stn_lat, says nothing before other names either.
    before = (re.fullmatch(rf"(.+[\W_])({_LAT}|y)( ?\(.*\))?", name, re.I) for name in names)
    prefix = next((found[1] for found in before if found), "")
    ranks: dict[str, dict[str, int]] = {}
    for name in names:
        ranked = _rank(name)
        if not ranked and (bare := _rank(name.removeprefix(prefix))):
            ranked = (bare[0], _HINTED + bare[1])
        values = [text for text in cells[name].iloc[:: len(cells) // _SAMPLE + 1].unique() if text]
        has_digits = any(re.search(r"\d", text) for text in values)
        if words(name) == ["carrier"] and not has_digits:
            ranked = ("operator", 0)  # as Americans say
        elif words(name) == ["radio"] and not any(map(_TECHNOLOGIES.match, values)):
            ranked = ("radio", 1)  # in OpenCelliD's lists it is the technology
        elif ranked and ranked[0] == "frequency" and _holds_nr_channels(name, values):
            ranked = ("channel", _HINTED)
        elif ranked and ranked[1] == _HINTED and ranked[0] in _FIGURES:
            ranked = ranked if _holds_figures(name, values) else None
        elif not ranked and values and all(_A_TECHNOLOGY.fullmatch(text) for text in values):
            ranked = ("technology", _HINTED)
        if ranked:
            ranks.setdefault(ranked[0], {})[name] = ranked[1]
    return ranks


def _holds_nr_channels(name: str, values: list[str]) -> bool:
    """Say whether a frequency is an NR-ARFCN. Six digits could also be kHz, but those are round."""
    has_six_digits = all(re.fullmatch(r"[1-6]\d{5}", text) for text in values)
    return has_six_digits and "hz" not in name.lower() and any(int(text) % 25 for text in values)


def _holds_figures(name: str, values: list[str]) -> bool:
    """Say whether a column that is only hinted at holds numbers, and neither ids nor limits."""
    if {"id", "max", "maximum", "range", "step", "count"}.intersection(words(name)):
        return False
    numbers = sum(bool(re.fullmatch(r"[-+−NSEW ]*\d[^a-df-z]*(deg)?", text)) for text in values)
    return 2 * numbers > len(values)


def _choose(role: str, ranks: dict[str, int], cells: pd.DataFrame) -> list[str]:
    best = [name for name in ranks if ranks[name] == min(ranks.values())]
    if role == "cell":  # a cell's "name" is often that of its site
        return [max(sorted(ranks, key=ranks.__getitem__), key=lambda n: cells[n].nunique())]
    if (
        role in ("site", "type", "technology", "status", "band", "position", "radio")
        or len(best) == 1
    ):
        return best[:1]
    if role == "azimuth" and all(re.search(r"\d|\b[abc]\b", " ".join(words(n))) for n in best):
        return best  # one for each sector
    if all(cells[name].equals(cells[best[0]]) for name in best):
        return best[:1]
    if role == "older channel" or cells[best].ne("").sum(axis=1).max() == 1:
        return best  # each row fills one, as with EARFCN beside NR-ARFCN
    raise ask("use", f"{listing(best)} could each be the {role}.", [f"{role}={n}" for n in best])
