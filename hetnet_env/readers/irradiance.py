"""Which light a series of irradiance measures, as its name tells."""

import re

from .publishers import search

_WHOLE = r"global|total|\b(ghi|gti|gii)\b"
# What each part leaves out makes it useless alone. The first pattern that matches decides.
_PARTS = {
    "direct normal irradiance (DNI)": r"\b(dni|bni|bn)\b|^gb\(n\)|(direct|beam) normal",
    "diffuse irradiance": r"\b(dhi|dif|diff|dfi|fd lberg|ds 10)\b|^gd\(|diffus|difus",
    "direct irradiance": r"\b(bhi|ebh|fdir|dir)\b|^gb\(|dire[ck]t|beam",
    "reflected irradiance": r"^gr\(|reflect",
    "irradiance above the atmosphere": r"\b(etrn?|toa)\b|terrestrial",
}
_TILTED = r"\(i\)|\b(gti|gii|gpoa|glob inc)\b|poa|plane|tilt|inclin|geneigt"
_HORIZONTAL = r"horizontal|untilted"


def part_of_the_light(name: str) -> str | None:
    """Return the part of the light that a column holds, or None if it holds all of it."""
    words = _words(name)
    if search(_WHOLE, words):
        return None
    return next((part for part, pattern in _PARTS.items() if search(pattern, words)), None)


def names_a_tilted_plane(name: str) -> bool:
    """Say whether a column holds plane-of-array irradiance."""
    words = _words(name)
    return bool(search(_TILTED, words) and not search(_HORIZONTAL, words))


def _words(name: str) -> str:
    """Part the words of names such as `poa_global`, `DniAvg` and `DNI1`."""
    return re.sub(r"[_\-.\s]+|(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", name)
