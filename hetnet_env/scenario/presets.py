"""The scenarios that ship with the package. docs/scenarios.md says what makes each hard."""

from typing import Any

from .field import FieldConditions
from .plans.operator_presets import OPERATOR_PRESETS
from .plans.presets import PLAN_PRESETS
from .schema import Cell, Conditions, Energy, Macro, Scenario, Site


def _papers_sites(supplies: str, **harvesting: Any) -> tuple[Cell, ...]:
    """Return the five micro cells of the paper's network, with one word of `supplies` each."""
    return tuple(
        Cell(supply=supply, distance_m=distance_m, **({} if supply == "grid" else harvesting))
        for supply, distance_m in zip(supplies.split(), (600, 600, 550, 625, 700), strict=True)
    )


def _village() -> Scenario:
    sites = [("renewable", 750), ("renewable", 850), ("hybrid", 900)] * 2
    cells = tuple(
        Cell(
            supply=supply,
            distance_m=distance_m,
            peak_users_per_km2=20,
            panel_w=200,
            battery_wh=150,
            battery_efficiency=0.9,
        )
        for supply, distance_m in sites
    )
    macro = Macro(radius_m=1200, peak_users_per_km2=4)
    return Scenario(name="village", macro=macro, energy=Energy(handover_j=0.2), cells=cells)


def _dense() -> Scenario:
    cells = []
    for sector in range(8):
        micro = ("hybrid", "grid")[sector % 2]
        for size, supply, distance_m, turn_deg, radius_m, users_per_km2, panel_w, battery_wh in [
            ("micro", micro, 540 + 15 * sector, 0, 200, 70, 310, 500),
            (
                "pico",
                ("hybrid", "grid", "renewable", "hybrid")[sector % 4],
                880,
                12,
                80,
                90,
                40,
                60,
            ),
            ("pico", ("grid", "hybrid")[sector % 2], 840, 26, 80, 60, 40, 60),
        ]:
            harvesting = {} if supply == "grid" else {"panel_w": panel_w, "battery_wh": battery_wh}
            cells.append(
                Cell(
                    size=size,
                    supply=supply,
                    distance_m=distance_m,
                    bearing_deg=45 * sector + turn_deg,
                    radius_m=radius_m,
                    peak_users_per_km2=users_per_km2,
                    **harvesting,
                )
            )
    return Scenario(name="dense", macro=Macro(peak_users_per_km2=11), cells=tuple(cells))


def _in_karachi(
    name: str, supplies: str, macro: Macro, sleep_w: float = 10, **outages: Any
) -> Scenario:
    """Return the paper's five sites under field conditions. docs/bad-grid.md has the sources."""
    cells = [
        cell.replace(sleep_w=sleep_w, wake_wh=2, **_FIELD_CELLS[cell.supply])
        for cell in _papers_sites(supplies)
    ]
    return Scenario(
        name=name,
        macro=macro,
        site=Site(latitude_deg=24.85),
        conditions=Conditions(sun="karachi", traffic_noise=0.12, common_traffic_noise=0.08),
        field=FieldConditions(**outages),
        cells=tuple(cells),
    )


_LFP = {"battery_efficiency": 0.85, "wear": 0.4}
_FIELD_CELLS = {"grid": {}, "renewable": _LFP, "hybrid": _LFP | {"charge_w": 175}}
_SOLAR_MACRO = Macro(panel_w=600, battery_wh=1000, charge_w=350, **_LFP)
_BAD_GRID_MIX = "renewable hybrid hybrid hybrid grid"
_PAPERS_MIX = "renewable hybrid grid grid grid"
_DEFAULT = Scenario(name="default", cells=_papers_sites(_PAPERS_MIX))

PRESETS = {
    scenario.name: scenario
    for scenario in (
        _DEFAULT,
        Scenario(
            name="paper",
            episode_hours=24,
            conditions=Conditions(sun="paper", traffic_noise=0),
            cells=_papers_sites(_PAPERS_MIX, panel_w=200, battery_wh=0),
        ),
        Scenario(name="solar", cells=_papers_sites("renewable hybrid hybrid hybrid hybrid")),
        _village(),
        _dense(),
        _DEFAULT.replace(name="dark-winter", conditions=Conditions(months=(11, 12, 1))),
        _DEFAULT.replace(
            name="traffic-surge",
            macro=Macro(peak_users_per_km2=24),
            cells=[cell.replace(peak_users_per_km2=48) for cell in _DEFAULT.cells],
        ),
        _DEFAULT.replace(
            name="worn-batteries",
            cells=_papers_sites(_PAPERS_MIX, battery_wh=250, battery_efficiency=0.8),
        ),
        _in_karachi("field", _PAPERS_MIX, Macro()),
        _in_karachi("bad-grid", _BAD_GRID_MIX, _SOLAR_MACRO, outage_share=0.25, outage_hours=4),
        _in_karachi(
            "load-shedding",
            _BAD_GRID_MIX,
            _SOLAR_MACRO,
            outage_share=0.33,
            outage_hours=8,
            outage_notice_h=24,
        ),
        _in_karachi(
            "long-outages", _BAD_GRID_MIX, _SOLAR_MACRO, outage_share=0.48, outage_hours=16
        ),
        _in_karachi(
            "shallow-sleep",
            _BAD_GRID_MIX,
            _SOLAR_MACRO,
            sleep_w=35,
            outage_share=0.25,
            outage_hours=4,
        ),
        *PLAN_PRESETS,
        *OPERATOR_PRESETS,
    )
}
"""The scenarios that ship with the package, by name."""
