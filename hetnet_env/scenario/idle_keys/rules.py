"""Each reason why a key can have no effect, with its fix."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..field import FieldConditions
from ..plans.keys import Carrier, Plan, PlanCell, PlanSite
from ..schema import Cell, Conditions, Energy, Macro, Scenario, Site
from ..section import Section
from . import facts

_STATIONS = (Macro, Cell, PlanSite)
_GENERATOR_KEYS = ("generator_weight", "generator_price_per_kwh", "generator_g_per_kwh")


class Rule(NamedTuple):
    """Where `holds(scenario, section)`, those `keys` of such a section do nothing."""

    sections: type[Section] | tuple[type[Section], ...]
    keys: tuple[str, ...]
    holds: Callable[[Scenario, Any], object]
    why: str
    fix: str


def _series_rules(kind: str, rating: str) -> list[Rule]:
    return [
        Rule(
            (Cell, PlanCell) if kind == "traffic" else (Cell, PlanSite),
            (kind,),
            lambda _, station: not facts.rating(station, kind),
            f"its {rating} is 0",
            f"Give it {rating}, or remove the series",
        ),
        Rule(
            Scenario,
            (kind,),
            lambda scenario, _: not facts.takes_the_networks(scenario, kind),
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
        lambda scenario, s: (
            not (facts.harvests(s) or (s.charge_w and facts.outage_share(scenario, s) != 1))
        ),
        "once the battery has been spent, nothing can charge it",
        "Give the site panel_w or turbine_w, or charge_w and a grid to charge from",
    ),
    Rule(
        PlanSite,
        ("generator",),
        lambda scenario, site: not facts.burns_fuel(scenario, site),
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
        lambda s, _: s.plan and not any(facts.burns_fuel(s, site) for site in s.plan.sites),
        "no site has a generator that ever runs",
        "Set generator = true for a site whose grid fails",
    ),
    Rule(
        (Macro, Cell),
        ("battery_wh", "battery_efficiency", "wear"),
        lambda scenario, s: not (facts.harvests(s) or (s.charge_w and not facts.no_grid(scenario))),
        "the battery starts empty and nothing can charge it",
        "Give the station panel_w or turbine_w, or charge_w to charge from the grid under [field]",
    ),
    Rule(
        _STATIONS,
        ("charge_w",),
        facts.no_grid,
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
        lambda _, cell: cell.supply == "renewable" and not facts.harvests(cell),
        "a renewable cell without panel or turbine has nothing to draw",
        'Give it panel_w or turbine_w, or set supply = "hybrid"',
    ),
    *(rule for kind, rating in facts.RATINGS.items() for rule in _series_rules(kind, rating)),
    Rule(
        Scenario,
        ("objective",),
        facts.no_grid,
        "a tariff weights only the grid's watts, and with field.outage_share = 1 there are none",
        "Weight the generator's with field.generator_weight",
    ),
    Rule(
        Energy,
        ("handover_j", "unit_j"),
        lambda scenario, _: not facts.hands_over(scenario),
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
        lambda scenario, _: not facts.has_data(scenario),
        "the scenario has no data to line up or split",
        "Add a series such as [solar]",
    ),
    Rule(
        Site,
        ("latitude_deg",),
        # Karachi's own latitude only says where its sun is from. That of a file helps to check it.
        lambda s, site: (
            site.latitude_deg != facts.KARACHI_DEG
            and not (s.plan or s.panels)
            and not (
                facts.weather_of(s, "random")
                or s.solar
                or any(facts.own(s, station, "solar") for station in facts.stations(s))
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
        lambda scenario, _: (
            not any(facts.rating(station, "solar") for station in facts.stations(scenario))
        ),
        "no station has a panel",
        "Give a station panel_w",
    ),
    Rule(
        Conditions,
        ("sun",),
        lambda scenario, _: not facts.is_generated(scenario, "solar"),
        "no panel takes generated sun",
        "Remove the key, or give panel_w to a station that has no solar series",
    ),
    Rule(
        Conditions,
        ("months",),
        lambda s, _: not (facts.has_data(s) or facts.weather_of(s, "random", "karachi")),
        "nothing in the scenario has seasons",
        'Set conditions.sun = "random" and give a station panel_w',
    ),
    Rule(
        Conditions,
        ("traffic_noise", "common_traffic_noise"),
        lambda scenario, _: not facts.is_generated(scenario, "traffic"),
        "no traffic is generated, so the episodes stay the same",
        "Remove the traffic series to have noise",
    ),
    Rule(
        FieldConditions,
        ("outage_hours", "outage_notice_h"),
        lambda scenario, _: not facts.grid_fails(scenario),
        "the grid never fails",
        "Set field.outage_share, or add an [outage] record",
    ),
    Rule(
        FieldConditions,
        _GENERATOR_KEYS,
        lambda scenario, _: not (scenario.plan or facts.grid_fails(scenario)),
        "the grid never fails",
        "Set field.outage_share, or add an [outage] record",
    ),
    Rule(
        FieldConditions,
        ("outage_hours", "outage_notice_h"),
        facts.no_grid,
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
