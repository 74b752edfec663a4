"""One site's answer: its size, chosen on some years, and its figures on others."""

from typing import Any, NamedTuple

import numpy as np

from hetnet_env.inputs.data.years import HOURS_A_YEAR
from hetnet_env.support.arrays import Array, Floats

from .candidates import Site
from .search import AS_GIVEN, Prices, Search
from .supply import Hours

BUY, BUY_NOTHING, OUT_OF_REACH = "buy", "buy nothing", "no size meets the availability"
POOR_YEAR, ALL_AWAKE = "a poor year of sun", "every cell awake"
OTHER_PRICES = {
    "energy 25% dearer": Prices(energy=1.25),
    "energy 25% cheaper": Prices(energy=0.75),
    "hardware 25% dearer": Prices(hardware=1.25),
    "hardware 25% cheaper": Prices(hardware=0.75),
}
POOR_SUN = 0.9  # of the mean, at most
# Of the search for the answer itself, and of the rougher ones at other prices that start from it.
_TOLERANCE, _ROUGH_TOLERANCE = 2e-3, 8e-3

Figures = dict[str, Any]


class SiteHours(NamedTuple):
    """The years that a size is chosen on, and those that it is reported on."""

    choosing: Hours
    reporting: Hours


class Answer(NamedTuple):
    """What sizing found for a site."""

    site: Site
    point: Array
    row: Figures  # of sites.csv
    kept: dict[str, Figures]  # what the chosen size comes to in each other case
    resized: dict[str, Figures]  # and the best size for that case
    best_hours_down: float  # with the largest size allowed


def size_site(site: Site, hours: SiteHours, awake: tuple[Site, SiteHours] | None = None) -> Answer:
    """Return a site's answer. `awake` is the same site without sleep, to compare with."""
    search = _searched(site, hours.choosing, *OTHER_PRICES.values())
    today, best = search.today, search.best()
    if not best[:2].any():
        today = best
    others = [search.best(prices) for prices in OTHER_PRICES.values()]
    points = np.column_stack([today, best, *others, search.largest])
    played = _Played(site, hours.reporting, points)
    kept = {POOR_YEAR: _Played(site, _in_poor_sun(hours.reporting), points[:, :2]).figures(1)}
    kept |= {case: played.figures(1, prices) for case, prices in OTHER_PRICES.items()}
    cases = enumerate(OTHER_PRICES.items(), start=2)
    resized = {case: played.figures(n, prices) for n, (case, prices) in cases}
    if awake:
        other = _searched(awake[0], awake[1].choosing)
        pair = np.column_stack([other.today, other.best()])
        resized[ALL_AWAKE] = _Played(awake[0], awake[1].reporting, pair).figures(1)
    answer = BUY if best[:2].any() else BUY_NOTHING
    row = {
        "site": site.given.name,
        "answer": answer if search.can_meet_availability else OUT_OF_REACH,
        **played.figures(1),
        "mean_draw_w": site.mean_draw_w,
    }
    return Answer(site, best, row, kept, resized, played.figures(-1)["hours_down_per_year"])


def _searched(site: Site, hours: Hours, *other_prices: Prices) -> Search:
    search = Search(site, hours)
    search.improve(AS_GIVEN, site.terms.population, _TOLERANCE)
    for prices in other_prices:
        search.improve(prices, site.terms.population // 2, _ROUGH_TOLERANCE)
    search.polish()
    return search


def _in_poor_sun(hours: Hours) -> Hours:
    """Give every year the sun of the dullest, dimmed if need be, as few years hold no poor one."""
    years = hours.sun.reshape(-1, HOURS_A_YEAR)
    dullest = years[years.sum(axis=1).argmin()]
    dimming = min(1.0, POOR_SUN * years.mean() / (dullest.mean() or 1.0))
    return hours._replace(sun=np.tile(dimming * dullest, len(years)))


def payback_years(investment: float | None, energy_saving_per_year: float) -> float | None:
    """Return the simple payback, or None if nothing is bought or it never pays back."""
    return (
        investment / energy_saving_per_year if investment and energy_saving_per_year > 0 else None
    )


class _Played:
    """Some points' mean year. The first point is today's."""

    def __init__(self, site: Site, hours: Hours, points: Array) -> None:
        self._site, self._sizes, flows = site, site.sizes(points), site.play(hours, points)
        self._flows = type(flows)(*np.mean(flows, axis=1))
        self._hardware, self._energy = site.hardware_cost(points, flows), site.energy_cost(flows)
        self._cycles: Floats = site.cycles_per_year(points, flows)

    def figures(self, n: int, prices: Prices = AS_GIVEN) -> Figures:
        """Return the figures of point `n` at those prices, beside today's."""
        site, sizes, costs = self._site, self._sizes, self._site.terms.costs
        panel_w, battery_wh = sizes.panel_w[n], sizes.battery_wh[n]
        added = np.array([panel_w, battery_wh]) - site.present
        bought = [
            pair
            for pair in zip(added, (costs.panel_per_w, costs.battery_per_wh), strict=True)
            if pair[0]
        ]
        investment = None
        if all(price is not None for _, price in bought):
            investment = prices.hardware * sum(amount * price for amount, price in bought)
        today, energy = prices.energy * self._energy[:, [0, n]].mean(axis=0)
        hardware = prices.hardware * self._hardware[n]
        figures = {
            "panel_w": panel_w,
            "battery_wh": battery_wh,
            "reserve": sizes.reserve[n],
            "cost_per_year": hardware + energy,
            "today_cost_per_year": today,
            "saving_per_year": today - hardware - energy,
            "investment": investment,
            "payback_years": payback_years(investment, today - energy),
            **self._running(n),
            "added_panel_w": added[0],
            "added_battery_wh": added[1],
            "hardware_cost_per_year": hardware,
            "energy_cost_per_year": energy,
            "energy_cost_std": prices.energy * self._energy[:, n].std()
            if len(self._energy) > 1
            else None,
            "battery_life_years": costs.life_years("battery", self._cycles[n])
            if added[1]
            else None,
            **{f"today_{key}": value for key, value in self._running(0).items()},
        }
        return {key: None if value is None else float(value) for key, value in figures.items()}

    def _running(self, n: int) -> Figures:
        flows, terms = self._flows, self._site.terms
        generator_kwh = flows.generator_wh[n] / 1000
        co2_kg = (flows.grid_co2_g[n] + generator_kwh * terms.generator_g_per_kwh) / 1000
        return {
            "fuel_l_per_year": generator_kwh * terms.costs.fuel_l_per_kwh,
            "co2_kg_per_year": co2_kg if terms.knows_grid_co2 or not flows.grid_wh[n] else None,
            "curtailed_kwh_per_year": flows.curtailed_wh[n] / 1000,
            "hours_down_per_year": flows.hours_down[n],
            "grid_kwh_per_year": flows.grid_wh[n] / 1000,
            "generator_kwh_per_year": generator_kwh,
        }
