"""Notes on the keys that are set but can have no effect, each with its fix."""

from collections import defaultdict
from collections.abc import Iterator

from ..presets import PRESETS
from ..schema import Scenario, latitude_of
from ..section import Section
from .facts import KARACHI_DEG, is_generated
from .rules import RULES, Rule

_MOST_NAMED = 4
_HARDWARE = ("battery_wh",)  # is paid for even at its default, so only 0 leaves it unset
_NEAR_DEG = 5  # of latitude, within which the seasons are much the same


def idle_key_notes(scenario: Scenario) -> list[str]:
    """Return a note for each reason why some of a scenario's keys can have no effect."""
    if PRESETS.get(scenario.name) == scenario:  # `town` keeps its sun for whoever adds a panel
        return []
    idle: dict[Rule, list[str]] = defaultdict(list)
    for place, section in _sections(scenario):
        explained: set[str] = set()
        for rule in RULES:
            if isinstance(section, rule.sections):
                keys = [key for key in rule.keys if key not in explained and _is_set(section, key)]
                if keys and rule.holds(scenario, section):
                    idle[rule] += [place + key for key in keys]
                    explained.update(keys)
    return [*(_note(rule, keys) for rule, keys in idle.items()), *_misplaced_sun(scenario)]


def _misplaced_sun(scenario: Scenario) -> list[str]:
    """Return a note if the sun is generated for another latitude than that of a plan's sites."""
    sites_deg = latitude_of(scenario.plan) if scenario.plan else None
    sun = scenario.conditions.sun
    if sites_deg is None or sun == "paper" or not is_generated(scenario, "solar"):
        return []
    sun_deg, fix = scenario.site.latitude_deg, "Remove site.latitude_deg"
    if sun == "karachi":
        sun_deg, fix = KARACHI_DEG, "Remove conditions.sun and site.latitude_deg"
    if abs(sun_deg - sites_deg) <= _NEAR_DEG:
        return []
    return [
        f"The sites lie at latitude {sites_deg:g}, but their sun is that of latitude {sun_deg:g}. "
        f"{fix}, or give [solar]."
    ]


def _note(rule: Rule, keys: list[str]) -> str:
    if len(keys) > _MOST_NAMED:
        keys = [*keys[: _MOST_NAMED - 1], f"{len(keys) - _MOST_NAMED + 1} more"]
    named = " and ".join(filter(None, [", ".join(keys[:-1]), keys[-1]]))
    return f"{named} can have no effect: {rule.why}. {rule.fix}."


def _sections(section: Section, place: str = "") -> Iterator[tuple[str, Section]]:
    """Yield a section and all those within it, each with the prefix of its keys."""
    yield place, section
    for key, value in section:
        if isinstance(value, Section):
            yield from _sections(value, f"{place}{key}.")
        elif isinstance(value, tuple) and value and isinstance(value[0], Section):
            for n, member in enumerate(value):
                yield from _sections(member, f"{place}{key}[{n}].")


def _is_set(section: Section, key: str) -> bool:
    unset = 0 if key in _HARDWARE else type(section).model_fields[key].default
    return bool(getattr(section, key) != unset)
