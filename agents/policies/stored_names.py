"""The features' names as policy.json lists them, where the code uses another word."""

from collections.abc import Iterable

_STORED_WORDS = {
    "area_": "ground_",
    "headroom": "room",
    "load_error": "surprise",
    "probability": "chance",
    "substitutes": "rivals",
    "targets": "heirs",
    "traffic_noise": "traffic_doubt",
    "value": "worth",
}


def stored_names(names: Iterable[str]) -> tuple[str, ...]:
    """Return the names that a policy's record gives these features."""
    stored = []
    for name in names:
        for word, stored_word in _STORED_WORDS.items():
            name = name.replace(word, stored_word)
        stored.append(name)
    return tuple(stored)
