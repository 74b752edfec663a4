"""What an agent sees of a plan: a network block, a block for each site, then one for each cell.

A field is declared in its block's tuple and given its value in the function below that.
"""

import math
from collections.abc import Mapping
from typing import Annotated, NamedTuple

import numpy as np

from ...engine.foresight import mean_forecasts_w, mean_weights_ahead, shown_weight
from ...engine.layout import MAX_WEIGHT, Blocks, Entry, Layout, announced_outages
from ...engine.storing import fields_in, notes_of, store
from ...inputs.data.site_data import HEADROOM
from ...support.arrays import Floats, Record
from ...support.compiling import borrowing, inlined
from .batch import Inputs, Outputs, Rules, State
from .figures import CELL_LOAD, DARK_SHARE, LOST_BY_CELL
from .network import PlanNetwork


def _peak_users(owner: Record) -> Floats:
    return np.maximum(owner["peak_users"], 1.0)


def _rated_w(site: Record) -> Floats:
    return np.maximum(site["panel_w"] + site["turbine_w"], np.maximum(site["nominal_w"], 1.0))


def _capacity_wh(site: Record) -> Floats:
    return np.where(site["capacity_wh"] > 0, site["capacity_wh"], 1.0)


_Clock = Annotated[float, Entry(low=-1.0)]
_Users = Annotated[float, Entry(_peak_users, high=HEADROOM)]
_Harvest = Annotated[float, Entry(_rated_w, high=HEADROOM)]
_Weight = Annotated[float, Entry(low=-MAX_WEIGHT, high=MAX_WEIGHT, only="weighted")]
_Fraction = Annotated[float, Entry()]


class NetworkBlock(NamedTuple):
    """The whole plan's fields."""

    clock_sin: _Clock
    clock_cos: _Clock
    users: _Users  # of all cells
    weight: _Weight  # the tariff over its usual size
    weight_next_3h: _Weight
    weight_next_8h: _Weight
    weight_next_24h: _Weight


@inlined
def _network_block(rules: Rules, inputs: Inputs, hour: int, copy: int) -> NetworkBlock:
    angle, users = 2 * math.pi * (hour % 24) / 24, 0.0
    for n in range(len(rules.plan.cells)):
        users += inputs.expected_users[hour, copy, n]
    weight, ahead = 1.0, (1.0, 1.0, 1.0)
    if rules.typical_tariff:
        weight = shown_weight(rules, inputs.tariff[hour, copy, 0])
        ahead = mean_weights_ahead(rules, inputs, hour, copy)
    return NetworkBlock(math.sin(angle), math.cos(angle), users, weight, *ahead)


class SiteBlock(NamedTuple):
    """One site's fields. Its announced outages follow, as `outage_in_1h` and so on."""

    grid_up: _Fraction
    harvest_w: _Harvest
    forecast_3h_w: _Harvest
    forecast_8h_w: _Harvest
    forecast_24h_w: _Harvest
    battery_wh: Annotated[float, Entry(_capacity_wh)]
    last_dark_share: _Fraction
    site_weight: _Weight


@inlined
def _site_block(
    rules: Rules, inputs: Inputs, state: State, out: Outputs, hour: int, copy: int, n: int
) -> SiteBlock:
    forecasts_w, weight = (0.0, 0.0, 0.0), 1.0
    if rules.plan.sites[n].harvests:
        forecasts_w = mean_forecasts_w(rules, inputs, hour, copy, n)
    if rules.typical_tariff:
        weight = shown_weight(rules, inputs.tariff[hour, copy, 1 + n])
    return SiteBlock(
        grid_up=1.0 * inputs.grid_up[hour, copy, n],
        harvest_w=inputs.expected_harvest_w[hour, copy, n],
        forecast_3h_w=forecasts_w[0],
        forecast_8h_w=forecasts_w[1],
        forecast_24h_w=forecasts_w[2],
        battery_wh=state.battery_wh[copy, n],
        last_dark_share=out.per_site[DARK_SHARE, copy, n],
        site_weight=weight,
    )


class CellBlock(NamedTuple):
    """One cell's fields. All but the first are of the hour before."""

    cell_users: _Users
    awake: _Fraction
    last_load: _Fraction
    last_lost_users: _Users  # on its own spots


@inlined
def _cell_block(
    inputs: Inputs, state: State, out: Outputs, hour: int, copy: int, n: int
) -> CellBlock:
    return CellBlock(
        cell_users=inputs.expected_users[hour, copy, n],
        awake=1.0 * state.awake[copy, n],
        last_load=out.per_cell[CELL_LOAD, copy, n],
        last_lost_users=out.per_cell[LOST_BY_CELL, copy, n],
    )


@borrowing
def observe(rules: Rules, inputs: Inputs, state: State, hour: int, out: Outputs, copy: int) -> None:
    """Write a copy's observation of `hour`."""
    seen, factors = out.observations[copy], rules.inverse_scale
    sites, cells = len(rules.plan.sites), len(rules.plan.cells)
    store(seen, rules.network_places, factors, _network_block(rules, inputs, hour, copy))
    width = (rules.first_cell - rules.first_site) // sites
    for n in range(sites):
        first = rules.first_site + n * width
        site = _site_block(rules, inputs, state, out, hour, copy, n)
        store(seen[first:], rules.site_places, factors[first:], site)
        for ahead_h in range(1, rules.notice_h + 1):
            place = first + width - rules.notice_h + ahead_h - 1
            seen[place] = 0.0 if inputs.grid_up[hour + ahead_h, copy, n] else 1.0
    for n in range(cells):
        first = rules.first_cell + n * len(rules.cell_places)
        cell = _cell_block(inputs, state, out, hour, copy, n)
        store(seen[first:], rules.cell_places, factors[first:], cell)


class PlanLayout(Layout):
    """Names the entries of a plan's observation. Each is a physical value over a `scale`."""

    derived_fields = ("users",)

    def __init__(self, network: PlanNetwork, features: frozenset[str], notice_h: int) -> None:
        whole, site, cell = (
            {name: notes_of(block)[name] for name in fields_in(block, features)}
            for block in (NetworkBlock, SiteBlock, CellBlock)
        )
        site |= announced_outages(notice_h)
        everyone = np.array((_peak_users(network.cells).sum(),), [("peak_users", "f8")])[()]
        blocks = [Blocks(whole, everyone), Blocks(site, network.sites), Blocks(cell, network.cells)]
        super().__init__(network, blocks)
        self.network_fields, self.site_fields = tuple(whole), tuple(site)
        self.cell_fields = tuple(cell)

    def _derive(self, fields: Mapping[str, Floats]) -> dict[str, Floats]:
        return {"users": fields["cell_users"].sum(axis=-1)}
