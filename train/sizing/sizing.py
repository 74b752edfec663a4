"""`size`: the panel and battery for each site of a plan."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np

from hetnet_env.errors import InputError
from hetnet_env.inputs.data.years import MOST_YEARS, SiteYears, Years
from hetnet_env.networks.plan.network import PlanNetwork
from hetnet_env.scenario import ScenarioLike, load_scenario
from hetnet_env.support.arrays import Floats

from . import files
from .candidates import Site
from .costs_file import CostsLike, SizingCosts, read_costs
from .draws import Draws, days_of_traffic, play_days, radio_alone, sleep_windows
from .result import Sizing
from .sites import Answer, SiteHours, size_site
from .study import Study
from .supply import Hours
from .terms import terms_of

USUAL_AVAILABILITY = 0.999
# Rare long outages and dull spells set the sizes, so play as many years as time allows.
_SITE_YEARS, _FEWEST_YEARS = 2500, 12
# For many sites, more years gain more than the last half percent of the search.
_MANY_SITES, _SMALL_POPULATION = 40, 16
_CHOOSING_SEED, _REPORTING_SEED = 0, 1


def size(
    scenario: ScenarioLike,
    costs: CostsLike,
    out: str | os.PathLike[str] | None = None,
    *,
    availability: float = USUAL_AVAILABILITY,
    sleep: bool = False,
    years: int | None = None,
    overwrite: bool = False,
    on_progress: Callable[[int, int], None] | None = None,
) -> Sizing:
    """Find the panel, battery and reserve of least yearly cost for each site of a plan.

    Args:
        scenario: A site plan: a preset's name, a TOML file or a `Scenario`.
        costs: The TOML file of prices and limits, or a dict of its keys.
        out: A folder for sites.csv, report.html and the sized scenario. Without it, nothing is
            written.
        availability: The share of the time that a site with no generator must have power.
        sleep: Whether cells sleep in the windows that `hetnet timetable` gives.
        years: How many generated years to choose on, and how many others to report on. By default
            30, though a large plan is chosen on as few as 12.
        overwrite: Whether to replace earlier results in `out`.
        on_progress: Called with the sites that are done, and how many there are.

    Returns:
        The sizes with their figures, and the scenario that has them.

    Raises:
        InputError: If the scenario is no plan, a price is missing, or `out` has results already.

    Examples:
        >>> tower = {
        ...     "carriers": [{"name": "800", "frequency_mhz": 800}],
        ...     "sites": [{"name": "hill", "x_m": 0, "y_m": 0}],
        ...     "cells": [{"name": "A", "site": "hill", "carrier": "800", "always_on": True}],
        ... }
        >>> prices = {"grid_per_kwh": 0.05, "panel_per_w_year": 0.1, "battery_per_wh_year": 0.04}
        >>> size({"plan": tower}, prices, years=2).sites["answer"].tolist()
        ['buy nothing']
    """
    given, scenario = scenario, load_scenario(scenario)
    if not (plan := scenario.plan):
        raise InputError(
            f"{scenario.name!r} is the paper's network, and sizing needs a site plan. Start one "
            "with `hetnet init --sites`, or size the paper's network with `hetnet sweep`."
        )
    if not 0 <= availability <= 1:
        raise InputError(f"availability = {availability:g}: give a share, such as 0.999 for 99.9%.")
    if years is not None and not 1 <= years <= MOST_YEARS:
        raise InputError(f"years = {years}: give 1 to {MOST_YEARS}.")
    prices, limits = read_costs(costs, plan)
    if out is not None:
        files.check_folder(Path(out), scenario, overwrite, inputs=(given, costs))

    inputs = Years(scenario)
    if inputs.is_random:
        affordable = int(np.clip(_SITE_YEARS // len(plan.sites), _FEWEST_YEARS, MOST_YEARS))
        choosing = inputs.draw(_CHOOSING_SEED, years or affordable)
        reporting = inputs.draw(_REPORTING_SEED, years or MOST_YEARS)
    else:
        choosing = reporting = inputs.draw(_CHOOSING_SEED, 1)
    terms = terms_of(scenario, prices, availability, inputs.is_random, [*choosing, *reporting])
    if len(plan.sites) > _MANY_SITES:
        terms = terms._replace(population=_SMALL_POPULATION)
    radio = PlanNetwork(radio_alone(scenario))
    traffic = days_of_traffic(radio.scenario)
    day_rows, _ = traffic.rows_for(inputs.dates)
    draws = all_awake = play_days(radio, traffic, np.ones(scenario.cell_count, bool))
    if sleep:
        draws = play_days(radio, traffic, sleep_windows(scenario, radio, traffic.dates))

    def site_under(draws: Draws, n: int) -> tuple[Site, SiteHours]:
        site, draw_w = plan.sites[n], draws.site_w[day_rows, :, n].ravel()
        on_grid, turbine_w = site.supply != "renewable", site.turbine_w
        hours = (
            _hours(own[n], draw_w, on_grid, turbine_w, prices) for own in (choosing, reporting)
        )
        return Site(site, limits[n], terms, draw_w.mean()), SiteHours(*hours)

    def answer(n: int) -> Answer:
        saves = not np.array_equal(draws.site_w[..., n], all_awake.site_w[..., n])
        return size_site(*site_under(draws, n), site_under(all_awake, n) if saves else None)

    study = Study(
        scenario=scenario,
        network=radio,
        terms=terms,
        inputs=inputs,
        choosing=choosing,
        reporting=reporting,
        draws=draws,
        day_rows=day_rows,
        sleep=sleep,
        answers=_for_each_site(answer, len(plan.sites), on_progress),
        hours_of=lambda n: site_under(draws, n)[1],
    )
    sizing = Sizing(study)
    if out is not None:
        files.write(Path(out), sizing, study)
    return sizing


def _hours(
    years: SiteYears, draw_w: Floats, on_grid: bool, turbine_w: float, costs: SizingCosts
) -> Hours:
    count = len(years.solar)

    def tariff(flat: float | None, series: Floats | None) -> Floats:
        return series if flat is None and series is not None else np.full(count, float(flat or 0))

    return Hours(
        draw_w=np.resize(draw_w, count),
        sun=years.solar,
        wind_w=turbine_w * years.wind,
        mains=years.grid_up & on_grid,
        price_per_kwh=tariff(costs.grid_per_kwh, years.price),
        carbon_g_per_kwh=tariff(costs.grid_g_per_kwh, years.carbon),
    )


def _for_each_site(
    answer: Callable[[int], Answer], count: int, on_progress: Callable[[int, int], None] | None
) -> list[Answer]:
    answers: list[Answer] = []
    pool = ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS)
    try:
        for own in pool.map(answer, range(count)):
            answers.append(own)
            if on_progress:
                on_progress(len(answers), count)
    finally:
        pool.shutdown(cancel_futures=True)  # so that Ctrl+C needn't wait for every site
    return answers
