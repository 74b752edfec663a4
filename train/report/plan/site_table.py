"""Each site's energy by source, hours dark and users lost: as rows, as maps and as CSV."""

from typing import Any

import numpy as np

from hetnet_env.support.arrays import Floats

from ...benchmarking.comparison import Benchmark
from ...results.sites import SiteMeans, site_means
from ...results.spreadsheet import to_csv
from . import maps

_MOST_ROWS = 1000  # on the page; the CSV has all
_DECIMALS = 4
_ALWAYS_SHOWN = ("dark_hours", "lost_user_hours")  # even if they are 0 at every site


def site_table(result: Benchmark, agent: str) -> dict[str, Any]:
    """Return the sites under one agent, those that lose most users first, and then by energy."""
    plan = result.scenario.plan
    assert plan
    daily = {name: _daily(means) for name, means in site_means(result).items()}
    own = daily[agent]
    sources = {name: own[f"{name}_kwh"] for name in maps.SOURCE_COLORS}
    total_kwh = np.sum(list(sources.values()), axis=0)
    order = np.lexsort((-total_kwh, -own["lost_user_hours"].round(1)))
    rows = [
        {"site": plan.sites[n], "sources": {name: kwh[n] for name, kwh in sources.items()}}
        | {key: values[n] for key, values in own.items()}
        for n in order[:_MOST_ROWS]
    ]
    records = (
        [name, site.name, *values]
        for name, figures in daily.items()
        for site, values in zip(plan.sites, _rounded_rows(figures), strict=True)
    )
    return {
        "rows": rows,
        "totals": {key: values.sum() for key, values in own.items()},
        "unused": [
            key for key, values in own.items() if key not in _ALWAYS_SHOWN and not values.any()
        ],
        "most_kwh": total_kwh.max() or 1.0,
        "colors": maps.SOURCE_COLORS,
        "numbered": min(len(order), maps.MOST_NUMBERED),
        "energy_map": maps.energy(plan, sources, order),
        "service_map": maps.service(plan, own["lost_user_hours"], own["dark_hours"], order),
        "csv": to_csv([["agent", "site", *(f"{key}_per_day" for key in own)], *records]),
    }


def _daily(means: SiteMeans) -> dict[str, Floats]:
    return {
        "drawn_kwh": 0.024 * means.site_power_w,
        "grid_kwh": 0.024 * means.grid_power_w,
        "generator_kwh": 0.024 * means.generator_power_w,
        "harvest_kwh": 0.024 * means.harvest_used_w,
        "spilled_kwh": 0.024 * means.harvest_spilled_w,
        "dark_hours": 24 * means.dark_share,
        "lost_user_hours": 24 * means.lost_users,
        "congested_user_hours": 24 * means.congested_users,
    }


def _rounded_rows(figures: dict[str, Floats]) -> Any:
    return np.column_stack(list(figures.values())).round(_DECIMALS).tolist()
