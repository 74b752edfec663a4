"""What sizing returns: the sites' table, its summary, and the plan with those sizes."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from hetnet_env.engine.actions import Actions
from hetnet_env.inputs.data.loading import load_site_data
from hetnet_env.inputs.data.years import HOURS_A_YEAR
from hetnet_env.scenario import PlanSite, Scenario
from hetnet_env.support.arrays import Array

from ..results.provenance import describe, versions
from .notes import notes_on, warnings_on
from .sites import ALL_AWAKE, OTHER_PRICES, Answer, Figures, payback_years
from .study import Study
from .wording import in_words

FORMAT_VERSION = 1
_NOT_ADDED_UP = (
    "site",
    "answer",
    "reserve",
    "payback_years",
    "battery_life_years",
    "mean_draw_w",
    "energy_cost_std",
)


class Sizing:
    """The result of `size`, which is the only way to make one.

    Args:
        study: What `size` worked out.

    Attributes:
        scenario: The scenario with the chosen sizes, ready for `gym.make`.
        summary: What `hetnet size --json` prints.
    """

    def __init__(self, study: Study) -> None:
        self._study, self.scenario = study, _with_the_sizes(study)
        self.summary = _summary(study)

    def __str__(self) -> str:
        """Return the answer as `hetnet size` prints it."""
        return in_words(self.summary)

    @functools.cached_property
    def sites(self) -> pd.DataFrame:
        """The table of sites.csv, with a row for each site in the plan's order."""
        return pd.DataFrame(self.summary["sites"])

    def trace(self) -> dict[str, Array]:
        """Return the first of the reported years, to play in the environment.

        Returns:
            A trace for `env.reset(options={"trace": ...})`, of 8,760 hours.
        """
        study, year = self._study, slice(HOURS_A_YEAR)
        assert self.scenario.plan
        pairs = zip(self.scenario.plan.sites, study.reporting, strict=True)
        harvest_w = [s.panel_w * own.solar[year] + s.turbine_w * own.wind[year] for s, own in pairs]
        trace = {
            "cell_users": self._in_the_first_year(study.draws.traffic.values),
            "harvest_w": np.column_stack(harvest_w),
            "grid_up": np.column_stack([own.grid_up[year] for own in study.reporting]),
        }
        for kind, key in (("price", "price_per_kwh"), ("carbon", "carbon_g_per_kwh")):
            if getattr(self.scenario, kind):
                by_site = np.column_stack([getattr(own, kind)[year] for own in study.reporting])
                trace[key] = np.column_stack([by_site.mean(axis=1), by_site])
        return trace

    def actions(self) -> Array:
        """Return what the figures assume is done in each hour of `trace`.

        Returns:
            An (8760, entries) array of actions: the cells awake or asleep, then the reserves.
        """
        assert self.scenario.plan
        awake = self._in_the_first_year(self._study.draws.awake)[:, self._study.network.switchable]
        pairs = zip(self.scenario.plan.sites, self.summary["sites"], strict=True)
        reserves = [row["reserve"] for site, row in pairs if site.holds_reserve]
        settings = np.hstack([awake, np.tile(reserves, (HOURS_A_YEAR, 1))])
        return Actions(awake.shape[1], settings.shape[1], "share").write(settings)

    def _in_the_first_year(self, by_day: Array) -> Array:
        return by_day[self._study.day_rows[: HOURS_A_YEAR // 24]].reshape(HOURS_A_YEAR, -1)


def _with_the_sizes(study: Study) -> Scenario:
    scenario = study.scenario
    assert scenario.plan
    assert scenario.field
    sites, field = [_with_its_size(answer) for answer in study.answers], scenario.field
    if scenario.price and any(answer.row["generator_kwh_per_year"] for answer in study.answers):
        # The environment bills fuel beside a tariff, and must do so at the price of the sizing.
        field = field.replace(generator_price_per_kwh=study.terms.generator_per_kwh)
    return scenario.replace(plan=scenario.plan.replace(sites=sites, read_from=()), field=field)


def _with_its_size(answer: Answer) -> PlanSite:
    site, given = answer.site, answer.site.given
    if not answer.point[:2].any():
        return given
    sizes = site.sizes(answer.point[:, None])
    return given.replace(
        supply="hybrid" if given.supply == "grid" else given.supply,
        panel_w=sizes.panel_w.item(),
        battery_wh=sizes.battery_wh.item(),
        charge_w=sizes.charge_w.item(),
        battery_efficiency=site.efficiency if sizes.battery_wh.item() else given.battery_efficiency,
    )


def _summary(study: Study) -> dict[str, Any]:
    answers, terms, data = study.answers, study.terms, load_site_data(study.scenario)
    caveat = " ".join(study.inputs.caveats) or None
    resized = {case: _total([a.resized[case] for a in answers]) for case in OTHER_PRICES}
    if study.sleep:
        resized[ALL_AWAKE] = _total([a.resized.get(ALL_AWAKE, a.row) for a in answers])
    warnings = warnings_on(study)
    return {
        "version": FORMAT_VERSION,
        "availability": round(1 - terms.most_hours_down / HOURS_A_YEAR, 12),
        "sleep": study.sleep,
        "asleep_share": float(1 - study.draws.awake.mean()),
        "currency": terms.costs.currency or (data and data.currency) or "",
        "years_chosen_on": study.choosing[0].years,
        "years_reported_on": study.reporting[0].years,
        "reported_on_other_years": terms.are_years_random,
        "total": _total([answer.row for answer in answers]),
        "sites": [answer.row | {"year_caveat": caveat} for answer in answers],
        "same_sizes": {case: _total([a.kept[case] for a in answers]) for case in answers[0].kept},
        "best_sizes": resized,
        "warnings": warnings,
        "notes": [note for note in notes_on(study) if note not in warnings],
        "costs": terms.costs.model_dump(exclude_unset=True),
        "limits": {a.row["site"]: a.site.limits.model_dump(exclude_none=True) for a in answers},
        **describe(study.scenario),
        "versions": versions(),
    }


def _total(rows: Sequence[Figures]) -> Figures:
    """Return the sites' sum of each figure that all of them have, and the payback of the whole."""
    columns = {key: [row[key] for row in rows] for key in rows[0] if key not in _NOT_ADDED_UP}
    total = {key: None if None in values else sum(values) for key, values in columns.items()}
    saving = sum(columns["today_cost_per_year"]) - sum(columns["energy_cost_per_year"])
    return total | {"payback_years": payback_years(total["investment"], saving)}
