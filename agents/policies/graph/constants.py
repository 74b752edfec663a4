"""All that the policy knows of a plan. It is worked out once."""

import math
from typing import NamedTuple

import numpy as np

from hetnet_env.networks.plan.graph import Edges, Graph
from hetnet_env.networks.plan.network import ALWAYS_ON
from hetnet_env.networks.plan.power import NOMINAL_LOAD, awake_draw_w
from hetnet_env.networks.plan.simulator import PlanSimulator
from hetnet_env.support.arrays import Array, Floats

from .carrier_order import last_resorts, turn_ranks
from .load_estimate import new_estimate, recount
from .neighbour_lists import NeighbourLists, neighbour_lists_of
from .operator_keys import operator_keys
from .radios import Radios, radios_of
from .substitutes import Substitutes, substitutes_of

_LEAST_W = 1e-3
# The error of a day-ahead forecast of real cells' hours. It is assumed where all data is for tests.
_USUAL_NOISE = 0.3
_MOST_NOISE = 0.6  # that a policy is trained for
_HOURS_AHEAD = ((1, 4), (4, 9), (9, 17))


class Places(NamedTuple):
    """Where the observation has each field, for the first site or cell; -1 where it has none."""

    clock_sin: int
    clock_cos: int
    weight_next_3h: int
    weight_next_8h: int
    weight_next_24h: int
    grid_up: int
    harvest_w: int
    forecast_3h_w: int
    forecast_8h_w: int
    forecast_24h_w: int
    battery_wh: int
    site_weight: int
    outage_in_1h: int
    cell_users: int
    awake: int
    last_load: int
    last_lost_users: int


class SiteTraits(NamedTuple):
    """A site's features that never change."""

    on_grid: Floats
    generator: Floats
    generator_weight: Floats
    outage_share: Floats
    outage_end_probability: Floats
    notice: Floats
    log_battery_hours: Floats
    battery_hours: Floats
    charge_rate: Floats
    efficiency: Floats
    wear: Floats
    least_draw: Floats  # with all that can sleep asleep
    always_on_draw: Floats
    peak_users_value: Floats
    only_site_heard: Floats  # the part of its users who hear no other site
    no_generator_heard: Floats
    no_other_feeder_heard: Floats
    bare_load: Floats  # around it at the peak, with the last resorts alone awake


class PlanConstants(NamedTuple):
    """A plan's constants and its graph."""

    sites: Array
    cells: Array
    order: Array  # the cells that can sleep, in the order of their turns
    radios: Radios
    cap_order: Array  # the cells that choose a cap, from the last carrier to the first
    turn_rank: Array  # for each cell: the lower decides first
    last_resort: Array  # for each cell: whether it is always on, or on the last carrier
    unit_w: Floats  # for each cell: what it draws when half loaded
    idle_interference: Floats  # for each cell
    lists: NeighbourLists
    hands_over: Edges
    interferes: Edges
    covers: Edges
    substitutes: Substitutes
    first_neighbour: Array  # of each cell in the next, and then its length
    neighbours: Array  # the cell itself, and those that an edge joins it to
    site_traits: Array  # (sites, SiteTraits)
    traffic_ahead: Array  # (24, sites, windows): the usual users, over those of the peak
    outage_share: Floats
    outage_end_probability: Floats
    scale: Floats  # of the observation
    places: Places
    site_width: int
    cell_width: int
    notice_h: int
    switched: bool
    generator_weight: float
    mean_lost_wh: float
    last_lost_wh: float  # for the service that a full cell drops first
    max_load: float
    congested_user_wh: float
    traffic_noise: float  # the standard deviation of a forecast's relative error


def constants_of(simulator: PlanSimulator) -> PlanConstants:
    """Return the constants that the policy needs."""
    network, layout = simulator.network, simulator.layout
    cells, constants, rates = network.cells, network.constants, simulator.source.all_outage_rates
    lists, turn_rank = neighbour_lists_of(network), turn_ranks(cells)
    last_resort = last_resorts(cells)
    order = network.switchable[np.argsort(turn_rank[network.switchable])]
    can_cap = ~last_resort & (constants.max_load < 1 and not simulator.switched)
    substitutes = substitutes_of(network, lists)
    first_neighbour, neighbours = _neighbours(network.graph, substitutes)
    plan = PlanConstants(
        sites=network.sites,
        cells=cells,
        order=order,
        radios=radios_of(cells, turn_rank),
        cap_order=order[can_cap[order]][::-1].copy(),
        turn_rank=turn_rank,
        last_resort=last_resort,
        unit_w=awake_draw_w(cells, NOMINAL_LOAD),
        idle_interference=constants.radio.idle_interference[cells["carrier"]],
        lists=lists,
        hands_over=_packed(network.graph.hands_over),
        interferes=_packed(network.graph.interferes),
        covers=_packed(network.graph.covers),
        substitutes=substitutes,
        first_neighbour=first_neighbour,
        neighbours=neighbours,
        site_traits=np.empty((0, 0), np.float32),
        traffic_ahead=_traffic_ahead(simulator),
        outage_share=np.array([own.share for own in rates]),
        outage_end_probability=np.array(
            [own.end_probability if own.start_probability else 1.0 for own in rates]
        ),
        scale=layout.scale,
        places=Places(*(int(np.ravel(layout.index.get(name, -1))[0]) for name in Places._fields)),
        site_width=len(layout.site_fields),
        cell_width=len(layout.cell_fields),
        notice_h=simulator.rules.notice_h,
        switched=simulator.switched,
        generator_weight=constants.generator_weight,
        mean_lost_wh=float(constants.lost_user_wh @ constants.radio.shares),
        last_lost_wh=float(constants.lost_user_wh[-1]),
        max_load=constants.max_load,
        congested_user_wh=constants.congested_user_wh if constants.max_load < 1 else 0.0,
        traffic_noise=_traffic_noise(simulator),
    )
    traits = np.broadcast_arrays(*_site_traits(plan, simulator.source.places.feeder_of))
    return plan._replace(site_traits=np.ascontiguousarray(np.transpose(traits), np.float32))


def _traffic_noise(simulator: PlanSimulator) -> float:
    """Return the noise that is set, or with the operator's keys that of any traffic data."""
    scenario, data = simulator.scenario, simulator.source.data
    if scenario.hour_known:
        return 0.0
    feeds = [feed for feed in data.feeds if feed.kind == "traffic"] if data else []
    if not (data and feeds and operator_keys(simulator.network.plan)):
        conditions = scenario.conditions
        return math.hypot(conditions.traffic_noise, conditions.common_traffic_noise)
    first_days = np.r_[data.windows["train"], data.windows["validation"]].astype(int)
    hours = np.unique(24 * first_days[:, None] + np.arange(scenario.episode_hours))
    hours = hours[hours >= 24]  # the first day has no forecast
    if not len(hours):
        return _USUAL_NOISE
    errors = [
        np.linalg.norm(feed.values[hours] - feed.forecast[hours])
        / max(float(np.linalg.norm(feed.forecast[hours])), 1e-9)
        for feed in feeds
    ]
    return min(_MOST_NOISE, float(np.median(errors)))


def _packed(edges: Edges) -> Edges:
    source, target = (np.ascontiguousarray(ends, np.uint32) for ends in edges[:2])
    return Edges(source, target, np.ascontiguousarray(edges.weight, float))


def _neighbours(graph: Graph, substitutes: Substitutes) -> tuple[Array, Array]:
    cells, real = len(substitutes.cell), substitutes.overlap > 0
    ends = np.hstack(
        [*(e.edge_index for e in graph), [np.nonzero(real)[0], substitutes.cell[real]]]
    )
    pairs = np.hstack([ends, ends[::-1], np.tile(np.arange(cells), (2, 1))])
    cell, neighbour = np.divmod(np.unique(pairs[0] * cells + pairs[1]), cells)
    return np.searchsorted(cell, np.arange(cells + 1)), neighbour


def _traffic_ahead(simulator: PlanSimulator) -> Array:
    site_of, sites = simulator.network.cells["site"], len(simulator.network.sites)
    day = np.array(
        [np.bincount(site_of, u, sites) for u in simulator.source.nominal_users(np.arange(24))]
    )
    day = day / np.maximum(day.max(axis=0), 1e-9)
    means = [np.mean([np.roll(day, -h, 0) for h in range(*span)], axis=0) for span in _HOURS_AHEAD]
    return np.ascontiguousarray(np.stack(means, axis=2))


def _site_traits(plan: PlanConstants, feeder_of: Array) -> SiteTraits:
    sites, cells, lists = plan.sites, plan.cells, plan.lists
    nominal_w, always_on = np.maximum(sites["nominal_w"], _LEAST_W), cells["entry"] == ALWAYS_ON
    home_site = cells["site"][lists.home]

    def per_watt(of_cells: Floats) -> Floats:
        return np.bincount(cells["site"], of_cells, len(sites)) / nominal_w

    def on_own_spots(of_spots: Array) -> Floats:
        spots = np.bincount(home_site, None, len(sites))
        return np.bincount(home_site, of_spots, len(sites)) / np.maximum(spots, 1)

    heard_site = np.r_[cells["site"], 0].astype(np.uint16)[lists.cell]
    other = (lists.cell < len(cells)) & (heard_site != home_site[:, None])
    apart = feeder_of[heard_site] != feeder_of[home_site][:, None]
    estimate = new_estimate(lists)
    estimate.live[:-1] = plan.last_resort
    recount(lists, estimate, np.ascontiguousarray(cells["peak_users"]))
    servers = np.take_along_axis(lists.cell, estimate.rank[..., None], 2)[..., 0]
    battery_h = sites["capacity_wh"] / nominal_w
    return SiteTraits(
        on_grid=sites["on_grid"],
        generator=sites["generator"],
        generator_weight=sites["generator"] * math.log1p(plan.generator_weight),
        outage_share=2 * plan.outage_share * sites["on_grid"],
        outage_end_probability=plan.outage_end_probability * sites["on_grid"],
        notice=np.full(len(sites), math.sqrt(plan.notice_h / 24)),
        log_battery_hours=np.log(np.clip(battery_h, 0.1, 100) / 4),
        battery_hours=np.minimum(battery_h / 8, 4),
        charge_rate=2 * np.minimum(sites["charge_w"] / np.maximum(sites["capacity_wh"], 1), 1),
        efficiency=5 * (1 - np.maximum(sites["efficiency"], 0.5)),
        wear=2 * np.minimum(sites["wear"], 2),
        least_draw=2 * per_watt(np.where(always_on, plan.unit_w, cells["sleep_w"]))
        + 2 * sites["constant_w"] / nominal_w,
        always_on_draw=2 * per_watt(plan.unit_w * always_on),
        peak_users_value=np.log1p(per_watt(cells["peak_users"] * plan.mean_lost_wh)) - 3,
        only_site_heard=np.sqrt(on_own_spots(~other.any(axis=(0, 2)))),
        no_generator_heard=on_own_spots(~(other & sites["generator"][heard_site]).any(axis=(0, 2))),
        no_other_feeder_heard=on_own_spots(~(other & apart).any(axis=(0, 2))),
        bare_load=np.arcsinh(on_own_spots(np.r_[estimate.load[:-1], 0.0][servers].max(axis=0))),
    )
