"""Keys that are set but can have no effect, each with its fix."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from .field import FieldConditions
from .plans.keys import Carrier, Plan, PlanCell, PlanSite
from .presets import PRESETS
from .schema import Cell, Conditions, Energy, Macro, Scenario, Site, latitude_of
from .section import Section

_MOST_NAMED = 4
_HARDWARE = ("battery_wh",)  # is paid for even at its default, so only 0 leaves it unset
_RATINGS = {"solar": "panel_w", "wind": "turbine_w", "traffic": "peak_users_per_km2"}
_SERIES = (*_RATINGS, "price", "carbon", "outage")
_STATIONS = (Macro, Cell, PlanSite)
_GENERATOR_KEYS = ("generator_weight", "generator_price_per_kwh", "generator_g_per_kwh")
_NEAR_DEG = 5  # of latitude, within which the seasons are much the same
_KARACHI_DEG = PRESETS["field"].site.latitude_deg


class Rule(NamedTuple):
    """Where `holds(scenario, section)`, those `keys` of such a section do nothing."""

    sections: type[Section] | tuple[type[Section], ...]
    keys: tuple[str, ...]
    holds: Callable[[Scenario, Any], object]
    why: str
    fix: str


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
    if sites_deg is None or sun == "paper" or not _is_generated(scenario, "solar"):
        return []
    sun_deg, fix = scenario.site.latitude_deg, "Remove site.latitude_deg"
    if sun == "karachi":
        sun_deg, fix = _KARACHI_DEG, "Remove conditions.sun and site.latitude_deg"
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


def _stations(scenario: Scenario) -> list[Any]:
    if plan := scenario.plan:
        return [*plan.sites, *plan.cells]
    return [scenario.macro, *scenario.cells]


def _own(scenario: Scenario, station: Any, key: str) -> Any:
    """Return a station's value of a key, or else its feeder's, or None."""
    feeders = scenario.plan.feeders if scenario.plan else ()
    owners = (station, *(f for f in feeders if f.name == getattr(station, "feeder", None)))
    return next((v for owner in owners if (v := getattr(owner, key, None)) is not None), None)


def _rating(station: Any, kind: str) -> float:
    return float(
        getattr(station, _RATINGS[kind], 0)
        or (kind == "traffic" and getattr(station, "peak_users", 0))
    )


def _outage_share(scenario: Scenario, station: Any) -> float:
    """Return the part of the hours that a station's grid is down, or NaN for a record."""
    share = _own(scenario, station, "outage_share")
    if _own(scenario, station, "outage") or (share is None and scenario.outage):
        return math.nan
    return float((scenario.field.outage_share if scenario.field else 0) if share is None else share)


def _supplied(scenario: Scenario) -> list[Any]:
    return list(scenario.plan.sites) if scenario.plan else [scenario.macro]


def _burns_fuel(scenario: Scenario, site: PlanSite) -> bool:
    return site.generator and (site.supply == "renewable" or _outage_share(scenario, site) != 0)


def _harvests(station: Any) -> bool:
    return bool(station.panel_w or station.turbine_w)


def _grid_fails(scenario: Scenario) -> bool:
    return any(_outage_share(scenario, station) != 0 for station in _supplied(scenario))


def _no_grid(scenario: Scenario, _: Any = None) -> bool:
    return all(_outage_share(scenario, station) == 1 for station in _supplied(scenario))


def _takes_the_networks(scenario: Scenario, kind: str) -> bool:
    """Return whether any station needs that series, and has none of its own."""
    stations = _stations(scenario)
    return any(_rating(s, kind) and not _own(scenario, s, kind) for s in stations)


def _is_generated(scenario: Scenario, kind: str) -> bool:
    return not getattr(scenario, kind) and _takes_the_networks(scenario, kind)


def _counts(scenario: Scenario) -> bool:
    return bool(scenario.plan and scenario.plan.counters)


def _has_data(scenario: Scenario) -> bool:
    owners = (scenario, *_stations(scenario))
    return _counts(scenario) or any(_own(scenario, o, kind) for o in owners for kind in _SERIES)


def _weather_of(scenario: Scenario, *suns: str) -> bool:
    """Return whether wind is generated, or one of those suns."""
    has_sun = _is_generated(scenario, "solar") and scenario.conditions.sun in suns
    return has_sun or _is_generated(scenario, "wind")


def _hands_over(scenario: Scenario) -> bool:
    fails = _grid_fails(scenario)
    return any(_harvests(cell) and (fails or cell.supply == "renewable") for cell in scenario.cells)


def _series_rules(kind: str, rating: str) -> list[Rule]:
    return [
        Rule(
            (Cell, PlanCell) if kind == "traffic" else (Cell, PlanSite),
            (kind,),
            lambda _, station: not _rating(station, kind),
            f"its {rating} is 0",
            f"Give it {rating}, or remove the series",
        ),
        Rule(
            Scenario,
            (kind,),
            lambda scenario, _: not _takes_the_networks(scenario, kind),
            f"every station has {rating} = 0 or a series of its own",
            f"Give a station {rating}, or remove [{kind}]",
        ),
    ]


# A key is explained by the first rule that holds for it.
RULES = [
    Rule(
        _STATIONS,
        ("battery_efficiency", "charge_w", "wear"),
        lambda _, station: not station.battery_wh,
        "the station has no battery",
        "Give it battery_wh",
    ),
    Rule(
        PlanSite,
        ("battery_wh", "battery_efficiency", "wear"),
        lambda scenario, s: not (_harvests(s) or (s.charge_w and _outage_share(scenario, s) != 1)),
        "once the battery has been spent, nothing can charge it",
        "Give the site panel_w or turbine_w, or charge_w and a grid to charge from",
    ),
    Rule(
        PlanSite,
        ("generator",),
        lambda scenario, site: not _burns_fuel(scenario, site),
        "the site's grid never fails",
        "Set field.outage_share, or give the site or its feeder a record of outages",
    ),
    Rule(
        Plan,
        ("seed", "spots_per_cell", "terrain", "indoor_share"),
        lambda _, plan: plan.losses_file,
        "the spots and their losses are those of losses_file",
        "Remove that key to have them drawn",
    ),
    Rule(
        Plan,
        ("congested_user_wh",),
        lambda _, plan: plan.max_load == 1,
        "with plan.max_load = 1 no cell is ever congested",
        "Lower that load, to 0.7 for example",
    ),
    Rule(
        Carrier,
        ("max_gap_db", "downlink_share", "idle_interference"),
        lambda s, carrier: s.plan and all(cell.carrier != carrier.name for cell in s.plan.cells),
        "no cell is on that carrier",
        "Give it cells, or remove it",
    ),
    Rule(
        PlanCell,
        ("beamwidth_deg",),
        lambda _, cell: cell.azimuth_deg is None,
        "the cell sends all round",
        "Give it azimuth_deg",
    ),
    Rule(
        PlanCell,
        ("peak_shift_h",),
        lambda scenario, cell: cell.traffic or scenario.traffic,
        "it shifts only generated traffic",
        "Remove the traffic series, or shift its times",
    ),
    Rule(
        FieldConditions,
        ("lost_user_wh",),
        lambda s, _: s.plan and all(own.lost_user_wh is not None for own in s.plan.services),
        "every service has its own",
        "Set lost_user_wh in [[plan.services]]",
    ),
    Rule(
        FieldConditions,
        _GENERATOR_KEYS,
        lambda s, _: s.plan and not any(_burns_fuel(s, site) for site in s.plan.sites),
        "no site has a generator that ever runs",
        "Set generator = true for a site whose grid fails",
    ),
    Rule(
        (Macro, Cell),
        ("battery_wh", "battery_efficiency", "wear"),
        lambda scenario, s: not (_harvests(s) or (s.charge_w and not _no_grid(scenario))),
        "the battery starts empty and nothing can charge it",
        "Give the station panel_w or turbine_w, or charge_w to charge from the grid under [field]",
    ),
    Rule(
        _STATIONS,
        ("charge_w",),
        _no_grid,
        "with field.outage_share = 1 there is no grid to charge from",
        "Lower that share, or leave charge_w out",
    ),
    Rule(
        Cell,
        ("size",),
        lambda _, cell: cell.transmit_w and cell.constant_w and cell.amplifier_slope,
        "the cell has its own transmit_w, constant_w and amplifier_slope",
        "Remove those to take the size's",
    ),
    Rule(
        (Cell, PlanSite),
        ("price", "carbon"),
        lambda _, cell: cell.supply == "renewable",
        "a renewable station buys nothing",
        'Set supply = "hybrid", or remove the series',
    ),
    Rule(
        Cell,
        ("sleep_w", "wake_wh"),
        lambda _, cell: cell.supply == "renewable" and not _harvests(cell),
        "a renewable cell without panel or turbine has nothing to draw",
        'Give it panel_w or turbine_w, or set supply = "hybrid"',
    ),
    *(rule for kind, rating in _RATINGS.items() for rule in _series_rules(kind, rating)),
    Rule(
        Scenario,
        ("objective",),
        _no_grid,
        "a tariff weights only the grid's watts, and with field.outage_share = 1 there are none",
        "Weight the generator's with field.generator_weight",
    ),
    Rule(
        Energy,
        ("handover_j", "unit_j"),
        lambda scenario, _: not _hands_over(scenario),
        "only a cell that runs on its harvest alone hands users over",
        'Give a harvesting cell supply = "renewable", or add outages',
    ),
    Rule(
        Energy,
        ("unit_j",),
        lambda _, energy: not energy.handover_j,
        "it only scales handovers, which cost nothing here",
        "Raise energy.handover_j",
    ),
    Rule(
        Site,
        ("time_zone", "test_from"),
        lambda scenario, _: not _has_data(scenario),
        "the scenario has no data to line up or split",
        "Add a series such as [solar]",
    ),
    Rule(
        Site,
        ("latitude_deg",),
        # Karachi's own latitude only says where its sun is from. That of a file helps to check it.
        lambda s, site: (
            site.latitude_deg != _KARACHI_DEG
            and not (s.plan or s.panels)
            and not (
                _weather_of(s, "random")
                or s.solar
                or any(_own(s, own, "solar") for own in _stations(s))
            )
        ),
        'it shapes only generated wind and the sun "random"',
        'Set conditions.sun = "random" and give a station panel_w',
    ),
    Rule(
        Site,
        ("longitude_deg",),
        lambda scenario, _: not (scenario.plan or (scenario.panels and scenario.panels.tilt_deg)),
        "it only places the sun for tilted panels",
        "Add [panels] with tilt_deg",
    ),
    Rule(
        Scenario,
        ("panels",),
        lambda scenario, _: not any(_rating(station, "solar") for station in _stations(scenario)),
        "no station has a panel",
        "Give a station panel_w",
    ),
    Rule(
        Conditions,
        ("sun",),
        lambda scenario, _: not _is_generated(scenario, "solar"),
        "no panel takes generated sun",
        "Remove the key, or give panel_w to a station that has no solar series",
    ),
    Rule(
        Conditions,
        ("months",),
        lambda s, _: not (_has_data(s) or _weather_of(s, "random", "karachi")),
        "nothing in the scenario has seasons",
        'Set conditions.sun = "random" and give a station panel_w',
    ),
    Rule(
        Conditions,
        ("traffic_noise", "common_traffic_noise"),
        lambda scenario, _: not _is_generated(scenario, "traffic"),
        "no traffic is generated, so the episodes stay the same",
        "Remove the traffic series to have noise",
    ),
    Rule(
        FieldConditions,
        ("outage_hours", "outage_notice_h"),
        lambda scenario, _: not _grid_fails(scenario),
        "the grid never fails",
        "Set field.outage_share, or add an [outage] record",
    ),
    Rule(
        FieldConditions,
        _GENERATOR_KEYS,
        lambda scenario, _: not (scenario.plan or _grid_fails(scenario)),
        "the grid never fails",
        "Set field.outage_share, or add an [outage] record",
    ),
    Rule(
        FieldConditions,
        ("outage_hours", "outage_notice_h"),
        _no_grid,
        "with field.outage_share = 1 the grid never comes",
        "Lower that share",
    ),
    Rule(
        FieldConditions,
        ("outage_hours",),
        lambda scenario, _: scenario.outage,
        "the outages are those of the record",
        "Replace [outage] with field.outage_share to generate them",
    ),
    Rule(
        FieldConditions,
        ("generator_price_per_kwh",),
        lambda scenario, _: not scenario.price,
        "without a price series nothing is billed, except by a sweep's [costs]",
        "Add [price]",
    ),
    Rule(
        FieldConditions,
        ("generator_g_per_kwh",),
        lambda scenario, _: not scenario.carbon,
        "without a carbon series no emissions are counted",
        "Add [carbon]",
    ),
]
