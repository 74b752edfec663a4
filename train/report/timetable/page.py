"""What page.html shows beside a timetable's summary."""

from collections import defaultdict
from typing import Any

import numpy as np

from hetnet_env.errors import first_few
from hetnet_env.networks.plan.calibration.checks import Checks
from hetnet_env.networks.plan.drawing.snapshot import Snapshot

from ...timetables import tables, wording
from ...timetables.trial import Outcome, Trial
from ..plan import maps
from ..plan.checks import checks_view
from ..templates import render
from . import figures

_MOST_ROWS = 1000  # the CSV has all


def timetable_html(summary: dict[str, Any], trial: Trial, outcome: Outcome, checks: Checks) -> str:
    """Return the report, given how the windows fared on the test days."""
    by_reason = defaultdict(list)
    for name, reason in summary["awake_cells"].items():
        by_reason[reason].append(name)
    return render(
        "timetable/page.html",
        summary=summary,
        wording=wording,
        plan=trial.network.plan,
        colors=figures.WAY_COLORS,
        throughput=_throughput(summary),
        limits=figures.saving_by_limit(summary["limits"], summary["max_load"]),
        rows=[row | {"spells": _spells(row)} for row in summary["windows"][:_MOST_ROWS]],
        csv=tables.windows_csv(summary["windows"]),
        awake={reason: (len(names), first_few(names)) for reason, names in by_reason.items()},
        hours_mapped=_maps(trial, outcome, summary["max_load"]),
        checks=checks_view(trial.network, checks),
    )


def _throughput(summary: dict[str, Any]) -> dict[str, Any]:
    bps = {
        way: np.array(day["throughput_by_hour_bps"], float)
        for way, day in summary["a_day"].items()
        if day
    }
    change = wording.throughput_change(summary, "windows")
    per, unit = np.full(24, 1e6), "Mbit/s"
    if not summary["is_throughput_scaled"]:
        per, unit = bps["all_awake"] / 100, "% of that with all awake"
    return {
        "image": figures.throughput({way: own / per for way, own in bps.items()}, unit),
        "worst_hour": change.argmin(),
        "worst_change": change.min(),
    }


def _spells(row: dict[str, Any]) -> list[tuple[float, float]]:
    """Return where a window starts and ends, in % of the day. Midnight cuts it in two."""
    start, end = (
        100 * (int(row[key][:2]) + int(row[key][3:]) / 60) / 24
        for key in ("sleep_from", "sleep_until")
    )
    return [(start, end)] if start < end else [(0, end), (start, 100)]


def _maps(trial: Trial, outcome: Outcome, max_load: float) -> list[dict[str, Any]]:
    network, users = trial.network, trial.days.users.sum(axis=1)
    deepest = np.lexsort((users, outcome.asleep.sum(axis=1)))[-1]
    nowhere, shown = np.zeros(len(network.sites), bool), []
    for row, title in {deepest: "Most cells asleep", users.argmax(): "Busiest hour"}.items():
        now = Snapshot(
            awake=outcome.asleep[row] == 0,
            load=outcome.radio.load[row],
            lost_users=outcome.radio.lost_users[row],
            congested_users=1.0 * (outcome.radio.load[row] > max_load),  # it shows only which
            dark_share=1.0 * nowhere,
            grid_down=nowhere,
            on_generator=nowhere,
            charge=np.full(len(nowhere), np.nan),
        )
        hour, image = trial.days.hours[row] % 24, maps.sectors(network, now)
        shown.append({"title": title, "hour": hour, "asleep": np.sum(~now.awake), "image": image})
    return shown
