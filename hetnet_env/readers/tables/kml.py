"""From KML, as Google Earth and planning tools write it, to a record for each placemark."""

import html
import json
import re
import unicodedata
from collections.abc import Iterator
from xml.etree import ElementTree

from ...errors import InputError

_START = re.compile(r"\s*(<\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE.*?>\s*)*<(\w+:)?kml\b", re.S)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["'](?!utf)([-\w]+)""", re.I)
_HEAD_BYTES = 4000
_DEEPEST_FOLDER = 50
_TABLE_ROW = re.compile(
    r"<t[dh][^>]*>([^<]*)</t[dh]>\s*<td[^>]*>([^<]*)</td>\s*(?:</tr>|<tr)", re.I
)
_LINE = re.compile(r"^([^:=\n]{1,40})[:=](?!//)(.*)$", re.M)


def is_kml(data: bytes) -> bool:
    """Say whether a file is KML, in UTF-8, UTF-16 or a code page."""
    return bool(_START.match(data[:_HEAD_BYTES].replace(b"\0", b"").decode("ascii", "ignore")))


def read_placemarks(data: bytes) -> list[dict[str, str]]:
    """Return each placemark's name, folder and fields, with its point as WKT in "geometry"."""
    if b"<!ENTITY" in data.replace(b"\0", b""):
        raise InputError("its KML defines entities, which are not read. Save it again as KML.")
    try:
        root = ElementTree.fromstring(unicodedata.normalize("NFC", _as_text(data)).lstrip())
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"its KML is broken ({error}). Export it again.") from None
    records = [*_placemarks(root, "", _DEEPEST_FOLDER)]
    if not any(record["geometry"] for record in records):
        raise InputError(
            "its KML has no placemark with a point. Lines, shapes and links are not read: "
            "export the sites or cells as points."
        )
    return records


def _as_text(data: bytes) -> str:
    """Decode the file here, since Python's XML parser knows no East Asian code page."""
    encoding: str = json.detect_encoding(data)  # by the byte-order mark, or the zeros of UTF-16
    if encoding == "utf-8" and (declared := _DECLARED.match(data)):
        encoding = declared[1].decode()
    return data.decode(encoding)


def _placemarks(parent: ElementTree.Element, folder: str, depth: int) -> Iterator[dict[str, str]]:
    if not depth:
        raise InputError("its KML has too many folders within each other. Export it again.")
    for child in parent:
        tag, name = child.tag.rpartition("}")[2], child.findtext("{*}name", "")
        if tag in ("Document", "Folder"):
            yield from _placemarks(child, name if tag == "Folder" else folder, depth - 1)
        elif tag == "Placemark":
            east_north = child.findtext(".//{*}Point/{*}coordinates", "").split(",")[:2]
            point = " ".join(map(str.strip, east_north))
            fields = {"name": name, "folder": folder, **dict(_fields(child))}
            fields["geometry"] = f"POINT ({point})" if point else ""
            yield {" ".join(key.split()): " ".join(text.split()) for key, text in fields.items()}


def _fields(placemark: ElementTree.Element) -> list[tuple[str, str]]:
    """Return the placemark's data, or else the table or the "name: value" lines of its balloon."""
    data = [
        (field.get("name", ""), field.findtext("{*}value") or field.text or "")
        for tag in ("Data", "SimpleData")
        for field in placemark.iterfind(f".//{{*}}{tag}")
    ]
    if data:
        return data
    balloon = re.sub(
        r"(?i)</?(b|i|strong|font)\b[^<>]*>", "", placemark.findtext("{*}description", "")
    )
    pairs = _TABLE_ROW.findall(balloon) or _LINE.findall(re.sub(r"<[^<>]*>", "\n", balloon))
    return [(html.unescape(name).rstrip(": "), html.unescape(text)) for name, text in pairs]
